//! The arguments, and with them the help text.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use base::Timestamp;
use clap::{Args, Parser, Subcommand, ValueEnum};
use encode::Form;
use mcdata_codec::{MessageType, Severity};
use records::filter::{Filter, IdPattern, parse_types};
use records::print::Format;

use super::input::{Input, KeyFiles, ProfileFile};
use super::peer::args as peer;

const EXAMPLES: &str = "\
Examples:
  sdsdump trial.pcap                         a line for each message
  sdsdump report trial.pcap                  outcomes, latencies and broken rules
  sdsdump decode '03 01 78 00 03 01 48 69'   one pasted message
  tcpdump -U -w - | sdsdump -                messages as they arrive

Exit status: 0 done; 1 --fail-on was met, `decode` met an error, or `send` did not get what it
asked for; 2 a wrong call, or an input that cannot be used.";

/// Finds 3GPP MCData short data in captures, and checks it against the SDS procedures
#[derive(Parser)]
#[command(name = "sdsdump", version, after_help = EXAMPLES, max_term_width = 100)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true,
    disable_version_flag = true
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub list: List,
    /// Print version
    #[arg(long, action = clap::ArgAction::Version, help_heading = None)]
    version: (),
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Decode a pasted message: hex, a dump, a literal, base64, a MIME body, SIP, MSRP or a log
    Decode(Decode),
    /// Build messages from JSON records
    #[command(
        after_help = "Example:\n  echo '{\"text\": \"Hi\", \"disposition_request\": \"DELIVERY\"}' | sdsdump encode --hex"
    )]
    Encode(Encode),
    /// Say whether each message arrived, how fast, and who broke the procedures
    Report(Report),
    /// Test peer: send an SDS or a run of them, and wait for the notifications
    Send(peer::Send),
    /// Test peer: receive messages, and answer them
    Listen(peer::Listen),
    /// Test peer: act as an MCData server for a lab, or as one function on the media plane
    Relay(peer::Relay),
    /// Print a completion script for a shell
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    Man {
        /// Write a page for every command into this folder instead
        directory: Option<PathBuf>,
    },
}

#[derive(Args)]
pub(super) struct List {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub output: Output,
    /// Write the frames of the matching messages to a pcapng, with the decode as comments
    #[arg(short, long, value_name = "FILE")]
    pub write: Option<PathBuf>,
    /// Put the key log's secrets into the file that -w writes, so that it opens anywhere
    #[arg(long, requires_all = ["write", "keylog"])]
    pub embed_secrets: bool,
    /// With -w: write only the matching SIP and MSRP messages, whole, out of TLS and ESP, and
    /// without ck, ik or access tokens
    #[arg(long, requires = "write", conflicts_with = "embed_secrets")]
    pub messages_only: bool,
    #[command(flatten)]
    pub filter: Filters,
}

#[derive(Args)]
pub(super) struct Decode {
    /// The text itself, a file, or - for standard input [default: -]
    #[arg(value_name = "TEXT|FILE|-", allow_negative_numbers = true)]
    pub input: Vec<OsString>,
    #[command(flatten)]
    pub profile: ProfileFile,
    #[command(flatten)]
    pub keys: KeyFiles,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub(super) struct Encode {
    /// JSON records, as --json writes them or shorter; - is standard input
    #[arg(value_name = "FILE|-", default_value = "-")]
    pub input: PathBuf,
    /// What to wrap each message in
    #[arg(long = "as", value_name = "FORM", default_value = "bodies")]
    pub form: Form,
    /// Print a line of hex for each body, SIP message, chunk or datagram
    #[arg(long)]
    pub hex: bool,
    /// Print a line of base64 for each
    #[arg(long, conflicts_with = "hex")]
    pub base64: bool,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "FILE")]
    pub write: Option<PathBuf>,
    /// The server's service identity, which is the Request-URI [default: sip:mcdata@ and `dst`]
    #[arg(long, value_name = "URI", value_parser = peer::uri)]
    pub service: Option<String>,
    /// The most octets in an MSRP chunk
    #[arg(long, value_name = "OCTETS", default_value = "2048")]
    pub chunk_size: NonZeroUsize,
    #[command(flatten)]
    pub profile: ProfileFile,
}

#[derive(Args)]
pub(super) struct Report {
    #[command(flatten)]
    pub input: Input,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Print a CSV row for each message
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
    /// Also write the report as one self-contained page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Set this run beside an earlier `report --json`
    #[arg(long, value_name = "FILE", conflicts_with = "csv")]
    pub baseline: Option<PathBuf>,
    /// Show every row, finding and conversation, however many
    #[arg(long)]
    pub all: bool,
    #[command(flatten)]
    pub gate: Gate,
    #[command(flatten)]
    pub filter: Filters,
}

#[derive(Args)]
pub(super) struct Output {
    /// Show every field, with its offset and clause
    #[arg(short = 'V', long, group = "format")]
    verbose: bool,
    /// Print a JSON object on each line
    #[arg(long, group = "format")]
    json: bool,
    /// Print CSV
    #[arg(long, group = "format")]
    csv: bool,
    /// Show SIP and MSRP messages without MCData too
    #[arg(long)]
    pub all: bool,
    #[command(flatten)]
    pub gate: Gate,
}

impl Output {
    pub fn format(&self) -> Format {
        [(self.verbose, Format::Tree), (self.json, Format::Json), (self.csv, Format::Csv)]
            .into_iter()
            .find_map(|(chosen, format)| chosen.then_some(format))
            .unwrap_or(Format::Line)
    }
}

#[derive(Args)]
pub(super) struct Gate {
    /// Exit with 1 on a finding of this severity or worse
    #[arg(long, value_name = "LEVEL")]
    fail_on: Option<Level>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Level {
    Note,
    Warning,
    Error,
}

impl Gate {
    pub fn is_met_by(&self, worst: Option<Severity>) -> bool {
        self.fail_on.is_some_and(|level| {
            worst >= Some([Severity::Note, Severity::Warning, Severity::Error][level as usize])
        })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Filters (all must hold; repeat one to allow several values)")]
pub(super) struct Filters {
    /// Sent by or to this user: a URI, user@host, or the user part
    #[arg(long, value_name = "URI")]
    user: Vec<String>,
    /// Sent to this group
    #[arg(long, value_name = "URI")]
    group: Vec<String>,
    /// With this Conversation ID, or one that begins so
    #[arg(long, value_name = "ID", value_parser = IdPattern::parse)]
    conversation: Vec<IdPattern>,
    /// With this Message ID, or one that begins so
    #[arg(long, value_name = "ID", value_parser = IdPattern::parse)]
    message_id: Vec<IdPattern>,
    /// sds, notification, fd, off-network, or a message's name such as data-payload
    #[arg(long = "type", value_name = "TYPE", value_parser = |text: &str| parse_types(text).map(Types))]
    types: Vec<Types>,
    /// Captured at or after this time: 2026-09-21T14:13:20, in UTC unless it has an offset
    #[arg(long, value_name = "TIME", value_parser = time)]
    since: Option<Timestamp>,
    /// Captured at or before this time
    #[arg(long, value_name = "TIME", value_parser = time)]
    until: Option<Timestamp>,
}

#[derive(Clone)]
struct Types(Vec<MessageType>);

fn time(text: &str) -> Result<Timestamp, &'static str> {
    Timestamp::parse(text).ok_or("expected a date and time like 2026-09-21T14:13:20Z")
}

impl Filters {
    pub fn filter(&self) -> Filter {
        let mut filter = Filter::default();
        (filter.users, filter.groups, filter.conversations, filter.message_ids) = (
            self.user.clone(),
            self.group.clone(),
            self.conversation.clone(),
            self.message_id.clone(),
        );
        (filter.types, filter.since, filter.until) =
            (self.types.iter().map(|types| types.0.clone()).collect(), self.since, self.until);
        filter
    }
}
