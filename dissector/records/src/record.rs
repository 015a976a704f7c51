//! What dissection gives: the input of the printers and of the analysis.

use std::net::SocketAddr;
use std::sync::Arc;

use base::Timestamp;
use base::text::ShortText;
use bytes::Bytes;
use mcdata_codec::{Message, Severity};
use packets::Place;
use signalling::Verb;
use signalling::msrp::{ByteRange, Continuation};

use crate::body::Body;
use crate::finding::Finding;
use crate::key::KeyRecord;
use crate::message::{Carrier, Exchange, MessageRecord};
use crate::session::Session;

/// A sighting of an MCData message or of an I_MESSAGE, a finding, or a SIP or MSRP message.
///
/// It serializes as one of the JSON objects that `docs/json.md` describes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Record {
    #[doc(hidden)]
    pub place: Place,
    #[doc(hidden)]
    pub content: Content,
    /// A record of kind `finding` has exactly one.
    #[doc(hidden)]
    pub findings: Vec<Finding>,
}

/// What a record is about.
#[derive(Clone, Debug)]
pub enum Content {
    Message(MessageRecord),
    /// With what could be read of the message concerned.
    Finding(Option<MessageRecord>),
    Key(KeyRecord),
    Sip(SipRecord),
    Msrp(MsrpRecord),
}

impl Record {
    #[doc(hidden)]
    pub fn new(place: Place, content: Content, findings: Vec<Finding>) -> Self {
        Self { place, content, findings }
    }

    /// The JSON key `kind`: `message`, `finding`, `key`, `sip` or `msrp`.
    pub fn kind(&self) -> &'static str {
        match self.content {
            Content::Message(_) => "message",
            Content::Finding(_) => "finding",
            Content::Key(_) => "key",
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
    #[doc(hidden)]
    pub fn is_carrier(&self) -> bool {
        matches!(self.content, Content::Sip(_) | Content::Msrp(_))
    }

    #[doc(hidden)]
    pub fn sighting(&self) -> Option<&MessageRecord> {
        match &self.content {
            Content::Message(message) => Some(message),
            _ => None,
        }
    }

    /// What carried the message or the I_MESSAGE.
    #[doc(hidden)]
    pub fn carrier(&self) -> Option<Carrier> {
        match &self.content {
            Content::Key(key) => key.carrier,
            _ => self.readable()?.carrier,
        }
    }

    /// The frame of the first sighting of the message or the I_MESSAGE.
    #[doc(hidden)]
    pub fn repeats(&self) -> Option<u64> {
        match &self.content {
            Content::Key(key) => key.repeats,
            _ => self.sighting()?.repeats,
        }
    }

    /// The message, whether whole or the readable part of a damaged one.
    #[doc(hidden)]
    pub fn readable(&self) -> Option<&MessageRecord> {
        match &self.content {
            Content::Message(message) | Content::Finding(Some(message)) => Some(message),
            _ => None,
        }
    }
}

/// A SIP request or response, apart from its bodies.
#[derive(Clone, Debug)]
pub struct SipRecord {
    pub verb: Verb<ShortText>,
    pub exchange: Exchange,
    pub from: Option<ShortText>,
    pub to: Option<ShortText>,
    /// The code at the start of a 399 Warning's text, and the rest of it (TS 24.282 4.9).
    pub warning: Option<(u16, ShortText)>,
    /// The whole message, kept only while a new capture file is made.
    pub octets: Option<Bytes>,
}

/// An MSRP request or response.
#[derive(Clone, Debug)]
pub struct MsrpRecord {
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
    /// The whole frame, kept only while a new capture file is made.
    pub octets: Option<Bytes>,
}
