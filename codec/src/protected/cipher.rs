use alloc::vec::Vec;

use aes_gcm::AesGcm;
use aes_gcm::aead::consts::U16;
use aes_gcm::aead::{Aead, KeyInit, Payload};
use aes_gcm::aes::{Aes128, Aes256};
use bytes::Bytes;
use hmac::{Hmac, Mac};
use sha2::Sha256;

use crate::encode::{EncodeError, encode, fit};
use crate::enums::{Algorithm, MessageType};
use crate::ie::{Ie, IeKind};
use crate::layout::Header;
use crate::message::Message;
use crate::secured::{self, Framing, Protected};
use crate::value::DateTime;

/// The nonce is the whole IV, not the usual 12 octets.
type Cipher<Aes> = AesGcm<Aes, U16>;

/// The associated data ends before the ciphertext's IEI and length.
const ASSOCIATED_LENGTH: usize = 32;

/// Why a message could not be opened or sealed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CryptoError {
    /// The message is not protected, or ends before its ciphertext does.
    #[error("the message holds no complete ciphertext")]
    NoCiphertext,
    /// The tag does not match, and the algorithm is not AES-128. Implementations disagree on the
    /// others, so the key may still be right.
    #[error(
        "the key is wrong, the message was changed, or its algorithm ({0}) is used in an unknown way"
    )]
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
    /// AES-128-GCM by default. Any other value encrypts with AES-256-GCM.
    pub algorithm: Algorithm,
}

impl Sealing {
    /// The header of a single message.
    pub const fn new(key_id: u32, iv: [u8; 16], time: DateTime) -> Self {
        let algorithm = Algorithm::Aes128Gcm;
        Self { key_id, iv, time, payload_id: 0, sequence: 0, ciphertext_iei: 0, algorithm }
    }
}

/// Decrypts a protected message with the DPPK that [`Message::key_id`] names. The result is
/// normally the whole original message.
pub fn open(message: &Message<'_>, key: &[u8]) -> Result<Vec<u8>, CryptoError> {
    message.protected().ok_or(CryptoError::NoCiphertext)?.open(key)
}

impl Protected<'_> {
    /// Decrypts it with the DPPK that [`Protected::key_id`] names. The specification gives the
    /// algorithms no numbers, so both key lengths are tried, and the tag decides.
    pub fn open(&self, key: &[u8]) -> Result<Vec<u8>, CryptoError> {
        let is_short = self.algorithm() == Algorithm::Aes128Gcm;
        let derived = derive(key, self.key_id());
        let mut associated = [0; ASSOCIATED_LENGTH];
        associated[1..].copy_from_slice(&self.header[..ASSOCIATED_LENGTH - 1]);
        // Signing follows encryption, so the signed bit may have been set after the tag was made.
        let unsigned = Some(self.type_octet & 0x7F).filter(|&octet| octet != self.type_octet);
        for short in [is_short, !is_short] {
            for type_octet in [self.type_octet].into_iter().chain(unsigned) {
                associated[0] = type_octet;
                let payload = Payload { msg: self.ciphertext, aad: &associated };
                let nonce = self.iv().into();
                let opened = match short {
                    true => short_cipher(&derived).decrypt(&nonce, payload),
                    false => Cipher::<Aes256>::new(&derived.into()).decrypt(&nonce, payload),
                };
                if let Ok(clear) = opened {
                    return Ok(clear);
                }
            }
        }
        Err(if is_short {
            CryptoError::WrongKey
        } else {
            CryptoError::Unsupported(self.algorithm())
        })
    }
}

/// Encrypts a whole encoded message with the DPPK `key`.
pub fn seal(clear: &[u8], key: &[u8], sealing: &Sealing) -> Result<Bytes, CryptoError> {
    let &first = clear.first().ok_or(EncodeError::Missing { field: "Message type" })?;
    seal_as(Header { protected: true, ..first.into() }, clear, key, sealing)
}

/// Encrypts Payload IEs with the DPPK `key`. The result is a whole IE 7A, or with
/// [`Framing::Message`] a protected DATA PAYLOAD.
pub fn seal_payloads(
    ies: &[u8],
    key: &[u8],
    sealing: &Sealing,
    framing: Framing,
) -> Result<Bytes, CryptoError> {
    let header = match framing {
        Framing::Message | Framing::Nested => {
            Header { protected: true, ..MessageType::DataPayload.into() }
        }
        Framing::TypeOctet | Framing::Untyped => secured::IEI.into(),
    };
    let sealed = seal_as(header, ies, key, sealing)?;
    let value = match framing {
        Framing::Message | Framing::TypeOctet => return Ok(sealed),
        Framing::Nested => &sealed[..],
        Framing::Untyped => &sealed[1..],
    };
    fit(IeKind::SecuredPayload.name(), value.len(), u16::MAX.into())?;
    Ok([&[secured::IEI][..], &(value.len() as u16).to_be_bytes(), value].concat().into())
}

fn seal_as(
    header: Header,
    clear: &[u8],
    key: &[u8],
    sealing: &Sealing,
) -> Result<Bytes, CryptoError> {
    let key_id = sealing.key_id.to_be_bytes();
    let write = |ciphertext: &[u8]| {
        encode(
            header,
            [
                Ie::DateTime(sealing.time),
                Ie::PayloadId(sealing.payload_id),
                Ie::PayloadSequence(sealing.sequence),
                Ie::Algorithm(sealing.algorithm),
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
    let (derived, payload) = (derive(key, sealing.key_id), Payload { msg: clear, aad });
    let ciphertext = match sealing.algorithm {
        Algorithm::Aes128Gcm => short_cipher(&derived).encrypt(&sealing.iv.into(), payload),
        _ => Cipher::<Aes256>::new(&derived.into()).encrypt(&sealing.iv.into(), payload),
    };
    Ok(write(&ciphertext.map_err(|_| too_large)?)?)
}

/// The KDF's output (TS 33.180 F.1.5), all of which is the DPCK of AES-256.
fn derive(key: &[u8], key_id: u32) -> [u8; 32] {
    let mut kdf = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes a key of any length");
    kdf.update(&[0x53]);
    kdf.update(&key_id.to_be_bytes());
    kdf.update(&[0x00, 0x04]);
    kdf.finalize().into_bytes().into()
}

/// The DPCK of AES-128 is the last 16 octets of the KDF's output.
fn short_cipher(derived: &[u8; 32]) -> Cipher<Aes128> {
    Cipher::new_from_slice(&derived[16..]).expect("half of SHA-256 is an AES-128 key")
}
