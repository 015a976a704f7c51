//! What became of one I_MESSAGE. None of it is secret.

use std::fmt;

use crate::identity::read_uid;
use crate::mikey::Fault;

/// What a key is for, by the top nibble of its ID (TS 33.180 E.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyKind {
    /// A group's payloads.
    Gmk,
    /// The payloads between two users.
    Pck,
    /// The signalling between a client and its server.
    Csk,
    /// The signalling between servers.
    Spk,
    /// Floor control or multicast, which short data does not use.
    Other,
}

impl KeyKind {
    /// The kind of the key with this ID.
    pub fn of(key_id: u32) -> Self {
        [Self::Gmk, Self::Pck, Self::Csk, Self::Spk]
            .get(key_id as usize >> 28)
            .copied()
            .unwrap_or(Self::Other)
    }

    /// `GMK`, `PCK`, `CSK`, `SPK`, or just `key`.
    pub fn name(self) -> &'static str {
        ["GMK", "PCK", "CSK", "SPK", "key"][self as usize]
    }
}

/// The initiator or the responder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Party {
    /// Given in clear, or recognised by its UID.
    Uri(String),
    /// Hidden behind a UID that fits no known URI.
    Uid([u8; 32]),
}

impl Party {
    pub(crate) fn read(identity: &[u8]) -> Self {
        read_uid(identity).map_or_else(|| Self::Uri(base::text::lossy(identity).into()), Self::Uid)
    }

    /// `None` while it is hidden.
    pub fn uri(&self) -> Option<&str> {
        match self {
            Self::Uri(uri) => Some(uri),
            Self::Uid(_) => None,
        }
    }
}

impl fmt::Display for Party {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Uri(uri) => f.write_str(&base::text::shorten(uri, 120)),
            Self::Uid(uid) => write!(f, "UID {}…", hex::encode(&uid[..6])),
        }
    }
}

/// Whether the key could be taken out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Opening {
    /// With the key of this user.
    Opened(String),
    /// No key is for its responder. If one is, but for another key period, this is the period of
    /// its timestamp.
    NoKey(Option<u64>),
    /// It names this user and the period of that user's key, which still does not open it.
    WrongKey(String),
    /// It has no SAKKE payload that could be used; [`Delivery::faults`] says why.
    Unusable,
    /// The cap on the number of I_MESSAGEs had been reached.
    TooMany,
    /// The cap on tries had been reached, and it does not name its responder.
    OutOfTries,
}

/// The verdict on the initiator's signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signature {
    /// It holds.
    Verified,
    /// It does not hold, although the signer and its KMS are known.
    Invalid,
    /// The signature, the KMS's public key or the signer's identifier is not known.
    Unchecked,
}

/// One I_MESSAGE.
#[derive(Clone, Debug)]
pub struct Delivery {
    /// Numbers the distinct I_MESSAGEs from 1.
    pub serial: u32,
    /// What the caller gave with its first sighting, such as a frame number.
    pub origin: u64,
    /// The message.
    pub octets: Vec<u8>,
    /// The ID in its header. For a GMK, that is the responder's own GUK-ID.
    pub csb_id: Option<u32>,
    /// The ID that protected messages name, where it is known.
    pub key_id: Option<u32>,
    /// Who sent it.
    pub initiator: Option<Party>,
    /// Whom it is for.
    pub responder: Option<Party>,
    /// Whether it was opened.
    pub opening: Opening,
    /// Whether its signature holds.
    pub signature: Signature,
    /// The plaintext of its key parameters.
    pub parameters: Option<Vec<u8>>,
    /// What is wrong with its form.
    pub faults: Vec<Fault>,
}

impl Delivery {
    /// The kind of key that it carries.
    pub fn kind(&self) -> KeyKind {
        self.csb_id.map_or(KeyKind::Other, KeyKind::of)
    }

    /// Whether its key is known.
    pub fn is_opened(&self) -> bool {
        matches!(self.opening, Opening::Opened(_))
    }
}
