//! Sets up what the SIP modes share: sockets, credentials, and the client's enrolment.

use std::net::{IpAddr, SocketAddr};
use std::path::Path;
use std::sync::Arc;

use agent::{Agent, Caps, Credentials, Endpoint, Transport};
use anyhow::{Context, Result, anyhow, ensure};
use base::Secret;
use encode::request;
use peer::{Legs, Media, Stack};
use records::Profile;
use signalling::sip::fields::user_of;
use signalling::sip::offer::Setup;

use super::address::{Address, Scheme};
use super::args::{Account, Common};
use super::driver::Driver;
use super::udp::{self, Interface};
use crate::cli::files;
use crate::cli::system::random;

const PASSWORD: &str = "SDSDUMP_PASSWORD";
const TOKEN: &str = "SDSDUMP_TOKEN";

/// The one line of the file, or else the variable.
fn secret(path: Option<&Path>, variable: &str) -> Result<Option<Secret>> {
    let Some(path) = path else {
        let value = std::env::var_os(variable).filter(|value| !value.is_empty());
        return Ok(value.map(|value| Secret(value.into_encoded_bytes())));
    };
    let name = files::name(path);
    let text = base::text_file::decode(&files::read(path)?).with_context(|| name.clone())?;
    let lines: Vec<&str> =
        text.split(['\r', '\n']).map(str::trim).filter(|own| !own.is_empty()).collect();
    ensure!(lines.len() == 1, "{name}: expected one line of text, found {}", lines.len());
    Ok(Some(Secret(lines[0].into())))
}

impl Account {
    pub fn client(&self, user: &str, service: String) -> Result<request::Client> {
        let mut client = request::Client::new(user, service, random());
        client.public_id = self.public_id.clone().unwrap_or(client.public_id);
        client.client_id = self.client_id.clone().unwrap_or(client.client_id);
        super::args::uri(&client.public_id).map_err(|cause| anyhow!("`{user}`: {cause}"))?;
        Ok(client)
    }

    pub fn credentials(&self, client: &request::Client) -> Result<Option<Credentials>> {
        let user = self.auth_user.as_deref().or(user_of(&client.public_id));
        let user = user.unwrap_or(&client.public_id).to_owned();
        let password = secret(self.password_file.as_deref(), PASSWORD)?;
        Ok(password.map(|password| Credentials { user, password }))
    }

    pub fn token(&self) -> Result<Option<Secret>> {
        secret(self.token_file.as_deref(), TOKEN)
    }
}

/// Where we listen for SIP.
pub(super) struct Sockets {
    listening: Vec<(Transport, SocketAddr)>,
    /// As they were given, with the ports that were bound.
    pub addresses: Vec<Address>,
    /// The address for MSRP.
    ip: IpAddr,
}

impl Sockets {
    /// For a client that is reached only through the connections that it opens from `ip`.
    pub fn none(ip: IpAddr) -> Self {
        Self { listening: Vec::new(), addresses: Vec::new(), ip }
    }

    pub fn bind(addresses: &[Address], driver: &mut Driver) -> Result<Self> {
        let mut sockets = Self::none(addresses[0].resolve()?.ip());
        for address in addresses {
            let transport =
                address.transport().context("sip:// addresses cannot be mixed with others")?;
            ensure!(!sockets.has(transport), "there can be one address for each transport");
            let mut local = address.resolve()?;
            local.set_port(match transport {
                Transport::Udp => {
                    let socket = udp::bind(local, Interface::ANY);
                    driver
                        .add_udp(socket.with_context(|| format!("cannot listen on {address}"))?)?
                        .port()
                }
                _ => driver.listen(local, address)?,
            });
            sockets.listening.push((transport, local));
            sockets.addresses.push(address.bound_to(local.port()));
        }
        // A proxy may send a large request over TCP to a UDP address (RFC 3261 18.2.1), and
        // falls back on UDP if that port is not ours.
        let over_udp = sockets.listening.iter().position(|(own, _)| *own == Transport::Udp);
        if let Some(index) = over_udp.filter(|_| !sockets.has(Transport::Tcp))
            && driver.listen(sockets.listening[index].1, &addresses[index]).is_ok()
        {
            sockets.listening.push((Transport::Tcp, sockets.listening[index].1));
        }
        Ok(sockets)
    }

    fn has(&self, transport: Transport) -> bool {
        self.listening.iter().any(|(own, _)| *own == transport)
    }

    /// An answer over UDP needs a socket of ours to come to.
    pub fn check_reach(&self, address: &Address) -> Result<()> {
        let needs_udp = address.transport() == Some(Transport::Udp);
        ensure!(
            !needs_udp || self.has(Transport::Udp),
            "{address} is over UDP, and our own address is not"
        );
        Ok(())
    }

    /// Listens for MSRP. The rest of the result is the usual, for the caller to change.
    pub fn media(&self, common: &Common, profile: &Profile, driver: &Driver) -> Result<Media> {
        let mut media = Media {
            host: None,
            plain: None,
            secure: None,
            offers_tls: common.sip.media.as_ref().map(Address::is_secure),
            setup: Setup::Either,
            is_focus: false,
            chunk_size: encode::CHUNK_SIZE,
            largest: profile.caps.message as u64,
        };
        for is_secure in [false, true] {
            let scheme = Scheme::Msrp { is_secure };
            let address = match &common.sip.media {
                Some(given) if given.scheme != scheme => continue,
                Some(given) => given.clone(),
                None => Address::at(scheme, (self.ip, 0).into()),
            };
            let local = address.resolve()?;
            let is_named = common.sip.media.is_some() && common.sip.advertise.is_none();
            media.host =
                Some(address.host.clone()).filter(|_| is_named && !local.ip().is_unspecified());
            match is_secure {
                false => media.plain = Some(driver.listen(local, &address)?),
                true if driver.has_certificate() => {
                    media.secure = Some(driver.listen(local, &address)?)
                }
                // Without a certificate we can still be the side that connects.
                true => {}
            }
        }
        Ok(media)
    }

    pub fn stack(
        self,
        media: Media,
        credentials: Option<Credentials>,
        common: &Common,
        profile: Arc<Profile>,
    ) -> Stack {
        let named = self.addresses.iter().find_map(|address| Some(address.name()?.to_owned()));
        let endpoint = Endpoint {
            listening: self.listening,
            advertised: common.sip.advertise.clone().or(named),
            route: Box::new(udp::route),
        };
        let caps = &profile.caps;
        let caps =
            Caps { headers: caps.headers, message: caps.message, reassembly: caps.reassembly };
        let agent = Agent::new(endpoint, caps, credentials, common.timeout, random);
        Stack::new(agent, Legs::new(profile, None, common.timeout, random), media)
    }
}
