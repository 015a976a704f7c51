//! `sdsdump send`, `listen` and `relay`

pub(super) mod args;
mod driver;
mod telling;
mod udp;

use std::io::Write;
use std::net::TcpListener;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use encode::{Draft, Encoder, Plane};
use mcdata_codec::{Message, monp};
use peer::{Client, Function, Legs, Originator, Recipient, Relay, Role, Station};
use records::Profile;
use serde_json::json;

use super::{Status, files, now, random, say};
use args::{Address, Common};
use driver::Driver;
use udp::Interface;

/// The most that IPv4 lets a UDP datagram carry.
const LARGEST_DATAGRAM: usize = 65_507;

fn driver(common: &Common, record: Option<&Path>) -> Result<Driver> {
    ensure!(
        !common.write.as_deref().is_some_and(files::is_dash),
        "-w: standard output is taken; name a file"
    );
    let file = common
        .write
        .as_deref()
        .map(|path| {
            files::create(path, common.profile.profile.as_deref().into_iter().chain(record))
        })
        .transpose()?;
    Ok(Driver::new(common.timeout, file.map(|file| Box::new(file) as Box<dyn Write>)))
}

/// Gives our own path, with the port that was bound.
fn accept_on(address: &Address, driver: &Driver) -> Result<String> {
    let listener = TcpListener::bind(address.resolve()?)
        .with_context(|| format!("cannot listen on {address}"))?;
    let own = address.bound_to(listener.local_addr()?.port()).to_string();
    driver.add_listener(listener);
    say(format_args!("listening on {own}"));
    Ok(own)
}

fn legs(
    address: &Address,
    args: &args::Client,
    usual: args::Role,
    profile: Arc<Profile>,
    driver: &Driver,
) -> Result<(Legs, Role)> {
    let (own, role) = if args.role.unwrap_or(usual) == args::Role::Passive {
        ensure!(
            args.path.is_none() && args.via.is_empty(),
            "--path and --via are for the active role; a passive side learns the path from whoever connects"
        );
        (Some(accept_on(address, driver)?), Role::Passive)
    } else {
        let to_path: Vec<String> =
            args.via.iter().chain([address]).map(Address::to_string).collect();
        (args.path.as_ref().map(Address::to_string), Role::Active(to_path.join(" ")))
    };
    Ok((Legs::new(profile, own, args.common.timeout, random), role))
}

fn draft(args: &args::Send, profile: &Profile) -> Result<Draft> {
    let application = args.application.as_ref().map(|id| id.parse::<u8>().map_err(|_| id));
    let record = json!({
        "sender": args.from, "recipient": args.to, "group": args.group, "payloads": args.text,
        "conversation_id": args.conversation, "in_reply_to": args.reply_to,
        "application_id": application.and_then(Result::ok), "extended_application_id": application.and_then(Result::err),
        "disposition_request": args.request.map(|request| ["DELIVERY", "READ", "DELIVERY AND READ"][request as usize]),
    });
    let json = args.record.as_deref().map_or(Ok(record.to_string().into()), files::read)?;
    let plane = if args.address.is_msrp { Plane::OnNetwork } else { Plane::OffNetwork };
    let mut drafts = Encoder::new(profile.clone(), now(), random)
        .drafts(&json, Some(plane))
        .with_context(|| args.record.as_deref().map_or("the message".into(), files::name))?;
    ensure!(drafts.len() == 1, "send takes one record, and there are {}", drafts.len());
    let draft = drafts.remove(0);

    let size: usize = draft
        .bodies
        .iter()
        .flat_map(|body| Message::lenient(body))
        .flat_map(|message| message.payloads())
        .map(|payload| payload.data().len())
        .sum();
    if let Some((limit, key)) =
        profile.limits.applying_to(draft.group.is_some(), false).filter(|(limit, _)| size > *limit)
    {
        bail!(
            "the payload has {size} octets, and the profile's limit `{key}` is {limit}; nothing was sent"
        );
    }
    Ok(draft)
}

pub(super) fn send(args: &args::Send) -> Result<Status> {
    let (common, profile) = (&args.client.common, Arc::new(args.client.common.profile.load()?));
    let draft = draft(args, &profile)?;
    let message = Message::lenient(&draft.bodies[0])?;
    let opened = message
        .key_id()
        .and_then(|id| mcdata_codec::protected::open(&message, &profile.keys.get(&id)?.0).ok());
    let expected = args.expect.map(Into::into).or(draft.group.is_none().then_some(1));
    let originator = Originator::new(
        &opened.as_deref().and_then(|clear| Message::lenient(clear).ok()).unwrap_or(message),
        expected,
        common.timeout,
    );
    let (mut driver, tell) =
        (driver(common, args.record.as_deref())?, |event| telling::event(event, common.json));
    let originator = if args.address.is_msrp {
        let (legs, role) = legs(&args.address, &args.client, args::Role::Active, profile, &driver)?;
        let mut client = Client::sender(
            legs,
            role,
            originator,
            draft.msrp_content(),
            args.chunk_size.get(),
            common.timeout,
        );
        driver.run(&mut client, tell)?;
        client.originator
    } else {
        let (dst, interface, datagram) = (
            args.address.resolve()?,
            Interface::parse(args.client.interface.as_deref())?,
            monp::wrap(&draft.bodies[0]),
        );
        ensure!(dst.port() != 0 && !dst.ip().is_unspecified(), "cannot send to {}", args.address);
        ensure!(
            datagram.len() <= LARGEST_DATAGRAM,
            "the message has {} octets, and a datagram holds {LARGEST_DATAGRAM}",
            datagram.len()
        );
        let socket = args
            .bind
            .map_or_else(|| udp::bind_towards(dst, interface), |local| udp::bind(local, interface));
        let src = driver
            .add_udp(socket.with_context(|| format!("cannot open a socket towards {dst}"))?)?;
        ensure!(src.is_ipv4() == dst.is_ipv4(), "--bind {src} is not of the IP version of {dst}");
        let mut station = Station::sender(profile, originator, dst, datagram);
        driver.must_send = true;
        driver.run(&mut station, tell)?;
        station.originator
    };
    let originator = originator.context("a sender has an originator")?;
    let verdict = originator.verdict();
    telling::verdict(&verdict, originator.message_id, common.json)?;
    Ok(Status::faulted_if(!verdict.complete))
}

fn recipient<To: Copy>(
    args: &args::Listen,
    profile: &Profile,
    combining: std::time::Duration,
) -> Recipient<To> {
    let mut recipient = Recipient::new(args.id.clone(), combining);
    recipient.applications = profile
        .applications
        .keys()
        .map(u8::to_string)
        .chain(args.application.iter().cloned())
        .collect();
    (recipient.groups, recipient.reading, recipient.remaining) =
        (args.group.clone(), args.read_after.0, args.count.map(Into::into));
    recipient
}

pub(super) fn listen(args: &args::Listen) -> Result<Status> {
    let (common, profile) = (&args.client.common, Arc::new(args.client.common.profile.load()?));
    let (mut driver, tell) = (driver(common, None)?, |event| telling::event(event, common.json));
    if let [address @ Address { is_msrp: true, .. }] = &args.addresses[..] {
        let (recipient, largest) = (
            recipient(args, &profile, profile.timers.tdu1),
            args.max_size.unwrap_or(profile.caps.message as u64),
        );
        let (legs, role) = legs(address, &args.client, args::Role::Passive, profile, &driver)?;
        let mut client = Client::receiver(legs, role, recipient, largest);
        driver.run(&mut client, tell)?;
        match client.ending {
            Some(cause) if !client.was_bound => bail!(cause),
            ending => ending.into_iter().for_each(say),
        }
        return Ok(Status::Done);
    }
    ensure!(
        args.addresses.iter().all(|address| !address.is_msrp),
        "an msrp:// address has to be the only one"
    );
    let interface = Interface::parse(args.client.interface.as_deref())?;
    let mut bound = Vec::new();
    for address in &args.addresses {
        bound.push(
            driver.add_udp(
                udp::bind(address.resolve()?, interface)
                    .with_context(|| format!("cannot listen on {address}"))?,
            )?,
        );
    }
    // A notification cannot come from a multicast address.
    for &group in bound.iter().filter(|group| {
        bound.iter().all(|other| other.ip().is_multicast() || other.is_ipv4() != group.is_ipv4())
    }) {
        driver.add_udp(
            udp::bind_towards(group, interface)
                .with_context(|| format!("cannot open a socket towards {group}"))?,
        )?;
    }
    bound.iter().for_each(|local| say(format_args!("listening on udp://{local}")));
    let recipient = recipient(args, &profile, profile.timers.tfs3);
    driver.run(&mut Station::receiver(profile, recipient, args.reply_port), tell)?;
    Ok(Status::Done)
}

pub(super) fn relay(args: &args::Relay) -> Result<Status> {
    ensure!(
        args.function == Function::Controlling || args.to.len() == 1,
        "a participating function needs exactly one --to"
    );
    let (profile, driver) = (Arc::new(args.common.profile.load()?), driver(&args.common, None)?);
    let legs =
        Legs::new(profile, Some(accept_on(&args.address, &driver)?), args.common.timeout, random);
    driver.run(
        &mut Relay::new(args.function, legs, args.to.iter().map(Address::to_string).collect()),
        |event| telling::event(event, args.common.json),
    )?;
    Ok(Status::Done)
}
