//! `sdsdump send`

use std::sync::Arc;

use agent::Transport;
use anyhow::{Context, Result, ensure};
use encode::Draft;
use encode::request::{Kind, default_service};
use peer::{Client, Enrolment, Outbox, Plane, Receiving, Recipient, Sending, Station, Terminal};
use records::Profile;

use super::address::{Address, Scheme};
use super::args::{self, Send};
use super::driver::Driver;
use super::sip::Sockets;
use super::telling::Teller;
use super::udp::{self, Interface};
use super::{compose, msrp};
use crate::cli::status::Status;

pub(in crate::cli) fn send(args: &Send) -> Result<Status> {
    args.check()?;
    let (common, profile) = (&args.client.common, Arc::new(args.client.common.profile.load()?));
    let (outbox, draft) = compose::outbox(args, &profile)?;
    let driver =
        Driver::new(common, args.record.as_deref().into_iter().chain(args.client.account.paths()))?;
    if args.count.is_some() || args.address.transport().is_some() {
        driver.pass_on_signals()?;
    }
    let teller = Teller { is_json: common.json, is_brief: args.count.is_some() };
    let outbox = match args.address.scheme {
        Scheme::OffNetwork => off_network(args, outbox, profile, driver, teller)?,
        Scheme::Sip(_) => over_sip(args, (outbox, &draft), profile, driver, teller)?,
        Scheme::Msrp { .. } => {
            let (legs, role) =
                msrp::legs(&args.address, &args.client, args::Role::Active, profile, &driver)?;
            let mut client =
                Client::sender(legs, role, outbox, args.chunk_size.get(), common.timeout);
            driver.run(&mut client, |event| teller.event(event))?;
            client.outbox
        }
    };
    let outbox = outbox.context("a sender has an outbox")?;
    let is_complete = match outbox.verdict() {
        Some(verdict) => teller.verdict(&verdict).map(|()| verdict.complete)?,
        None => teller.tally(&outbox.tally).map(|()| outbox.tally.is_complete())?,
    };
    Ok(Status::faulted_if(!is_complete))
}

fn off_network(
    args: &Send,
    outbox: Outbox,
    profile: Arc<Profile>,
    mut driver: Driver,
    teller: Teller,
) -> Result<Option<Outbox>> {
    let (dst, interface) =
        (args.address.resolve_target()?, Interface::parse(args.client.interface.as_deref())?);
    let socket = match args.bind {
        Some(local) => udp::bind(local, interface),
        None => udp::bind_towards(dst, interface, peer::usual_port(&profile)),
    };
    let src =
        driver.add_udp(socket.with_context(|| format!("cannot open a socket towards {dst}"))?)?;
    ensure!(src.is_ipv4() == dst.is_ipv4(), "--bind {src} is not of the IP version of {dst}");
    // Members may notify the group's address. Where that cannot be joined, unicast still works.
    if let Some(Ok(socket)) = dst.ip().is_multicast().then(|| udp::bind(dst, interface)) {
        driver.add_udp(socket)?;
    }
    let mut station = Station::sender(profile, outbox, dst);
    driver.must_send = true;
    driver.run(&mut station, |event| teller.event(event))?;
    Ok(station.into_outbox())
}

fn over_sip(
    args: &Send,
    (outbox, draft): (Outbox, &Draft),
    profile: Arc<Profile>,
    mut driver: Driver,
    teller: Teller,
) -> Result<Option<Outbox>> {
    let (common, account) = (&args.client.common, &args.client.account);
    let server = driver.flow(&args.address)?;
    let registrar = account.register.as_ref().map(|given| given.as_ref().unwrap_or(&args.address));
    let ip = udp::route(server.remote);
    let sockets = match args.bind.or((server.transport == Transport::Udp).then_some((ip, 0).into()))
    {
        Some(local) => Sockets::bind(&[Address::at(args.address.scheme, local)], &mut driver)?,
        None => Sockets::none(ip),
    };
    registrar.map_or(Ok(()), |registrar| sockets.check_reach(registrar))?;
    let registrar = registrar.map(|address| driver.flow(address)).transpose()?;

    let user = draft.sender.as_deref().context("over SIP the record needs a `sender`")?;
    let service =
        common.sip.service.clone().unwrap_or_else(|| default_service(args.address.authority()));
    let client = account.client(user, service.clone())?;
    let mut media = sockets.media(common, &profile, &driver)?;
    (media.chunk_size, media.setup) = (args.chunk_size.get(), args.client.setup());
    let mut recipient = Recipient::new(user.into(), profile.timers.tdu1);
    recipient.reading = Some(Default::default());
    let stack = sockets.stack(media, account.credentials(&client)?, common, profile);

    // A record of a group's message may also name the member that it was seen going to.
    let is_for_group =
        draft.group.is_some() && draft.kind() == Kind::Sds && draft.recipients.len() == 1;
    let users = if is_for_group { Vec::new() } else { draft.recipients.clone() };
    let plane = match (args.session, args.media_plane) {
        (true, _) => Plane::Session,
        (_, true) => Plane::Media,
        _ => Plane::Signalling,
    };
    let groups = draft.group.iter().cloned().collect();
    let mut terminal = Terminal::new(
        stack,
        Enrolment::new(client, Some(server), registrar, account.token()?, groups),
        Receiving::new(recipient, Some(service)),
        Some(Sending::new(outbox, draft.kind(), users, draft.group.clone(), plane)),
    );
    driver.run(&mut terminal, |event| teller.event(event))?;
    Ok(terminal.sending.map(|sending| sending.outbox))
}
