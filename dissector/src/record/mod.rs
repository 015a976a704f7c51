//! What dissection gives: the input of the printers and of the analysis.

mod message;

use std::net::SocketAddr;
use std::sync::Arc;

use base::Timestamp;
use base::text::ShortText;
use mcdata_codec::{Message, Severity};
use packets::{Cause, Loss, Place};
use signalling::Verb;
use signalling::msrp::{ByteRange, Continuation};

use crate::rule::{self, Rule};
use crate::sip::Session;

pub(crate) use message::{Body, Carrier, Exchange, MessageRecord, Parties, PartySource};

/// A sighting of an MCData message, a finding, or a SIP or MSRP message.
///
/// It serializes as one of the JSON objects that `docs/json.md` describes.
#[derive(Clone, Debug)]
pub struct Record {
    pub(crate) place: Place,
    pub(crate) content: Content,
    /// A record of kind `finding` has exactly one.
    pub(crate) findings: Vec<Finding>,
}

#[derive(Clone, Debug)]
pub(crate) enum Content {
    Message(MessageRecord),
    /// With what could be read of the message concerned.
    Finding(Option<MessageRecord>),
    Sip(SipRecord),
    Msrp(MsrpRecord),
}

impl Record {
    /// The JSON key `kind`: `message`, `finding`, `sip` or `msrp`.
    pub fn kind(&self) -> &'static str {
        match self.content {
            Content::Message(_) => "message",
            Content::Finding(_) => "finding",
            Content::Sip(_) => "sip",
            Content::Msrp(_) => "msrp",
        }
    }

    /// The number of the frame that completed it.
    pub fn frame(&self) -> Option<u64> {
        self.place.trace.as_ref().map(|trace| trace.frame)
    }

    /// That frame's time.
    pub fn time(&self) -> Option<Timestamp> {
        self.place.trace.as_ref().map(|trace| trace.time)
    }

    /// The innermost source and destination.
    pub fn endpoints(&self) -> Option<(SocketAddr, SocketAddr)> {
        self.place.flow.map(|flow| (flow.src, flow.dst))
    }

    /// The MCData message, decrypted if its key was given.
    pub fn message(&self) -> Option<Message<'_>> {
        self.sighting().map(|sighting| sighting.body.message())
    }

    /// The DATA PAYLOAD that came with [`Record::message`].
    pub fn data_payload(&self) -> Option<Message<'_>> {
        self.sighting()?.data.as_ref().map(Body::message)
    }

    /// The severity of the worst finding.
    pub fn severity(&self) -> Option<Severity> {
        self.findings.iter().map(|finding| finding.severity).max()
    }

    /// Whether it is a SIP message or an MSRP frame, which only `--all` lists.
    pub(crate) fn is_carrier(&self) -> bool {
        matches!(self.content, Content::Sip(_) | Content::Msrp(_))
    }

    pub(crate) fn sighting(&self) -> Option<&MessageRecord> {
        match &self.content {
            Content::Message(message) => Some(message),
            _ => None,
        }
    }

    /// The message, whether whole or the readable part of a damaged one.
    pub(crate) fn readable(&self) -> Option<&MessageRecord> {
        match &self.content {
            Content::Message(message) | Content::Finding(Some(message)) => Some(message),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Finding {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub text: String,
    /// From the type octet of the body concerned.
    pub offset: Option<usize>,
    /// The offset is in the DATA PAYLOAD that came with the signalling.
    pub in_data: bool,
}

impl Finding {
    pub fn new(rule: &'static Rule, text: impl Into<String>) -> Self {
        Self { rule, severity: rule.severity, text: text.into(), offset: None, in_data: false }
    }

    pub fn into_note(mut self) -> Self {
        self.severity = Severity::Note;
        self
    }

    pub fn at(self, offset: usize) -> Self {
        Self { offset: Some(offset), ..self }
    }

    /// `cap` is the key under `[caps]` in the profile.
    pub fn limit(cap: &str, value: usize, consequence: &str) -> Self {
        Loss::limit(cap, value, consequence).into()
    }
}

impl From<Loss> for Finding {
    fn from(loss: Loss) -> Self {
        let rule = match loss.cause {
            Cause::FileTruncated => rule::CAPTURE_TRUNCATED,
            Cause::FileCorrupt => rule::CAPTURE_CORRUPT,
            Cause::UnknownLinkType => rule::UNKNOWN_LINK_TYPE,
            Cause::PacketTruncated => rule::PACKET_TRUNCATED,
            Cause::FragmentMissing => rule::FRAGMENT_MISSING,
            Cause::StreamGap => rule::TCP_GAP,
            Cause::Unfinished => rule::PARTIAL_MESSAGE,
            Cause::Junk => rule::STREAM_JUNK,
            Cause::Encrypted => rule::ENCRYPTED,
            Cause::LimitReached => rule::LIMIT_REACHED,
        };
        let finding = Self::new(rule, loss.text);
        if loss.is_minor { finding.into_note() } else { finding }
    }
}

impl From<mcdata_codec::Finding> for Finding {
    fn from(finding: mcdata_codec::Finding) -> Self {
        let rule = Rule::named(finding.rule()).unwrap_or(rule::UNKNOWN_IE);
        let text = format!("{}: {}", finding.field, finding.problem);
        Self { severity: finding.severity, ..Self::new(rule, text).at(finding.offset) }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct SipRecord {
    pub verb: Verb<ShortText>,
    pub exchange: Exchange,
    pub from: Option<ShortText>,
    pub to: Option<ShortText>,
    /// The code at the start of a 399 Warning's text, and the rest of it (TS 24.282 4.9).
    pub warning: Option<(u16, ShortText)>,
}

#[derive(Clone, Debug)]
pub(crate) struct MsrpRecord {
    pub verb: Verb<ShortText>,
    pub transaction: ShortText,
    /// For a SEND or a REPORT, the message concerned.
    pub exchange: Exchange,
    pub to_path: ShortText,
    pub from_path: ShortText,
    pub byte_range: Option<ByteRange>,
    pub continuation: Continuation,
    pub length: usize,
    pub wants_answer: bool,
    pub wants_report: bool,
    /// A SEND's content, kept only for the test peer.
    pub chunk: Option<Box<signalling::msrp::Chunk>>,
    /// A REPORT's status.
    pub reported: Option<u16>,
    pub session: Option<Arc<Session>>,
}
