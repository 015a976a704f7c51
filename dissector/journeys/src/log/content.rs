//! What a message or notification says.

use base::recent::fingerprint;
use mcdata_codec::{
    DateTime, FdDisposition, FdNetworkNotification, Ie, IeKind, Location, Message, MessageType,
    SdsDisposition, SdsRequest, Severity, Uuid,
};
use records::Body;
use records::rule::Rule;

use super::names::{Name, Names};
use crate::findings::{Blame, Finding};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum What {
    Message,
    Sds(SdsDisposition),
    Fd(FdDisposition),
    FdNetwork(FdNetworkNotification),
}

impl What {
    /// `None` for what has no place in a message's journey.
    pub fn of(message: &Message<'_>) -> Option<Self> {
        match (message.message_type(), message.get(IeKind::FdNetworkNotification)) {
            (
                MessageType::SdsSignalling
                | MessageType::FdSignalling
                | MessageType::SdsOffNetworkMessage,
                _,
            ) => Some(Self::Message),
            (_, Some(Ie::FdNetworkNotification(notification))) => {
                Some(Self::FdNetwork(notification))
            }
            _ => {
                message.sds_disposition().map(Self::Sds).or(message.fd_disposition().map(Self::Fd))
            }
        }
    }

    /// Whether only a recipient that had the message can have sent it.
    pub fn proves_reach(self) -> bool {
        !matches!(
            self,
            Self::Message | Self::FdNetwork(_) | Self::Sds(SdsDisposition::PreventedBySystem)
        )
    }

    pub fn is_delivery(self) -> bool {
        matches!(
            self,
            Self::Sds(SdsDisposition::Delivered | SdsDisposition::DeliveredAndRead)
                | Self::Fd(FdDisposition::Completed)
        )
    }

    pub fn is_reading(self) -> bool {
        matches!(self, Self::Sds(SdsDisposition::Read | SdsDisposition::DeliveredAndRead))
    }

    pub fn is_failure(self) -> bool {
        matches!(
            self,
            Self::Sds(SdsDisposition::Undelivered)
                | Self::Fd(FdDisposition::Rejected)
                | Self::FdNetwork(_)
        )
    }
}

impl std::fmt::Display for What {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Message => f.write_str("the message"),
            Self::Sds(disposition) => disposition.fmt(f),
            Self::Fd(disposition) => disposition.fmt(f),
            Self::FdNetwork(notification) => notification.fmt(f),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Request {
    Sds(SdsRequest),
    Fd(mcdata_codec::FdRequest),
}

impl Request {
    pub fn wants_delivery(self) -> bool {
        matches!(self, Self::Sds(SdsRequest::Delivery | SdsRequest::DeliveryAndRead))
    }

    pub fn wants_reading(self) -> bool {
        matches!(self, Self::Sds(SdsRequest::Read | SdsRequest::DeliveryAndRead))
    }
}

impl std::fmt::Display for Request {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Sds(request) => request.fmt(f),
            Self::Fd(request) => request.fmt(f),
        }
    }
}

/// Application ID and Extended application ID.
pub type Application = (Option<u8>, Option<Name>);

/// The fields that no relay may change. The legs of a healthy message share one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Version {
    pub message_type: MessageType,
    pub sent: Option<DateTime>,
    pub conversation: Uuid,
    pub in_reply_to: Option<Uuid>,
    pub application: Application,
    pub request: Option<Request>,
    /// Stands for the payloads, where they can be compared.
    pub data: Option<u32>,
    /// Stands for all octets of the signalling.
    pub wire: u32,
    /// Its end was lost or is broken, so an IE that is absent may have been sent.
    pub partial: bool,
}

impl Version {
    /// For an INVITE, and for a body that cannot be read.
    pub const UNKNOWN: Self = Self {
        message_type: MessageType::SdsSignalling,
        sent: None,
        conversation: Uuid::nil(),
        in_reply_to: None,
        application: (None, None),
        request: None,
        data: None,
        wire: 0,
        partial: true,
    };
}

/// What a message said, from its first sighting that shows it.
#[derive(Default)]
pub struct Said {
    pub excerpt: Box<str>,
    pub location: Option<Location>,
    /// The octets of its payloads, where they could be counted.
    pub size: Option<u32>,
}

/// Something wrong with a request's octets. Whose it is depends on the leg where it first appears.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Flaw {
    pub rule: &'static str,
    pub severity: Severity,
    pub text: Name,
    /// Expected, and seen.
    pub comparison: Option<[Name; 2]>,
}

impl Flaw {
    /// As a sentence about `subject`, which `remark` follows.
    pub fn finding(&self, blame: Blame, subject: &str, remark: &str, names: &Names) -> Finding {
        let rule = Rule::named(self.rule).expect("a flaw is made from a rule");
        let text = match names.text(self.text) {
            // A decoder's text is a field's name and its problem.
            text if self.severity > Severity::Note && self.comparison.is_none() => {
                format!("{subject} has a fault ({text}){remark}")
            }
            text => [text, remark].concat(),
        };
        let mut finding = blame.finding(rule, text);
        finding.severity = self.severity;
        match self.comparison {
            Some([expected, seen]) => finding.expected(names.text(expected), names.text(seen)),
            None => finding,
        }
    }
}

/// Each hop may encrypt anew, so ciphertext says nothing.
pub fn payload_print(body: &Body) -> Option<u32> {
    if body.hides_content() {
        return None;
    }
    if body.header().message_type == MessageType::DataPayload {
        return Some(fingerprint(body.octets()) as u32);
    }
    let payloads = body.message().elements().filter(|element| {
        matches!(element.ie, Ie::Payload(_) | Ie::SecuredPayload(_) | Ie::Metadata(_))
    });
    Some(payloads.fold(0, |print, element| fingerprint((print, &body.octets()[element.range])))
        as u32)
}
