//! The borrowed view of a message.

use alloc::vec::Vec;
use core::ops::Range;

use bytes::Bytes;
use uuid::Uuid;

use crate::check::scan;
use crate::encode::{EncodeError, encode};
use crate::enums::{FdDisposition, FdRequest, MessageType, SdsDisposition, SdsRequest};
use crate::finding::{Finding, Problem, Severity};
use crate::ie::{Ie, IeKind};
use crate::ie_value::IeValue;
use crate::index::Index;
use crate::layout::Header;
use crate::parse::Cutter;
use crate::payload::Payload;
use crate::text::Text;
use crate::value::{DateTime, ExtendedApplicationId};

const EMPTY: Finding =
    Finding::new(0, "Message type", Problem::Truncated { needed: 1, available: 0 });

/// Decodes one whole message, and refuses it where a receiver would: it fails with the first
/// finding of severity [`Severity::Error`]. It allocates nothing.
///
/// ```
/// use mcdata_codec::{MessageType, SdsRequest, decode};
///
/// let mut octets = vec![0x01, 0x00, 0x6a, 0xb1, 0x3b, 0x80];
/// octets.extend([0xc0; 16]); // Conversation ID
/// octets.extend([0x1d; 16]); // Message ID
/// octets.push(0x81);
///
/// let message = decode(&octets)?;
/// assert_eq!(message.message_type(), MessageType::SdsSignalling);
/// assert_eq!(message.sds_request(), Some(SdsRequest::Delivery));
/// assert_eq!(message.message_id().unwrap().as_bytes(), &[0x1d; 16]);
/// # Ok::<(), mcdata_codec::Finding>(())
/// ```
#[inline]
pub fn decode(octets: &[u8]) -> Result<Message<'_>, Finding> {
    let (mut message, mut error) = (Message { index: Index::unread(octets).ok_or(EMPTY)? }, None);
    scan(&mut message.index, &mut |finding| {
        if finding.severity == Severity::Error {
            error.get_or_insert(finding);
        }
    });
    match error {
        None => Ok(message),
        Some(finding) => Err(finding),
    }
}

/// A message that borrows from its octets. An accessor gives the first IE of its kind, and `None`
/// where the message has none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message<'a> {
    pub(crate) index: Index<'a>,
}

/// An IE and its place in a message.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Element<'a> {
    /// The IE.
    pub ie: Ie<'a>,
    /// Its octets, with IEI and length.
    pub range: Range<usize>,
    /// The octets of its value.
    pub value_range: Range<usize>,
}

macro_rules! accessors {
    ($($(#[$doc:meta])* $name:ident: $kind:ident -> $type:ty;)*) => {$(
        $(#[$doc])*
        #[inline]
        pub fn $name(&self) -> Option<$type> {
            IeValue::read(self.index.value_octets(IeKind::$kind)?)
        }
    )*};
}

impl<'a> Message<'a> {
    /// Reads all that can be read. It fails only on empty input.
    ///
    /// ```
    /// let message = mcdata_codec::Message::lenient(b"\x03\x02\x78\x00\x03\x01Hi\x78\x00")?;
    /// assert_eq!(message.payloads().count(), 1);
    /// assert_eq!(message.findings()[0].rule(), "truncated");
    /// # Ok::<(), mcdata_codec::Finding>(())
    /// ```
    #[inline]
    pub fn lenient(octets: &'a [u8]) -> Result<Self, Finding> {
        Self::inspect(octets, |_| {})
    }

    /// Like [`Message::lenient`], and passes each finding to `report` on the way.
    #[inline]
    pub fn inspect(octets: &'a [u8], mut report: impl FnMut(Finding)) -> Result<Self, Finding> {
        let mut message = Self { index: Index::unread(octets).ok_or(EMPTY)? };
        scan(&mut message.index, &mut report);
        Ok(message)
    }

    /// Everything that is wrong with the message, or worth saying about it.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        // The octets are not empty, so this cannot fail.
        let _ = Self::inspect(self.index.octets, |finding| findings.push(finding));
        findings
    }

    /// The whole message.
    pub const fn octets(&self) -> &'a [u8] {
        self.index.octets
    }

    /// The first octet.
    pub const fn header(&self) -> Header {
        self.index.header
    }

    /// Which message this is.
    pub const fn message_type(&self) -> MessageType {
        self.index.header.message_type
    }

    /// Every IE in wire order. With the type octet, their ranges cover the message.
    pub fn elements(&self) -> impl Iterator<Item = Element<'a>> + use<'a> {
        let (octets, opaque) = (self.index.octets, self.index.opaque);
        let mut cutter = Some(Cutter::new(self.index.header, octets));
        core::iter::from_fn(move || {
            let start = cutter.as_ref()?.position;
            let cut = if opaque { None } else { cutter.as_mut()?.next().ok().flatten() };
            let Some(cut) = cut else {
                cutter = None;
                let range = start..octets.len();
                let ie = Ie::Opaque(&octets[start..]);
                return (start < octets.len()).then(|| Element {
                    ie,
                    value_range: range.clone(),
                    range,
                });
            };
            let range = start..cut.end;
            Some(match cut.ie() {
                Some(ie) => Element { ie, range, value_range: cut.value_start()..cut.end },
                None => Element {
                    ie: Ie::Opaque(&octets[range.clone()]),
                    value_range: range.clone(),
                    range,
                },
            })
        })
    }

    /// Every Payload IE.
    pub fn payloads(&self) -> impl Iterator<Item = Payload<'a>> + use<'a> {
        self.elements().filter_map(|element| match element.ie {
            Ie::Payload(payload) => Some(payload),
            _ => None,
        })
    }

    /// The first IE of a kind.
    pub fn get(&self, kind: IeKind) -> Option<Ie<'a>> {
        Ie::from_value_octets(kind, self.index.value_octets(kind)?)
    }

    accessors! {
        /// When the message was sent, by the sender's clock.
        date_time: DateTime -> DateTime;
        /// The conversation that the message belongs to.
        conversation_id: ConversationId -> Uuid;
        /// The message's ID; in a notification, that of the message reported on.
        message_id: MessageId -> Uuid;
        /// The ID of the message that this one answers.
        in_reply_to: InReplyTo -> Uuid;
        /// The application that the message is for, by number.
        application_id: ApplicationId -> u8;
        /// The application that the message is for, by name.
        extended_application_id: ExtendedApplicationId -> ExtendedApplicationId<'a>;
        /// The notifications that the sender of an SDS asks for.
        sds_request: SdsRequest -> SdsRequest;
        /// The notifications that the sender of a file asks for.
        fd_request: FdRequest -> FdRequest;
        /// What an SDS notification reports.
        sds_disposition: SdsDisposition -> SdsDisposition;
        /// What an FD notification reports.
        fd_disposition: FdDisposition -> FdDisposition;
        /// The sender's MCData ID; in a notification, that of the user who notifies.
        sender: Sender -> Text<'a>;
        /// The recipient's MCData ID, off the network.
        recipient: Recipient -> Text<'a>;
        /// The group's ID, off the network.
        group: Group -> Text<'a>;
        /// The description of a file; see [`FileMetadata`](crate::FileMetadata).
        metadata: Metadata -> Text<'a>;
    }

    /// Encodes the message from its decoded IEs, which gives the octets that it came from.
    pub fn encode(&self) -> Result<Bytes, EncodeError> {
        // The last, empty IE lets a message that was cut short end before its mandatory IEs do.
        encode(
            self.index.header,
            self.elements().map(|element| element.ie).chain([Ie::Opaque(&[])]),
        )
    }
}
