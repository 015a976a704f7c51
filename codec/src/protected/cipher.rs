use alloc::vec::Vec;

use aes_gcm::aead::consts::U16;
use aes_gcm::aead::{Aead, KeyInit, Payload};
use aes_gcm::{AesGcm, aes::Aes128};
use bytes::Bytes;
use hmac::{Hmac, Mac};
use sha2::Sha256;

use crate::encode::{EncodeError, encode};
use crate::enums::Algorithm;
use crate::ie::{Ie, IeKind};
use crate::layout::Header;
use crate::message::Message;
use crate::value::DateTime;

/// The nonce is the whole IV, not the usual 12 octets.
type Cipher = AesGcm<Aes128, U16>;

/// The associated data ends before the ciphertext's IEI and length.
const ASSOCIATED_LENGTH: usize = 32;

/// Why a message could not be opened or sealed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CryptoError {
    /// The message is not protected, or ends before its ciphertext does.
    #[error("the message holds no complete ciphertext")]
    NoCiphertext,
    /// Implementations disagree on how AES-256 keys are derived, so only AES-128 is supported.
    #[error("{0} is not supported; only AES-128-GCM is")]
    Unsupported(Algorithm),
    /// The authentication tag does not match.
    #[error("the key is wrong, or the message was changed")]
    WrongKey,
    /// The protected message could not be written.
    #[error(transparent)]
    Encode(#[from] EncodeError),
}

/// The clear header of a protected message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sealing {
    /// The DPPK-ID.
    pub key_id: u32,
    /// Must never be used twice with one key.
    pub iv: [u8; 16],
    /// The time in the clear header.
    pub time: DateTime,
    /// 0 for a single message.
    pub payload_id: u32,
    /// 0 for a single message.
    pub sequence: u8,
    /// 0x00 in every published message, and the default; one implementation sends 0x78.
    pub ciphertext_iei: u8,
}

impl Sealing {
    /// The header of a single message.
    pub const fn new(key_id: u32, iv: [u8; 16], time: DateTime) -> Self {
        Self { key_id, iv, time, payload_id: 0, sequence: 0, ciphertext_iei: 0 }
    }
}

/// Decrypts a protected message with the DPPK that [`Message::key_id`] names. The result is
/// normally the whole original message.
pub fn open(message: &Message<'_>, key: &[u8]) -> Result<Vec<u8>, CryptoError> {
    let fields = || {
        let iv: [u8; 16] = message.value_octets(IeKind::Iv)?.try_into().ok()?;
        let Ie::Algorithm(algorithm) = message.get(IeKind::Algorithm)? else { return None };
        Some((algorithm, iv, message.key_id()?, message.value_octets(IeKind::Ciphertext)?))
    };
    let (algorithm, iv, key_id, ciphertext) = fields().ok_or(CryptoError::NoCiphertext)?;
    if algorithm != Algorithm::Aes128Gcm {
        return Err(CryptoError::Unsupported(algorithm));
    }
    let cipher = cipher(key, key_id);
    let mut associated = [0; ASSOCIATED_LENGTH];
    associated.copy_from_slice(&message.octets()[..ASSOCIATED_LENGTH]);
    // Signing follows encryption, so the signed bit may have been set after the tag was made.
    for signed in [message.header().signed, false] {
        associated[0] = Header { signed, ..message.header() }.into();
        if let Ok(clear) = cipher.decrypt(&iv.into(), Payload { msg: ciphertext, aad: &associated })
        {
            return Ok(clear);
        }
    }
    Err(CryptoError::WrongKey)
}

/// Encrypts a whole encoded message with the DPPK `key`.
pub fn seal(clear: &[u8], key: &[u8], sealing: &Sealing) -> Result<Bytes, CryptoError> {
    let &first = clear.first().ok_or(EncodeError::Missing { field: "Message type" })?;
    let header = Header { protected: true, ..first.into() };
    let key_id = sealing.key_id.to_be_bytes();
    let write = |ciphertext: &[u8]| {
        encode(
            header,
            [
                Ie::DateTime(sealing.time),
                Ie::PayloadId(sealing.payload_id),
                Ie::PayloadSequence(sealing.sequence),
                Ie::Algorithm(Algorithm::Aes128Gcm),
                Ie::Iv(&sealing.iv),
                Ie::KeyId(&key_id),
                Ie::CiphertextIei(sealing.ciphertext_iei),
                Ie::Ciphertext(ciphertext),
            ],
        )
    };
    let aad = &write(&[])?[..ASSOCIATED_LENGTH];
    let too_large = EncodeError::TooLarge {
        field: IeKind::Ciphertext.name(),
        found: clear.len(),
        limit: u16::MAX.into(),
    };
    let ciphertext = cipher(key, sealing.key_id)
        .encrypt(&sealing.iv.into(), Payload { msg: clear, aad })
        .map_err(|_| too_large)?;
    Ok(write(&ciphertext)?)
}

/// Keyed with the DPCK: the last 16 octets of the KDF's output (TS 33.180 F.1.5).
fn cipher(key: &[u8], key_id: u32) -> Cipher {
    let mut kdf = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes a key of any length");
    kdf.update(&[0x53]);
    kdf.update(&key_id.to_be_bytes());
    kdf.update(&[0x00, 0x04]);
    Cipher::new_from_slice(&kdf.finalize().into_bytes()[16..])
        .expect("half of SHA-256 is an AES-128 key")
}
