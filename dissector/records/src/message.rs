//! One sighting of an MCData message.

use std::borrow::Cow;

use base::text::ShortText;
use mcdata_codec::{Ie, IeKind, Message, Payload, Text};

use crate::body::Body;

/// One sighting of an MCData message.
#[derive(Clone, Debug)]
pub struct MessageRecord {
    /// `None` for a pasted message on its own.
    pub carrier: Option<Carrier>,
    pub exchange: Exchange,
    pub body: Body,
    /// The DATA PAYLOAD that came in the same multipart body.
    pub data: Option<Body>,
    /// Whether that DATA PAYLOAD stood before the signalling.
    pub data_first: bool,
    /// What the envelope says; the message's own IEs come before it.
    pub parties: Parties,
    /// The frame of the first sighting of the same message.
    pub repeats: Option<u64>,
    /// The profile's names for values in the message, by JSON key.
    pub names: Vec<(&'static str, String)>,
}

impl MessageRecord {
    pub fn payloads(&self) -> impl Iterator<Item = Payload<'_>> {
        self.bodies().flat_map(|body| body.message().payloads())
    }

    pub fn bodies(&self) -> impl Iterator<Item = &Body> {
        [&self.body].into_iter().chain(&self.data)
    }

    /// Sender, recipient and group: from the IE, else from the envelope.
    pub fn who<'a>(&'a self, message: &Message<'a>) -> [Option<Cow<'a, str>>; 3] {
        let originator = || match message.get(IeKind::OriginatingUser)? {
            Ie::OriginatingUser(user) => Some(user),
            _ => None,
        };
        let either = |own: Option<Text<'a>>, envelope: &'a Option<(ShortText, PartySource)>| {
            own.map(Text::to_string_lossy)
                .or_else(|| envelope.as_ref().map(|(uri, _)| uri.as_str().into()))
        };
        [
            either(message.sender().or_else(originator), &self.parties.sender),
            either(message.recipient(), &self.parties.recipient),
            either(message.group(), &self.parties.group),
        ]
    }
}

/// The protocol that a message came in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Carrier {
    Sip,
    Msrp,
    Monp,
}

impl Carrier {
    pub fn name(self) -> &'static str {
        match self {
            Self::Sip => "sip",
            Self::Msrp => "msrp",
            Self::Monp => "monp",
        }
    }
}

/// The SIP transaction or MSRP message that something is part of.
#[derive(Clone, Debug, Default)]
pub struct Exchange {
    /// The same for a request, its retransmissions and its answers, on one hop.
    pub key: u64,
    pub call_id: Option<ShortText>,
    pub cseq: Option<ShortText>,
    pub msrp_message_id: Option<ShortText>,
    /// Of a SIP message that the report follows, and only where SIP messages get records.
    pub envelope: Option<std::sync::Arc<Envelope>>,
}

/// What a SIP message says of its path and its parties, before any guess.
#[derive(Debug)]
pub struct Envelope {
    pub routing: signalling::sip::Routing,
    /// From the XML alone.
    pub parties: Parties,
    pub request_type: ShortText,
    pub has_list: bool,
    /// Whether the group is named as the caller, as it is once a server has picked the members.
    pub has_calling_group: bool,
    /// For an SDP with an MSRP stream, whether that goes one way only.
    pub one_way: Option<bool>,
}

/// Whom the envelope names, as opposed to the message itself.
#[derive(Clone, Debug, Default)]
pub struct Parties {
    pub sender: Option<(ShortText, PartySource)>,
    pub recipient: Option<(ShortText, PartySource)>,
    pub group: Option<(ShortText, PartySource)>,
    /// All entries of a resource list that has several.
    pub recipients: Vec<ShortText>,
    pub hidden: Hidden,
    pub xml_key: Option<XmlKey>,
}

/// The key of the encrypted XML that names the parties.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum XmlKey {
    /// With its ID.
    Missing(u32),
    /// With the serial of its I_MESSAGE, unless it was given.
    Used(Option<u32>),
}

/// The parties that are named in XML which stayed encrypted (TS 33.180 9.3.4).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Hidden {
    pub sender: bool,
    pub recipient: bool,
    pub group: bool,
}

/// Where the envelope names a party.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PartySource {
    Info,
    ResourceList,
    SipHeader,
}

impl PartySource {
    pub fn name(self) -> &'static str {
        match self {
            Self::Info => "mcdata-info",
            Self::ResourceList => "resource-lists",
            Self::SipHeader => "sip",
        }
    }
}

impl Parties {
    /// Fills the blanks from `other`.
    pub fn or(self, other: Self) -> Self {
        Self {
            sender: self.sender.or(other.sender),
            recipient: self.recipient.or(other.recipient),
            group: self.group.or(other.group),
            recipients: if self.recipients.is_empty() { other.recipients } else { self.recipients },
            hidden: if self.hidden == Hidden::default() { other.hidden } else { self.hidden },
            xml_key: self.xml_key.or(other.xml_key),
        }
    }
}
