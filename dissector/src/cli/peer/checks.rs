//! What follows from the test peer's arguments together. A flag that would do nothing with the
//! given kind of address is refused, so that nobody believes that it was used.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use signalling::sip::offer::Setup;

use super::address::{Address, Scheme};
use super::args::{Account, Client, Common, Function, Listen, Relay, Role, Send};

/// Each flag comes with whether it was given.
fn only_for(kind: &str, applies: bool, flags: &[(&str, bool)]) -> Result<()> {
    match flags.iter().find(|(_, is_given)| *is_given && !applies) {
        Some((name, _)) => bail!("{name} is only for {kind}"),
        None => Ok(()),
    }
}

fn only_for_sip(address: &Address, flags: &[(&str, bool)]) -> Result<()> {
    only_for("a sip:// address", address.transport().is_some(), flags)
}

impl Common {
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let tls = self.tls.ca.iter().chain(&self.tls.cert).chain(&self.tls.key);
        tls.chain(&self.profile.profile).map(PathBuf::as_path)
    }

    fn check(&self, address: &Address) -> Result<()> {
        let sip = &self.sip;
        only_for_sip(
            address,
            &[
                ("--service", sip.service.is_some()),
                ("--media", sip.media.is_some()),
                ("--advertise", sip.advertise.is_some()),
            ],
        )
    }
}

impl Account {
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.password_file.iter().chain(&self.token_file).map(PathBuf::as_path)
    }
}

impl Client {
    /// For our SDP.
    pub fn setup(&self) -> Setup {
        match self.role {
            Some(Role::Active) => Setup::Active,
            Some(Role::Passive) => Setup::Passive,
            None => Setup::Either,
        }
    }

    fn check(&self, address: &Address) -> Result<()> {
        let account = &self.account;
        let for_sip = [
            ("--register", account.register.is_some()),
            ("--public-id", account.public_id.is_some()),
            ("--auth-user", account.auth_user.is_some()),
            ("--password-file", account.password_file.is_some()),
            ("--token-file", account.token_file.is_some()),
            ("--client-id", account.client_id.is_some()),
        ];
        let paths = [("--path", self.path.is_some()), ("--via", !self.via.is_empty())];
        only_for_sip(address, &for_sip)?;
        only_for("an msrp:// address", address.transport().is_none(), &paths)?;
        self.common.check(address)
    }
}

impl Send {
    pub fn check(&self) -> Result<()> {
        let for_sip = [
            ("--media-plane", self.media_plane),
            ("--session", self.session),
            ("a second --to", self.to.len() > 1),
        ];
        only_for_sip(&self.address, &for_sip)?;
        self.client.check(&self.address)
    }
}

impl Listen {
    pub fn check(&self) -> Result<()> {
        let (address, account) = (&self.addresses[0], &self.client.account);
        let is_off_network = address.scheme == Scheme::OffNetwork;
        self.client.check(address)?;
        only_for("a udp:// address", is_off_network, &[("--notify-group", self.notify_group)])?;
        only_for(
            "a udp:// address",
            address.transport().is_none(),
            &[("--reply-port", self.reply_port.is_some())],
        )?;
        only_for(
            "a listener with --register",
            account.register.is_some(),
            &[("--token-file", account.token_file.is_some())],
        )
    }
}

impl Relay {
    pub fn check(&self) -> Result<()> {
        let for_server = [
            ("--require-authorisation", self.require_authorisation),
            ("--implicit-affiliation", self.implicit_affiliation),
        ];
        only_for("--as server", self.function == Function::Server, &for_server)?;
        self.common.check(&self.addresses[0])
    }
}
