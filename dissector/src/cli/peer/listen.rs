//! `sdsdump listen`

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use encode::request::default_service;
use peer::{Client, Enrolment, Receiving, Recipient, Replies, Station, Terminal};
use records::Profile;

use super::address::Scheme;
use super::args::{self, Listen};
use super::driver::Driver;
use super::msrp;
use super::sip::Sockets;
use super::telling::Teller;
use super::udp::{self, Interface};
use crate::cli::console::say;
use crate::cli::status::Status;

fn recipient<To: Clone>(args: &Listen, profile: &Profile, combining: Duration) -> Recipient<To> {
    let mut recipient = Recipient::new(args.id.clone(), combining);
    let known = profile.applications.keys().map(u8::to_string);
    recipient.applications = known.chain(args.application.iter().cloned()).collect();
    (recipient.groups, recipient.reading, recipient.remaining) =
        (args.group.clone(), args.read_after.0, args.count.map(Into::into));
    recipient
}

pub(in crate::cli) fn listen(args: &Listen) -> Result<Status> {
    args.check()?;
    let (common, profile) = (&args.client.common, Arc::new(args.client.common.profile.load()?));
    let driver = Driver::new(common, args.client.account.paths())?;
    let teller = Teller { is_json: common.json, is_brief: false };
    match args.addresses[0].scheme {
        Scheme::OffNetwork => off_network(args, profile, driver, teller),
        Scheme::Msrp { .. } => over_msrp(args, profile, driver, teller),
        Scheme::Sip(_) => over_sip(args, profile, driver, teller),
    }?;
    Ok(Status::Done)
}

fn over_msrp(args: &Listen, profile: Arc<Profile>, driver: Driver, teller: Teller) -> Result<()> {
    ensure!(args.addresses.len() == 1, "an msrp:// address has to be the only one");
    let recipient = recipient(args, &profile, profile.timers.tdu1);
    let largest = args.max_size.unwrap_or(profile.caps.message as u64);
    let (legs, role) =
        msrp::legs(&args.addresses[0], &args.client, args::Role::Passive, profile, &driver)?;
    let mut client = Client::receiver(legs, role, recipient, largest);
    driver.run(&mut client, |event| teller.event(event))?;
    match client.ending {
        Some(cause) if client.bound.is_none() => bail!(cause),
        ending => ending.into_iter().for_each(say),
    }
    Ok(())
}

fn off_network(
    args: &Listen,
    profile: Arc<Profile>,
    mut driver: Driver,
    teller: Teller,
) -> Result<()> {
    let interface = Interface::parse(args.client.interface.as_deref())?;
    let mut bound = Vec::new();
    for address in &args.addresses {
        ensure!(
            address.scheme == Scheme::OffNetwork,
            "{address} cannot be mixed with udp:// addresses"
        );
        let socket = udp::bind(address.resolve()?, interface);
        bound.push(driver.add_udp(socket.with_context(|| format!("cannot listen on {address}"))?)?);
    }
    let (groups, mut unicast): (Vec<SocketAddr>, Vec<_>) =
        bound.iter().partition(|own| own.ip().is_multicast());
    // A notification cannot come from a multicast address.
    for group in groups {
        if unicast.iter().all(|own| own.is_ipv4() != group.is_ipv4()) {
            let socket = udp::bind_beside(group, interface);
            unicast.push(driver.add_udp(
                socket.with_context(|| format!("cannot open a socket towards {group}"))?,
            )?);
        }
    }
    bound.iter().for_each(|local| say(format_args!("listening on udp://{local}")));
    let own = unicast.iter().map(SocketAddr::ip).collect();
    let replies =
        Replies { port: args.reply_port.unwrap_or_default(), to_group: args.notify_group, own };
    let recipient = recipient(args, &profile, profile.timers.tfs3);
    driver.run(&mut Station::receiver(profile, recipient, replies), |event| teller.event(event))
}

fn over_sip(
    args: &Listen,
    profile: Arc<Profile>,
    mut driver: Driver,
    teller: Teller,
) -> Result<()> {
    let (common, account) = (&args.client.common, &args.client.account);
    let registrar = account.register.as_ref().map(Option::as_ref);
    let registrar = registrar
        .map(|given| given.context("--register needs the registrar's address here"))
        .transpose()?;
    let sockets = match &args.addresses[..] {
        [only] if only.is_secure() && registrar.is_some() && !driver.has_certificate() => {
            say("listening on the connection to the registrar only, as there is no --cert");
            Sockets::none(only.resolve()?.ip())
        }
        addresses => Sockets::bind(addresses, &mut driver)?,
    };
    registrar.map_or(Ok(()), |registrar| sockets.check_reach(registrar))?;
    let flow = registrar.map(|address| driver.flow(address)).transpose()?;

    let usual = || default_service(registrar.unwrap_or(&args.addresses[0]).authority());
    let client = account.client(&args.id, common.sip.service.clone().unwrap_or_else(usual))?;
    let (credentials, token) = (account.credentials(&client)?, account.token()?);
    let mut media = sockets.media(common, &profile, &driver)?;
    (media.largest, media.setup) = (args.max_size.unwrap_or(media.largest), args.client.setup());
    driver.pass_on_signals()?;
    sockets.addresses.iter().for_each(|own| say(format_args!("listening on {own}")));

    let receiving =
        Receiving::new(recipient(args, &profile, profile.timers.tdu1), common.sip.service.clone());
    let enrolment = Enrolment::new(client, flow, flow, token, args.group.clone());
    let mut terminal = Terminal::new(
        sockets.stack(media, credentials, common, profile),
        enrolment,
        receiving,
        None,
    );
    driver.run(&mut terminal, |event| teller.event(event))?;
    terminal.failure.map_or(Ok(()), |cause| bail!(cause))
}
