//! `sdsdump relay`

use std::sync::Arc;

use anyhow::{Result, ensure};
use encode::request::default_service;
use peer::{Legs, Policy, Server};
use records::Profile;
use signalling::sip::offer::Setup;

use super::address::{Address, Scheme};
use super::args::{Function, Relay};
use super::driver::Driver;
use super::msrp;
use super::sip::Sockets;
use super::telling::Teller;
use crate::cli::console::say;
use crate::cli::status::Status;
use crate::cli::system::random;

pub(in crate::cli) fn relay(args: &Relay) -> Result<Status> {
    args.check()?;
    let (common, profile) = (&args.common, Arc::new(args.common.profile.load()?));
    let teller = Teller { is_json: common.json, is_brief: false };
    let function = match args.function {
        Function::Server => return serve(args, profile, teller).map(|()| Status::Done),
        Function::Originating => peer::Function::Originating,
        Function::Controlling => peer::Function::Controlling,
        Function::Terminating => peer::Function::Terminating,
    };
    let is_msrp = |address: &Address| matches!(address.scheme, Scheme::Msrp { .. });
    ensure!(
        args.addresses.len() == 1 && args.addresses.iter().chain(&args.to).all(is_msrp),
        "this function has one address, and that and --to are msrp://HOST:PORT/SESSION;tcp; sip:// is for --as server"
    );
    ensure!(
        args.function == Function::Controlling || args.to.len() == 1,
        "a participating function needs exactly one --to"
    );
    let driver = Driver::new(common, None)?;
    let legs = Legs::new(
        profile,
        Some(msrp::accept_on(&args.addresses[0], &driver)?),
        common.timeout,
        random,
    );
    let next_hops = args.to.iter().map(Address::to_string).collect();
    driver.run(&mut peer::Relay::new(function, legs, next_hops), |event| teller.event(event))?;
    Ok(Status::Done)
}

fn serve(args: &Relay, profile: Arc<Profile>, teller: Teller) -> Result<()> {
    ensure!(args.addresses[0].transport().is_some(), "a server's address is sip://HOST:PORT");
    ensure!(args.to.len() <= 1, "a server takes one --to, which is its proxy");
    let (common, mut driver) = (&args.common, Driver::new(&args.common, None)?);
    let sockets = Sockets::bind(&args.addresses, &mut driver)?;
    args.to.iter().try_for_each(|proxy| sockets.check_reach(proxy))?;
    let policy = Policy {
        service: common
            .sip
            .service
            .clone()
            .unwrap_or_else(|| default_service(sockets.addresses[0].authority())),
        checks_service: common.sip.service.is_some(),
        needs_authorisation: args.require_authorisation,
        affiliates_implicitly: args.implicit_affiliation,
        proxy: args.to.first().map(|proxy| driver.flow(proxy)).transpose()?,
    };
    let mut media = sockets.media(common, &profile, &driver)?;
    (media.setup, media.is_focus) = (Setup::Passive, true);
    sockets.addresses.iter().for_each(|own| say(format_args!("listening on {own}")));
    say(format_args!(
        "serving {} with {}. This server authenticates nobody, and is for labs only.",
        policy.service,
        base::text::count(profile.groups.len(), "group")
    ));
    driver.run(&mut Server::new(sockets.stack(media, None, common, profile), policy), |event| {
        teller.event(event)
    })
}
