//! Sets up the media plane without SIP, from paths on the command line.

use std::sync::Arc;

use anyhow::{Result, ensure};
use peer::{Legs, Role};
use records::Profile;

use super::address::Address;
use super::args;
use super::driver::Driver;
use crate::cli::console::say;
use crate::cli::system::random;

/// Gives our own path, with the port that was bound.
pub(super) fn accept_on(address: &Address, driver: &Driver) -> Result<String> {
    let own = address.bound_to(driver.listen(address.resolve()?, address)?).to_string();
    say(format_args!("listening on {own}"));
    Ok(own)
}

pub(super) fn legs(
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
