//! Protected messages (TS 33.180 8.5), with AES-128-GCM.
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

use crate::ie::IeKind;
use crate::message::Message;
use crate::value::IeValue;

#[cfg(feature = "crypto")]
mod cipher;
#[cfg(feature = "crypto")]
pub use cipher::{CryptoError, Sealing, open, seal};

impl Message<'_> {
    /// The ID of the key that opens a protected message.
    pub fn key_id(&self) -> Option<u32> {
        u32::read(self.value_octets(IeKind::KeyId)?)
    }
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
