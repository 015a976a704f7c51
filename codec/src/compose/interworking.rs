use core::fmt;

use uuid::Uuid;

/// The IDs that an interworking function uses for a radio user whose system has none
/// (TR 24.883 306.2.2.1). No public source gives their values, so the caller does.
///
/// ```
/// use mcdata_codec::compose::{Designation, Interworking, Sds, Stamp};
/// use mcdata_codec::{DateTime, Payload, Uuid, decode};
///
/// let mut designated = Interworking::default();
/// designated.unknown_conversation = Some(Uuid::from_u128(1)); // Made up for this example.
/// designated.partial_prefix = Some([0xee; 15]);
///
/// let stamp = Stamp { time: DateTime::from_unix(0).unwrap(), message_id: Uuid::from_u128(2) };
/// let sds = Sds::new(designated.unknown_conversation.unwrap(), stamp, Payload::LmrMessage(b"\x82\x04"))
///     .in_reply_to(designated.partial_id(0x2a).unwrap())
///     .build()?;
///
/// let answered = decode(&sds.signalling)?.in_reply_to().unwrap();
/// assert_eq!(designated.designation(answered), Some(Designation::PartialMessage(0x2a)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Interworking {
    /// UNKNOWN CONVERSATION, a Conversation ID.
    pub unknown_conversation: Option<Uuid>,
    /// UNKNOWN ORIGINATING MESSAGE ID, an InReplyTo.
    pub unknown_message: Option<Uuid>,
    /// PARTIAL ORIGINATING MESSAGE ID, the first 15 octets of an InReplyTo.
    pub partial_prefix: Option<[u8; 15]>,
}

/// What a designated ID stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Designation {
    /// The conversation is not known.
    UnknownConversation,
    /// The message answered is not known.
    UnknownMessage,
    /// Only the last octet of the answered message's ID is known.
    PartialMessage(u8),
}

impl Interworking {
    /// The InReplyTo for a message whose ID ends in `last_octet`; `None` without the prefix.
    pub fn partial_id(&self, last_octet: u8) -> Option<Uuid> {
        let mut id = [last_octet; 16];
        id[..15].copy_from_slice(&self.partial_prefix?);
        Some(Uuid::from_bytes(id))
    }

    /// What `id` stands for, if it is a designated one.
    pub fn designation(&self, id: Uuid) -> Option<Designation> {
        let last_octet = id.as_bytes()[15];
        [
            (self.unknown_conversation, Designation::UnknownConversation),
            (self.unknown_message, Designation::UnknownMessage),
            (self.partial_id(last_octet), Designation::PartialMessage(last_octet)),
        ]
        .into_iter()
        .find_map(|(designated, meaning)| (designated == Some(id)).then_some(meaning))
    }
}

impl fmt::Display for Designation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownConversation => f.write_str("UNKNOWN CONVERSATION"),
            Self::UnknownMessage => f.write_str("UNKNOWN ORIGINATING MESSAGE ID"),
            Self::PartialMessage(last) => write!(f, "PARTIAL ORIGINATING MESSAGE ID {last:02x}"),
        }
    }
}
