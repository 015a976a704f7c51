//! Builders that follow TS 24.282 6.2.2.1, so that what they give is a valid message.
//!
//! ```
//! use mcdata_codec::compose::{Notification, Sds, Stamp};
//! use mcdata_codec::{DateTime, Payload, SdsDisposition, SdsRequest, Uuid, decode};
//!
//! let time = DateTime::from_unix(1_790_000_000).unwrap();
//! let stamp = |id| Stamp { time, message_id: Uuid::from_u128(id) }; // or `Stamp::now()`
//!
//! let first = Sds::new(Uuid::from_u128(1), stamp(2), Payload::text("Stage at north gate"))
//!     .request(SdsRequest::Delivery)
//!     .build()?;
//! let received = decode(&first.signalling)?;
//!
//! let receipt = Notification::for_message(&received, SdsDisposition::Delivered, time)?.build()?;
//! assert_eq!(decode(&receipt)?.message_id(), received.message_id());
//!
//! let reply = Sds::reply(&received, stamp(3), Payload::text("On our way"))?.build()?;
//! assert_eq!(decode(&reply.signalling)?.in_reply_to(), received.message_id());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use alloc::vec;
use alloc::vec::Vec;

use bytes::Bytes;
use uuid::Uuid;

use crate::encode::{EncodeError, encode, fit};
use crate::enums::{MessageType, SdsDisposition, SdsRequest};
use crate::ie::{Ie, IeKind};
use crate::layout::Header;
use crate::message::{Message, decode};
use crate::payload::Payload;
use crate::value::{DateTime, ExtendedApplicationId};
use crate::{mime, monp};

mod interworking;
pub use interworking::{Designation, Interworking};

/// What is new in every message: the time, and an ID that no other message has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    /// Now, in UTC.
    pub time: DateTime,
    /// A new UUID.
    pub message_id: Uuid,
}

#[cfg(feature = "generate")]
impl Stamp {
    /// The system's time and a random ID.
    pub fn now() -> Self {
        let seconds = std::time::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs());
        let time = DateTime::from_unix(seconds).expect("the clock is before the year 36812");
        Self { time, message_id: Uuid::new_v4() }
    }
}

/// The application that a message is for. A message names it in one way or the other, never both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Application<'a> {
    /// By number.
    Id(u8),
    /// By text or URI.
    Extended(ExtendedApplicationId<'a>),
}

impl<'a> Application<'a> {
    fn of(message: &Message<'a>) -> Option<Self> {
        message
            .application_id()
            .map(Self::Id)
            .or(message.extended_application_id().map(Self::Extended))
    }

    fn ie(self) -> Ie<'a> {
        match self {
            Self::Id(id) => Ie::ApplicationId(id),
            Self::Extended(id) => Ie::ExtendedApplicationId(id),
        }
    }
}

/// Whom an off-network message is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target<'a> {
    /// One user, by MCData ID.
    User(&'a str),
    /// A group, by its ID.
    Group(&'a str),
}

/// The two bodies of an SDS on the network.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bodies {
    /// The SDS SIGNALLING PAYLOAD.
    pub signalling: Bytes,
    /// The DATA PAYLOAD.
    pub data: Bytes,
}

impl Bodies {
    /// Both bodies as `multipart/mixed`, signalling first, as an MSRP SEND carries them.
    pub fn to_multipart(&self) -> mime::Entity {
        mime::write_multipart(&[(mime::SIGNALLING, &self.signalling), (mime::PAYLOAD, &self.data)])
    }
}

/// Builds a short data message.
#[derive(Clone, Debug)]
#[must_use]
pub struct Sds<'a> {
    conversation_id: Uuid,
    stamp: Stamp,
    in_reply_to: Option<Uuid>,
    application: Option<Application<'a>>,
    request: Option<SdsRequest>,
    sender: Option<&'a str>,
    payloads: Vec<Payload<'a>>,
}

impl<'a> Sds<'a> {
    /// A message in the conversation `conversation_id`: a new UUID begins a conversation.
    pub fn new(conversation_id: Uuid, stamp: Stamp, payload: Payload<'a>) -> Self {
        let payloads = vec![payload];
        Self {
            conversation_id,
            stamp,
            in_reply_to: None,
            application: None,
            request: None,
            sender: None,
            payloads,
        }
    }

    /// A further message in the conversation of `earlier`.
    pub fn continuing(
        earlier: &Message<'_>,
        stamp: Stamp,
        payload: Payload<'a>,
    ) -> Result<Self, EncodeError> {
        Ok(Self::new(ids(earlier)?.0, stamp, payload))
    }

    /// The answer to `original`, in its conversation.
    pub fn reply(
        original: &Message<'_>,
        stamp: Stamp,
        payload: Payload<'a>,
    ) -> Result<Self, EncodeError> {
        let (conversation_id, message_id) = ids(original)?;
        Ok(Self::new(conversation_id, stamp, payload).in_reply_to(message_id))
    }

    /// Names the message that this one answers, which must be of the same conversation.
    /// [`Interworking`] gives the IDs that stand in for an unknown one.
    pub fn in_reply_to(self, message_id: Uuid) -> Self {
        Self { in_reply_to: Some(message_id), ..self }
    }

    /// Addresses an application instead of a person.
    pub fn for_application(self, application: Application<'a>) -> Self {
        Self { application: Some(application), ..self }
    }

    /// Asks for notifications.
    pub fn request(self, request: SdsRequest) -> Self {
        Self { request: Some(request), ..self }
    }

    /// Adds the Sender MCData user ID, which is optional on the network.
    pub fn sender(self, sender: &'a str) -> Self {
        Self { sender: Some(sender), ..self }
    }

    /// Adds a further payload.
    pub fn payload(mut self, payload: Payload<'a>) -> Self {
        self.payloads.push(payload);
        self
    }

    /// The bodies for SIP or MSRP.
    pub fn build(&self) -> Result<Bodies, EncodeError> {
        Ok(Bodies {
            signalling: valid(MessageType::SdsSignalling, self.signalling_ies().collect())?,
            data: valid(MessageType::DataPayload, self.payload_ies()?.collect())?,
        })
    }

    /// The UDP payload of an SDS OFF-NETWORK MESSAGE, carrier included.
    pub fn build_off_network(
        &self,
        sender: &str,
        target: Target<'_>,
    ) -> Result<Bytes, EncodeError> {
        let target = match target {
            Target::User(id) => Ie::Recipient(id.into()),
            Target::Group(id) => Ie::Group(id.into()),
        };
        let sds = self.clone().sender(sender);
        let ies = sds.signalling_ies().chain(sds.payload_ies()?).chain([target]).collect();
        Ok(monp::wrap(&valid(MessageType::SdsOffNetworkMessage, ies)?))
    }

    fn signalling_ies(&self) -> impl Iterator<Item = Ie<'a>> {
        [
            Some(Ie::DateTime(self.stamp.time)),
            Some(Ie::ConversationId(self.conversation_id)),
            Some(Ie::MessageId(self.stamp.message_id)),
            self.in_reply_to.map(Ie::InReplyTo),
            self.application.map(Application::ie),
            self.request.map(Ie::SdsRequest),
            self.sender.map(|id| Ie::Sender(id.into())),
        ]
        .into_iter()
        .flatten()
    }

    fn payload_ies(&self) -> Result<impl Iterator<Item = Ie<'a>>, EncodeError> {
        fit(IeKind::PayloadCount.name(), self.payloads.len(), u8::MAX.into())?;
        let count = Ie::PayloadCount(self.payloads.len() as u8);
        Ok([count].into_iter().chain(self.payloads.iter().copied().map(Ie::Payload)))
    }
}

/// Builds the notification for a received SDS.
#[derive(Clone, Debug)]
#[must_use]
pub struct Notification<'a> {
    ies: Vec<Ie<'a>>,
    sender: Option<&'a str>,
}

impl<'a> Notification<'a> {
    /// Copies the two IDs and any application ID from `message`; `time` is now.
    pub fn for_message(
        message: &Message<'a>,
        disposition: SdsDisposition,
        time: DateTime,
    ) -> Result<Self, EncodeError> {
        let (conversation_id, message_id) = ids(message)?;
        let mut ies = vec![
            Ie::SdsDisposition(disposition),
            Ie::DateTime(time),
            Ie::ConversationId(conversation_id),
            Ie::MessageId(message_id),
        ];
        ies.extend(Application::of(message).map(Application::ie));
        Ok(Self { ies, sender: None })
    }

    /// Names the user who notifies, which is optional on the network.
    pub fn sender(self, sender: &'a str) -> Self {
        Self { sender: Some(sender), ..self }
    }

    /// The SDS NOTIFICATION, a body for SIP or MSRP.
    pub fn build(&self) -> Result<Bytes, EncodeError> {
        self.build_as(MessageType::SdsNotification, self.sender)
    }

    /// The UDP payload of an SDS OFF-NETWORK NOTIFICATION, carrier included.
    pub fn build_off_network(&self, sender: &str) -> Result<Bytes, EncodeError> {
        Ok(monp::wrap(&self.build_as(MessageType::SdsOffNetworkNotification, Some(sender))?))
    }

    fn build_as(
        &self,
        message_type: MessageType,
        sender: Option<&str>,
    ) -> Result<Bytes, EncodeError> {
        let sender = sender.map(|id| Ie::Sender(id.into()));
        valid(message_type, self.ies.iter().copied().chain(sender).collect())
    }
}

fn ids(message: &Message<'_>) -> Result<(Uuid, Uuid), EncodeError> {
    let missing = EncodeError::Missing { field: "the original's Message ID" };
    message.conversation_id().zip(message.message_id()).ok_or(missing)
}

/// Encodes in table order, and refuses what a receiver would.
fn valid(message_type: MessageType, mut ies: Vec<Ie<'_>>) -> Result<Bytes, EncodeError> {
    let header = Header::from(message_type);
    let rows = || header.mandatory().iter().chain(header.optional());
    ies.sort_by_key(|ie| rows().position(|&kind| Some(kind) == ie.kind()));
    let octets = encode(header, ies)?;
    decode(&octets).map_err(EncodeError::Invalid)?;
    Ok(octets)
}
