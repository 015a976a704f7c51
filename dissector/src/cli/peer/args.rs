//! The test peer's arguments.

use std::net::SocketAddr;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use mcdata_codec::Uuid;
use peer::ReplyPort;

use super::address::Address;
use crate::cli::input::ProfileFile;

const SEND_EXAMPLES: &str = "Examples:
  sdsdump send sip://192.0.2.1:5060 --service sip:mcdata@example.org --register \\
      --from sip:a@example.org --to sip:b@example.org --text Hi --request delivery
  sdsdump send udp://127.0.0.1:8809 --from sip:a@example.org --to sip:b@example.org --text Hi";
const LISTEN_EXAMPLES: &str = "Examples:
  sdsdump listen sip://0.0.0.0:5070 --register sip://192.0.2.1:5060 --id sip:b@example.org
  sdsdump listen udp://127.0.0.1:8809 --id sip:b@example.org --read-after 2s";
const RELAY_EXAMPLES: &str = "The server authenticates nobody, and is for labs only.

Examples:
  sdsdump relay sip://127.0.0.1:5060 --as server --profile groups.toml
  sdsdump relay 'msrp://127.0.0.1:2855/r;tcp' --as controlling --to 'msrp://127.0.0.1:2856/b;tcp'";

#[derive(Args)]
#[command(after_help = SEND_EXAMPLES)]
pub(in crate::cli) struct Send {
    /// A server's or a listener's sip://HOST:PORT[;transport=tcp|tls]; udp://HOST:PORT off the network; or msrp[s]://HOST:PORT/SESSION;tcp without SIP
    #[arg(value_parser = Address::parse)]
    pub address: Address,
    /// The sender's MCData ID
    #[arg(long, value_name = "URI", required_unless_present = "record")]
    pub from: Option<String>,
    /// The recipient's MCData ID; over SIP, repeat it for an ad hoc group
    #[arg(long, value_name = "URI", required_unless_present_any = ["record", "group"])]
    pub to: Vec<String>,
    /// The group's ID
    #[arg(long, value_name = "URI", conflicts_with = "to")]
    pub group: Option<String>,
    /// The text; repeat it for several payloads
    #[arg(long, required_unless_present_any = ["record", "session"])]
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
    /// Stop once this many have answered [default: each --to; for a group, wait out --timeout]
    #[arg(long, value_name = "NUMBER")]
    pub expect: Option<NonZeroUsize>,
    /// Send this many messages, and end with their tally
    #[arg(long, value_name = "NUMBER")]
    pub count: Option<NonZeroU64>,
    /// The messages of --count in a second
    #[arg(long, value_name = "NUMBER", default_value = "10", requires = "count", value_parser = rate)]
    pub rate: f64,
    /// Use INVITE and MSRP, as for a message above the profile's limit `signalling_plane`
    #[arg(long, help_heading = "SIP")]
    pub media_plane: bool,
    /// Open one SDS session, and send each line of standard input in it, or else --text
    #[arg(long, help_heading = "SIP", conflicts_with = "media_plane")]
    pub session: bool,
    /// Our own address and port [default: the route's address; off the network, port 8809 if free]
    #[arg(long, value_name = "ADDRESS:PORT")]
    pub bind: Option<SocketAddr>,
    /// MSRP: the most octets in a chunk
    #[arg(long, value_name = "OCTETS", default_value = "2048")]
    pub chunk_size: NonZeroUsize,
    #[command(flatten)]
    pub client: Client,
}

#[derive(Args)]
#[command(after_help = LISTEN_EXAMPLES)]
pub(in crate::cli) struct Listen {
    /// Our own sip://HOST:PORT[;transport=tcp|tls]; one or more udp://HOST:PORT, unicast or multicast; or msrp[s]://HOST:PORT/SESSION;tcp without SIP
    #[arg(value_name = "ADDRESS", value_parser = Address::parse, required = true)]
    pub addresses: Vec<Address>,
    /// This user's MCData ID
    #[arg(long, value_name = "URI")]
    pub id: String,
    /// A message counts as read after this long: 0, 50ms, 2s, or never
    #[arg(long, value_name = "TIME", default_value = "0", value_parser = |text: &str| (text != "never").then(|| time(text)).transpose().map(Reading))]
    pub read_after: Reading,
    /// SIP: affiliate to this group. Off the network: take no other group's messages. Repeat it for several
    #[arg(long, value_name = "URI")]
    pub group: Vec<String>,
    /// Know this application, beside those in the profile; messages for others are dropped
    #[arg(long, value_name = "ID")]
    pub application: Vec<String>,
    /// End after this many messages have been taken and answered
    #[arg(long, value_name = "NUMBER")]
    pub count: Option<NonZeroU64>,
    /// Off the network: notify this port, or `source` for the one that the message came from [default: 8809]
    #[arg(long, value_name = "PORT", value_parser = reply_port)]
    pub reply_port: Option<ReplyPort>,
    /// Off the network: notify the multicast address that a group's message came to
    #[arg(long)]
    pub notify_group: bool,
    /// MSRP: refuse a larger message with 413 [default: the profile's cap `message`]
    #[arg(long, value_name = "OCTETS")]
    pub max_size: Option<u64>,
    #[command(flatten)]
    pub client: Client,
}

#[derive(Args)]
#[command(after_help = RELAY_EXAMPLES)]
pub(in crate::cli) struct Relay {
    /// A server's sip://HOST:PORT, one for each transport; or a function's own path, msrp://HOST:PORT/SESSION;tcp
    #[arg(value_name = "ADDRESS", value_parser = Address::parse, required = true)]
    pub addresses: Vec<Address>,
    /// What to act as
    #[arg(long = "as", value_name = "FUNCTION")]
    pub function: Function,
    /// The next hop's path, of which the controlling function takes any number; or a server's proxy, for users who did not register here
    #[arg(long, value_name = "ADDRESS", value_parser = Address::parse)]
    pub to: Vec<Address>,
    /// Server: refuse a user who has registered and has sent no access token
    #[arg(long)]
    pub require_authorisation: bool,
    /// Server: count each member of a group as affiliated, without a PUBLISH
    #[arg(long)]
    pub implicit_affiliation: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub(in crate::cli) struct Client {
    /// Multicast: the interface, by its address for IPv4 or its index for IPv6
    #[arg(long, value_name = "ADDRESS|INDEX")]
    pub interface: Option<String>,
    /// MSRP: who connects [default: over SIP as negotiated; else active for send, passive for listen]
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
    #[command(flatten)]
    pub account: Account,
}

#[derive(Args)]
#[command(next_help_heading = "SIP")]
pub(in crate::cli) struct Account {
    /// Register first, and affiliate to --group. listen needs the registrar's address
    #[arg(long, value_name = "ADDRESS", value_parser = Address::sip)]
    pub register: Option<Option<Address>>,
    /// The user's public identity in SIP [default: the MCData ID]
    #[arg(long, value_name = "URI", value_parser = uri)]
    pub public_id: Option<String>,
    /// The user name for digest authentication [default: the user in the public identity]
    #[arg(long, value_name = "NAME")]
    pub auth_user: Option<String>,
    /// Its password [default: the variable SDSDUMP_PASSWORD]
    #[arg(long, value_name = "FILE")]
    pub password_file: Option<PathBuf>,
    /// The access token, for service authorisation [default: the variable SDSDUMP_TOKEN]
    #[arg(long, value_name = "FILE")]
    pub token_file: Option<PathBuf>,
    /// The MCData client ID [default: a new urn:uuid]
    #[arg(long, value_name = "URN", value_parser = uri)]
    pub client_id: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "SIP")]
pub(in crate::cli) struct Sip {
    /// The server's service identity [default: sip:mcdata@ and the server's HOST:PORT]
    #[arg(long, value_name = "URI", value_parser = uri)]
    pub service: Option<String>,
    /// Listen for MSRP only at this msrp[s]://HOST:PORT [default: any port, and msrps where SIP has TLS]
    #[arg(long, value_name = "ADDRESS", value_parser = Address::msrp)]
    pub media: Option<Address>,
    /// The host to give in Via, Contact and SDP [default: our own address]
    #[arg(long, value_name = "HOST", value_parser = host)]
    pub advertise: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "TLS")]
pub(in crate::cli) struct Tls {
    /// Trust only the certificates in this PEM file; repeat it for several [default: the system's]
    #[arg(long, value_name = "FILE")]
    pub ca: Vec<PathBuf>,
    /// Our own certificate and its chain, in PEM, for listening and for a server that asks
    #[arg(long, value_name = "FILE")]
    pub cert: Option<PathBuf>,
    /// Its private key, in PEM [default: in the file of --cert]
    #[arg(long, value_name = "FILE", requires = "cert")]
    pub key: Option<PathBuf>,
    /// Do not verify the other side's certificate
    #[arg(long, conflicts_with = "ca")]
    pub insecure: bool,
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
    #[command(flatten)]
    pub sip: Sip,
    #[command(flatten)]
    pub tls: Tls,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(in crate::cli) enum Function {
    /// Over SIP: registrar, participating and controlling function in one, for labs
    Server,
    /// Forwards each SEND, and passes its answer back
    Originating,
    /// Answers itself, and forwards to every other connected party
    Controlling,
    /// Answers itself, forwards, and passes an error back
    Terminating,
}

#[derive(Clone, Copy, ValueEnum)]
pub(in crate::cli) enum Request {
    Delivery,
    Read,
    Both,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(in crate::cli) enum Role {
    /// Connect; an msrp:// ADDRESS is the other side's path
    Active,
    /// Wait; an msrp:// ADDRESS is our own path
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

fn rate(text: &str) -> Result<f64, &'static str> {
    let rate = text.parse().ok().filter(|rate| (0.001..=100_000.0).contains(rate));
    rate.ok_or("expected a number from 0.001 to 100000")
}

fn reply_port(text: &str) -> Result<ReplyPort, &'static str> {
    let fixed = text.parse().map(ReplyPort::Fixed).map_err(|_| "expected a port, or `source`");
    if text == "source" { Ok(ReplyPort::Source) } else { fixed }
}

fn host(text: &str) -> Result<String, &'static str> {
    let is_name =
        !text.is_empty() && text.bytes().all(|c| c.is_ascii_alphanumeric() || b".-_".contains(&c));
    match text.trim_matches(['[', ']']).parse::<std::net::Ipv6Addr>() {
        Ok(address) => Ok(format!("[{address}]")),
        Err(_) => {
            is_name.then(|| text.into()).ok_or("expected a name or an address, without a port")
        }
    }
}
