//! One sighting, cut down to what the analysis needs.

use base::Timestamp;
use base::recent::fingerprint;
use base::text::ShortText;
use mcdata_codec::{
    DateTime, FdDisposition, FdNetworkNotification, Ie, IeKind, Message, MessageType,
    SdsDisposition, SdsRequest, Uuid,
};
use records::{Body, Carrier, MessageRecord, PartySource, Record};

use super::trial::{Name, Trial};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum What {
    Message,
    Sds(SdsDisposition),
    Fd(FdDisposition),
    FdNetwork(FdNetworkNotification),
}

impl What {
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
            Self::Sds(SdsDisposition::Undelivered | SdsDisposition::PreventedBySystem)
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
pub(super) enum Request {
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
pub(super) type Application = (Option<u8>, Option<Name>);

#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub story: u32,
    pub what: What,
    pub message_type: MessageType,
    pub frame: u64,
    pub time: Timestamp,
    pub route: u32,
    /// Where in the network it was captured.
    pub tap: u32,
    pub ttl: Option<u8>,
    pub exchange: Option<u32>,
    pub sender: Option<Name>,
    pub recipient: Option<Name>,
    pub group: Option<Name>,
    /// Whether the sender, and the recipient, come from SIP headers, which may name a server.
    pub guessed: [bool; 2],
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

impl Sighting {
    /// `None` for what has no Message ID to follow.
    pub fn new(
        record: &Record,
        sighting: &MessageRecord,
        message: &Message<'_>,
        trial: &mut Trial,
    ) -> Option<Self> {
        let (trace, flow, carrier) =
            (record.place.trace.as_ref()?, record.place.flow?, sighting.carrier?);
        let what = match (message.message_type(), message.get(IeKind::FdNetworkNotification)) {
            (
                MessageType::SdsSignalling
                | MessageType::FdSignalling
                | MessageType::SdsOffNetworkMessage,
                _,
            ) => What::Message,
            (_, Some(Ie::FdNetworkNotification(notification))) => What::FdNetwork(notification),
            _ => message
                .sds_disposition()
                .map(What::Sds)
                .or(message.fd_disposition().map(What::Fd))?,
        };
        let (id, conversation) = (message.message_id()?, message.conversation_id()?);
        let [sender, recipient, group] =
            sighting.who(message).map(|uri| uri.map(|uri| trial.name(&uri)));
        let is_guess = |party: &Option<(ShortText, PartySource)>| {
            matches!(party, Some((_, PartySource::SipHeader)))
        };
        let exchange = match carrier {
            Carrier::Sip => Some(sighting.exchange.key),
            Carrier::Msrp => Some(super::msrp::message_key(flow.src, flow.dst, &sighting.exchange)),
            Carrier::Monp => None,
        };
        let is_cut = record.sighting().is_none();
        let payload_holder = if message.message_type() == MessageType::SdsSignalling {
            sighting.data.as_ref()
        } else {
            Some(&sighting.body)
        };
        Some(Self {
            story: trial.story(id),
            what,
            message_type: message.message_type(),
            frame: trace.frame,
            time: trace.time,
            route: trial.route_number(flow, carrier),
            tap: trace.tap ^ fingerprint(&trace.tunnels) as u32,
            ttl: trace.ttl,
            exchange: exchange.map(|key| trial.exchange(key)),
            sender,
            recipient,
            group,
            guessed: [
                message.sender().is_none() && is_guess(&sighting.parties.sender),
                is_guess(&sighting.parties.recipient),
            ],
            sent: message.date_time(),
            conversation,
            in_reply_to: message.in_reply_to(),
            application: (
                message.application_id(),
                message.extended_application_id().map(|id| trial.name(&id.text.to_string_lossy())),
            ),
            request: message
                .sds_request()
                .map(Request::Sds)
                .or(message.fd_request().map(Request::Fd)),
            data: payload_holder
                .filter(|_| !is_cut && what == What::Message)
                .and_then(payload_print),
            wire: fingerprint(sighting.body.octets()) as u32,
            partial: is_cut
                || record
                    .findings
                    .iter()
                    .any(|finding| finding.rule == records::rule::TRUNCATED && !finding.in_data),
        })
    }
}

/// Each hop may encrypt anew, so ciphertext says nothing.
pub(super) fn payload_print(body: &Body) -> Option<u32> {
    if body.is_sealed() {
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

/// A final SIP or MSRP response.
#[derive(Clone, Copy)]
pub(super) struct Answer {
    pub frame: u64,
    pub time: Timestamp,
    pub status: u16,
    pub reason: Option<Name>,
    pub warning: Option<(u16, Name)>,
}

impl Answer {
    pub fn new(
        record: &Record,
        status: u16,
        reason: &str,
        warning: Option<&(u16, ShortText)>,
        trial: &mut Trial,
    ) -> Self {
        let reason = (status >= 300 && !reason.is_empty()).then(|| trial.name(reason));
        Self {
            frame: record.place.frame(),
            time: record.place.time(),
            status,
            reason,
            warning: warning.map(|(code, text)| (*code, trial.name(text))),
        }
    }

    pub fn is_error(&self) -> bool {
        self.status >= 300
    }
}
