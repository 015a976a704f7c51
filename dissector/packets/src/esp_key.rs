//! The key of one ESP security association, and its cipher (RFC 4303).

use aes::cipher::{BlockCipherDecrypt, BlockModeDecrypt, InnerIvInit, KeyInit};
use aes::{Aes128, Aes192, Aes256};
use aes_gcm::AesGcm;
use aes_gcm::aead::AeadInOut;
use aes_gcm::aead::consts::{U12, U16};
use aes_gcm::aes::cipher::BlockCipherEncrypt;
use base::Secret;
use des::TdesEde3;

/// The SPI and the sequence number.
const HEADER: usize = 8;
const SALT: usize = 4;

/// The ciphers of ESP that can be opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EspCipher {
    /// RFC 3602.
    AesCbc,
    /// RFC 4106. Its key ends in the salt.
    AesGcm,
    /// RFC 2451.
    TripleDesCbc,
}

impl EspCipher {
    pub const fn key_lengths(self) -> &'static [usize] {
        match self {
            Self::AesCbc => &[16, 24, 32],
            Self::AesGcm => &[16 + SALT, 24 + SALT, 32 + SALT],
            Self::TripleDesCbc => &[24],
        }
    }

    /// The likeliest first. With CBC the ICV is only cut off, as no integrity key is known.
    pub const fn icv_lengths(self) -> &'static [usize] {
        match self {
            Self::AesGcm => &[16, 12, 8],
            Self::AesCbc | Self::TripleDesCbc => &[12, 16, 24, 32, 0],
        }
    }
}

/// What opens one security association. `icv` is the length of its integrity check value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EspKey {
    pub cipher: EspCipher,
    pub key: Secret,
    pub icv: usize,
    /// The frames that it was learnt from; none for a key that was given.
    pub learnt_from: Vec<u64>,
}

impl EspKey {
    /// Whether a plaintext is known to be the right one.
    pub(crate) fn authenticates(&self) -> bool {
        self.cipher == EspCipher::AesGcm
    }

    /// The plaintext with its trailer. `None` if the lengths do not fit, or the ICV of GCM.
    pub(crate) fn decrypt(&self, packet: &[u8]) -> Option<Vec<u8>> {
        let (key, (covered, icv)) =
            (&self.key.0[..], packet.split_at(packet.len().checked_sub(self.icv)?));
        let (header, body) = covered.split_at_checked(HEADER)?;
        match (self.cipher, key.len()) {
            (EspCipher::TripleDesCbc, _) => cbc::<TdesEde3>(key, body),
            (EspCipher::AesCbc, 16) => cbc::<Aes128>(key, body),
            (EspCipher::AesCbc, 24) => cbc::<Aes192>(key, body),
            (EspCipher::AesCbc, _) => cbc::<Aes256>(key, body),
            (EspCipher::AesGcm, 20) => gcm::<Aes128>(key, header, body, icv),
            (EspCipher::AesGcm, 28) => gcm::<Aes192>(key, header, body, icv),
            (EspCipher::AesGcm, _) => gcm::<Aes256>(key, header, body, icv),
        }
    }
}

fn cbc<Block: BlockCipherDecrypt + KeyInit>(key: &[u8], body: &[u8]) -> Option<Vec<u8>> {
    let (iv, ciphertext) = body.split_at_checked(Block::block_size())?;
    let cipher = Block::new_from_slice(key).ok()?;
    // The last block rules out nearly every wrong key, so a search need not decrypt the rest.
    let (earlier, last) = body.split_at(body.len() - iv.len());
    let mut end = aes::cipher::Block::<Block>::try_from(last).ok()?;
    cipher.decrypt_block(&mut end);
    let [count, last_pad] =
        [2, 3].map(|back| Some(end[end.len() - back] ^ earlier.iter().nth_back(back - 1)?));
    if count? != 0 && ![count, Some(0)].contains(&last_pad) {
        return None;
    }
    let mut clear = ciphertext.to_vec();
    let decryptor = cbc::Decryptor::inner_iv_slice_init(cipher, iv).ok()?;
    decryptor.decrypt_padded::<aes::cipher::block_padding::NoPadding>(&mut clear).ok()?;
    Some(clear)
}

/// The crate checks no tag shorter than 12 octets. Encrypting is its own inverse here, so
/// encrypting twice gives the plaintext and then the whole tag, of which the ICV is the start.
fn gcm<Aes>(key: &[u8], header: &[u8], body: &[u8], icv: &[u8]) -> Option<Vec<u8>>
where
    Aes: BlockCipherEncrypt<BlockSize = U16> + KeyInit,
{
    let ((key, salt), (iv, ciphertext)) =
        (key.split_last_chunk::<SALT>()?, body.split_at_checked(8)?);
    let cipher = AesGcm::<Aes, U12>::new_from_slice(key).ok()?;
    let nonce = [&salt[..], iv].concat()[..].try_into().ok()?;
    let encrypt =
        |octets: &mut [u8]| cipher.encrypt_inout_detached(&nonce, header, octets.into()).ok();
    let mut clear = ciphertext.to_vec();
    encrypt(&mut clear)?;
    encrypt(&mut clear.clone())?.starts_with(icv).then_some(clear)
}
