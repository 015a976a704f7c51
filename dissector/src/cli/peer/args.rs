//! The test peer's arguments.

use std::net::{SocketAddr, ToSocketAddrs};
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::{Args, ValueEnum};
use mcdata_codec::Uuid;
use peer::Function;

use crate::cli::args::ProfileFile;

const MSRP_HELP: &str =
    "There is no SIP stack: the paths that SDP would give come from ADDRESS, --path and --via.";

#[derive(Args)]
#[command(after_help = format!("{MSRP_HELP}\n\nExample:\n  sdsdump send udp://127.0.0.1:8809 --from sip:a@example.org --to sip:b@example.org \\\n      --text Hi --request delivery"))]
pub(in crate::cli) struct Send {
    /// udp://HOST:PORT off the network, or msrp://HOST:PORT/SESSION;tcp on the media plane
    #[arg(value_parser = Address::parse)]
    pub address: Address,
    /// The sender's MCData ID
    #[arg(long, value_name = "URI", required_unless_present = "record")]
    pub from: Option<String>,
    /// The recipient's MCData ID
    #[arg(long, value_name = "URI", required_unless_present_any = ["record", "group"])]
    pub to: Option<String>,
    /// The group's ID
    #[arg(long, value_name = "URI", conflicts_with = "to")]
    pub group: Option<String>,
    /// The text; repeat it for several payloads
    #[arg(long, required_unless_present = "record")]
    pub text: Vec<String>,
    /// The notifications to ask for
    #[arg(long)]
    pub request: Option<Request>,
    /// Continue this conversation
    #[arg(long, value_name = "ID")]
    pub conversation: Option<Uuid>,
    /// Answer this message
    #[arg(long, value_name = "ID", requires = "conversation")]
    pub reply_to: Option<Uuid>,
    /// Address an application, by its number or its extended ID
    #[arg(long, value_name = "ID")]
    pub application: Option<String>,
    /// Send this JSON record, as `encode` takes it; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["from", "to", "group", "text", "request", "conversation", "application"])]
    pub record: Option<PathBuf>,
    /// Stop once this many have answered [default: 1; for a group, wait out --timeout]
    #[arg(long, value_name = "NUMBER")]
    pub expect: Option<NonZeroUsize>,
    /// UDP: send from this address and port [default: the route's address, and the target's port if free]
    #[arg(long, value_name = "ADDRESS:PORT")]
    pub bind: Option<SocketAddr>,
    /// MSRP: the most octets in a chunk
    #[arg(long, value_name = "OCTETS", default_value = "2048")]
    pub chunk_size: NonZeroUsize,
    #[command(flatten)]
    pub client: Client,
}

#[derive(Args)]
#[command(after_help = format!("{MSRP_HELP}\n\nExample:\n  sdsdump listen udp://127.0.0.1:8809 --id sip:b@example.org --read-after 2s"))]
pub(in crate::cli) struct Listen {
    /// udp://HOST:PORT, unicast or multicast and one or more; or msrp://HOST:PORT/SESSION;tcp
    #[arg(value_name = "ADDRESS", value_parser = Address::parse, required = true)]
    pub addresses: Vec<Address>,
    /// This user's MCData ID
    #[arg(long, value_name = "URI")]
    pub id: String,
    /// A message counts as read after this long: 0, 50ms, 2s, or never
    #[arg(long, value_name = "TIME", default_value = "0", value_parser = |text: &str| (text != "never").then(|| time(text)).transpose().map(Reading))]
    pub read_after: Reading,
    /// UDP: take only this group's messages; repeat it for several [default: every group's]
    #[arg(long, value_name = "URI")]
    pub group: Vec<String>,
    /// Know this application, beside those in the profile; messages for others are dropped
    #[arg(long, value_name = "ID")]
    pub application: Vec<String>,
    /// End after this many messages have been taken and answered
    #[arg(long, value_name = "NUMBER")]
    pub count: Option<NonZeroU64>,
    /// UDP: send notifications to this port [default: the port that the message came from]
    #[arg(long, value_name = "PORT")]
    pub reply_port: Option<u16>,
    /// MSRP: refuse a larger message with 413 [default: the profile's cap `message`]
    #[arg(long, value_name = "OCTETS")]
    pub max_size: Option<u64>,
    #[command(flatten)]
    pub client: Client,
}

#[derive(Args)]
#[command(
    after_help = "There is no SIP stack: the paths that SDP would give come from ADDRESS and --to."
)]
pub(in crate::cli) struct Relay {
    /// Our own path, on which clients connect: msrp://HOST:PORT/SESSION;tcp
    #[arg(value_parser = Address::msrp)]
    pub address: Address,
    /// The function to act as
    #[arg(long = "as", value_name = "FUNCTION")]
    pub function: Function,
    /// The next hop's path; the controlling function takes any number
    #[arg(long, value_name = "ADDRESS", value_parser = Address::msrp)]
    pub to: Vec<Address>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub(in crate::cli) struct Client {
    /// Multicast: the interface, by its address for IPv4 or its index for IPv6
    #[arg(long, value_name = "ADDRESS|INDEX")]
    pub interface: Option<String>,
    /// MSRP: who connects [default: active for send, passive for listen]
    #[arg(long)]
    pub role: Option<Role>,
    /// MSRP, active: our own path [default: made from the connection's address]
    #[arg(long, value_name = "ADDRESS", value_parser = Address::msrp)]
    pub path: Option<Address>,
    /// MSRP, active: go through this RFC 4976 relay; repeat it for several
    #[arg(long, value_name = "ADDRESS", value_parser = Address::msrp)]
    pub via: Vec<Address>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub(in crate::cli) struct Common {
    /// How long to wait for a connection, an answer or a notification
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = time)]
    pub timeout: Duration,
    /// Print JSON objects
    #[arg(long)]
    pub json: bool,
    /// Record the exchange as a pcapng
    #[arg(short, long, value_name = "FILE")]
    pub write: Option<PathBuf>,
    #[command(flatten)]
    pub profile: ProfileFile,
}

#[derive(Clone, Copy, ValueEnum)]
pub(in crate::cli) enum Request {
    Delivery,
    Read,
    Both,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(in crate::cli) enum Role {
    /// Connect to ADDRESS, which is the other side's path
    Active,
    /// Wait on ADDRESS, which is our own path
    Passive,
}

#[derive(Clone, Copy)]
pub(in crate::cli) struct Reading(pub Option<Duration>);

/// An identity that goes into a SIP header.
pub(in crate::cli) fn uri(text: &str) -> Result<String, &'static str> {
    let is_uri = text.split_once(':').is_some_and(|(scheme, rest)| {
        scheme.starts_with(char::is_alphabetic) && !rest.is_empty() && !rest.starts_with("//")
    });
    is_uri.then(|| text.into()).ok_or("expected a URI like sip:name@example.org")
}

/// `250ms`, `2s`, `1m`; a bare number is seconds.
fn time(text: &str) -> Result<Duration, &'static str> {
    let with_unit = || text.parse::<jiff::SignedDuration>().ok()?.try_into().ok();
    let duration = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .or_else(with_unit);
    duration
        .filter(|duration| duration.as_secs() <= 366 * 86_400)
        .ok_or("expected a time like 250ms, 2s or 1m")
}

#[derive(Clone)]
pub(in crate::cli) struct Address {
    pub is_msrp: bool,
    /// `HOST:PORT`.
    authority: String,
    /// What follows it, from the slash on.
    session: String,
}

impl Address {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        const EXPECTED: &str = "expected udp://HOST:PORT or msrp://HOST:PORT/SESSION;tcp";
        let (scheme, rest) = text
            .split_once("://")
            .filter(|_| text.bytes().all(|c| c.is_ascii_graphic()))
            .ok_or(EXPECTED)?;
        let (authority, session) = rest.split_at(rest.find(['/', ';']).unwrap_or(rest.len()));
        authority
            .rsplit_once(':')
            .filter(|(host, port)| !host.is_empty() && port.parse::<u16>().is_ok())
            .ok_or("the address needs a host and a port")?;
        // A shell takes an unquoted `;tcp` for another command.
        let session = session.strip_suffix(";tcp").unwrap_or(session);
        match scheme {
            "udp" if matches!(session, "" | "/") => {
                Ok(Self { is_msrp: false, authority: authority.into(), session: String::new() })
            }
            "msrp" if !session.contains(';') => Ok(Self {
                is_msrp: true,
                authority: authority.into(),
                session: format!("{session};tcp"),
            }),
            "msrps" => Err("the test peer has no TLS"),
            _ => Err(EXPECTED),
        }
    }

    fn msrp(text: &str) -> Result<Self, &'static str> {
        Self::parse(text).and_then(|address| {
            if address.is_msrp { Ok(address) } else { Err("expected msrp://HOST:PORT/SESSION;tcp") }
        })
    }

    pub fn resolve(&self) -> Result<SocketAddr> {
        self.authority
            .to_socket_addrs()
            .with_context(|| self.authority.clone())?
            .next()
            .with_context(|| format!("{}: it has no address", self.authority))
    }

    /// With the port that the system chose for port 0.
    pub fn bound_to(&self, port: u16) -> Self {
        Self {
            authority: format!(
                "{}:{port}",
                self.authority.rsplit_once(':').map_or("", |(host, _)| host)
            ),
            ..self.clone()
        }
    }
}

impl std::fmt::Display for Address {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{}://{}{}",
            if self.is_msrp { "msrp" } else { "udp" },
            self.authority,
            self.session
        )
    }
}
