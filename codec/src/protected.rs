//! Protected messages (TS 33.180 8.5), with AES-GCM.
//!
//! ```
//! # #[cfg(feature = "crypto")] {
//! use mcdata_codec::protected::{Sealing, open, seal};
//! use mcdata_codec::{DateTime, decode};
//!
//! let key = [0x2b; 16];
//! let clear = b"\x03\x01\x78\x00\x03\x01Hi";
//! let iv = [0x91; 16]; // In real use: random, and never used twice with one key.
//! let time = DateTime::from_unix(1_790_000_000).unwrap();
//! let sealed = seal(clear, &key, &Sealing::new(0x1000_0001, iv, time)).unwrap();
//!
//! let message = decode(&sealed).unwrap();
//! assert_eq!(message.key_id(), Some(0x1000_0001));
//! assert_eq!(open(&message, &key).unwrap(), clear);
//! # }
//! ```

use alloc::vec::Vec;
use core::ops::Range;

use crate::enums::MessageType;
use crate::ie::IeKind;
use crate::ie_value::IeValue;
use crate::message::Message;
use crate::parse::Cutter;
use crate::secured;
pub use crate::secured::{Framing, Protected};

#[cfg(feature = "crypto")]
mod cipher;
#[cfg(feature = "crypto")]
pub use cipher::{CryptoError, Sealing, open, seal, seal_payloads};

/// An IE 7A, "Security parameters and Payload": encrypted Payload IEs in a message that is
/// otherwise clear.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SecuredPayload<'a> {
    /// Its octets in the message, with an I_MESSAGE that follows it.
    pub range: Range<usize>,
    /// The framings that its lengths fit, which is nearly always one. The tag decides among them.
    pub readings: Vec<Protected<'a>>,
}

impl<'a> Message<'a> {
    /// The ID of the key that opens a protected message.
    pub fn key_id(&self) -> Option<u32> {
        u32::read(self.index.value_octets(IeKind::KeyId)?)
    }

    /// A protected message's header and ciphertext, if it has all of them.
    pub fn protected(&self) -> Option<Protected<'a>> {
        self.index.value_octets(IeKind::Ciphertext).and_then(|_| Protected::parse(self.octets()))
    }

    /// Every IE 7A.
    #[inline]
    pub fn secured_payloads(&self) -> Vec<SecuredPayload<'a>> {
        if self.index.secured { self.find_secured() } else { Vec::new() }
    }

    /// The message as it would have been sent in clear. `open` gives the Payload IEs inside an IE
    /// 7A, or `None` to leave that one as it is. `None` if it opened none.
    pub fn with_clear_payloads(
        &self,
        mut open: impl FnMut(&SecuredPayload<'a>) -> Option<Vec<u8>>,
    ) -> Option<Vec<u8>> {
        let (mut clear, mut copied) = (Vec::new(), 0);
        for secured in self.secured_payloads() {
            if let Some(ies) = open(&secured) {
                clear.extend(&self.octets()[copied..secured.range.start]);
                clear.extend(ies);
                copied = secured.range.end;
            }
        }
        (copied > 0).then(|| [&clear, &self.octets()[copied..]].concat())
    }

    fn find_secured(&self) -> Vec<SecuredPayload<'a>> {
        let (octets, mut found) = (self.octets(), Vec::new());
        let mut cutter = Cutter::new(self.header(), octets);
        while let Ok(Some(cut)) = cutter.next() {
            if !cut.optional || octets[cut.start] != secured::IEI {
                continue;
            }
            let mut readings: Vec<_> = match cut.kind {
                Some(_) => Protected::in_value(cut.value).collect(),
                None => Protected::unframed(&octets[cut.after_iei..]).into_iter().collect(),
            };
            let ends_the_ies = matches!(cutter.clone().next(), Ok(None));
            let after = if ends_the_ies { &octets[cut.end..] } else { &[] };
            for read in &mut readings {
                if cut.kind.is_none() || read.trailer.is_empty() {
                    read.trailer = after;
                }
            }
            found.push(SecuredPayload { range: cut.start..cut.end + after.len(), readings });
        }
        found
    }
}

/// The Payload IEs of a plaintext that is such IEs alone, or a whole DATA PAYLOAD.
pub fn payload_ies(plaintext: &[u8]) -> Option<&[u8]> {
    let is_payload = |ies: &&[u8]| ies.first().copied() == IeKind::Payload.iei();
    let in_message = plaintext.get(2..).filter(|_| plaintext[0] == MessageType::DataPayload.into());
    [plaintext].into_iter().chain(in_message).find(is_payload)
}

/// The DATA PAYLOAD that holds these Payload IEs.
pub fn data_payload(ies: &[u8]) -> Vec<u8> {
    let rests = core::iter::successors(Some(ies), |rest| {
        Some(secured::with_length(rest.get(1..)?)?.1).filter(|rest| !rest.is_empty())
    });
    let count = u8::try_from(rests.count()).unwrap_or(u8::MAX);
    [&[MessageType::DataPayload.into(), count], ies].concat()
}

/// The kind of key, from the top nibble of its ID.
pub(crate) fn key_purpose(id: &[u8]) -> Option<&'static str> {
    match id.first()? >> 4 {
        0 => Some("GMK (group)"),
        1 => Some("PCK (one-to-one)"),
        2 => Some("CSK (client to server)"),
        3 => Some("SPK (server to server; unconfirmed)"),
        _ => None,
    }
}
