//! The keys of one direction, and opening a record with them.

use aes::{Aes128, Aes256};
use aes_gcm::aead::{Aead, KeyInit, Payload};
use aes_gcm::{Aes128Gcm, Aes256Gcm};
use cbc::cipher::block_padding::NoPadding;
use cbc::cipher::{BlockModeDecrypt, KeyIvInit};
use chacha20poly1305::ChaCha20Poly1305;

use super::suite::{Hash, Mode, Suite};
use crate::key_log::Random;

const BLOCK: usize = 16;

pub(super) struct Keys {
    suite: Suite,
    cipher: Cipher,
    iv: Vec<u8>,
    /// TLS 1.3 only: what the next keys are made from.
    secret: Option<Vec<u8>>,
    /// The number of the next record.
    pub sequence: u64,
}

enum Cipher {
    Aes128Gcm(Box<Aes128Gcm>),
    Aes256Gcm(Box<Aes256Gcm>),
    ChaCha(ChaCha20Poly1305),
    Cbc { key: Vec<u8>, mac: Hash, mac_key: Vec<u8> },
}

impl Keys {
    fn new(suite: Suite, key: &[u8], iv: &[u8], mac_key: &[u8]) -> Option<Self> {
        let cipher = match (suite.mode, key.len()) {
            (Mode::Gcm, 16) => Cipher::Aes128Gcm(Aes128Gcm::new_from_slice(key).ok()?.into()),
            (Mode::Gcm, _) => Cipher::Aes256Gcm(Aes256Gcm::new_from_slice(key).ok()?.into()),
            (Mode::ChaCha, _) => Cipher::ChaCha(ChaCha20Poly1305::new_from_slice(key).ok()?),
            (Mode::Cbc { mac }, _) => {
                Cipher::Cbc { key: key.to_vec(), mac, mac_key: mac_key.to_vec() }
            }
        };
        Some(Self { suite, cipher, iv: iv.to_vec(), secret: None, sequence: 0 })
    }

    /// RFC 5246 6.3.
    pub fn tls_1_2(
        suite: Suite,
        master: &[u8],
        client: &Random,
        server: &Random,
        from_client: bool,
    ) -> Option<Self> {
        let (mac_length, iv_length) = match suite.mode {
            Mode::Gcm => (0, 4),
            Mode::ChaCha => (0, 12),
            Mode::Cbc { mac } => (mac.length(), 0),
        };
        let block = suite.hash.prf(
            master,
            &[&b"key expansion"[..], server, client].concat(),
            2 * (mac_length + suite.key_length + iv_length),
        );
        let mut rest = &block[..];
        let mut own = |length: usize| {
            Some(&rest.split_off(..2 * length)?[if from_client { 0 } else { length }..][..length])
        };
        let (mac_key, key, iv) = (own(mac_length)?, own(suite.key_length)?, own(iv_length)?);
        Self::new(suite, key, iv, mac_key)
    }

    /// RFC 8446 7.3.
    pub fn tls_1_3(suite: Suite, secret: &[u8]) -> Option<Self> {
        let (key, iv) = (
            suite.hash.expand_label(secret, "key", suite.key_length)?,
            suite.hash.expand_label(secret, "iv", 12)?,
        );
        Some(Self { secret: Some(secret.to_vec()), ..Self::new(suite, &key, &iv, &[])? })
    }

    /// The keys after a KeyUpdate (RFC 8446 7.2).
    pub fn updated(&self) -> Option<Self> {
        let hash = self.suite.hash;
        Self::tls_1_3(
            self.suite,
            &hash.expand_label(self.secret.as_ref()?, "traffic upd", hash.length())?,
        )
    }

    /// The content type and content of a record, if it is the one numbered `sequence`.
    pub fn open(&self, record: &[u8], sequence: u64) -> Option<(u8, Vec<u8>)> {
        const TAG: usize = 16;
        let (header, sealed) = record.split_at_checked(5)?;
        let numbered_header = |length: usize| {
            [&sequence.to_be_bytes(), &header[..3], &(length as u16).to_be_bytes()].concat()
        };
        if let Cipher::Cbc { key, mac, mac_key } = &self.cipher {
            let is_authentic = |content: &[u8], tag: &[u8]| {
                mac.hmac(mac_key, &[&numbered_header(content.len()), content]) == tag
            };
            let split = |octets: &[u8]| octets.len().checked_sub(mac.length());
            // Encrypt-then-MAC (RFC 7366) first, since it is the cheaper to rule out.
            let (encrypted, tag) = sealed.split_at(split(sealed)?);
            if is_authentic(encrypted, tag) {
                return Some((header[0], decrypt_cbc(key, encrypted)?));
            }
            let mut content = decrypt_cbc(key, sealed)?;
            let tag = content.split_off(split(&content)?);
            return is_authentic(&content, &tag).then_some((header[0], content));
        }
        let (mut nonce, mut sealed) = ([0; 12], sealed);
        nonce[..self.iv.len()].copy_from_slice(&self.iv);
        let counter = if self.iv.len() == 4 {
            sealed.split_off(..8)?.try_into().ok()?
        } else {
            sequence.to_be_bytes()
        };
        nonce[4..].iter_mut().zip(counter).for_each(|(octet, counter)| *octet ^= counter);
        let aad = if self.secret.is_some() {
            header.to_vec()
        } else {
            numbered_header(sealed.len().checked_sub(TAG)?)
        };
        let payload = Payload { msg: sealed, aad: &aad };
        let mut content = match &self.cipher {
            Cipher::Aes128Gcm(cipher) => cipher.decrypt(&nonce.into(), payload).ok()?,
            Cipher::Aes256Gcm(cipher) => cipher.decrypt(&nonce.into(), payload).ok()?,
            Cipher::ChaCha(cipher) => cipher.decrypt(&nonce.into(), payload).ok()?,
            Cipher::Cbc { .. } => return None,
        };
        if self.secret.is_none() {
            return Some((header[0], content));
        }
        // The true type follows the content, and zeros may follow that.
        content.truncate(content.iter().rposition(|&octet| octet != 0)? + 1);
        Some((content.pop()?, content))
    }
}

/// Takes the IV from the front and the padding from the end.
fn decrypt_cbc(key: &[u8], sealed: &[u8]) -> Option<Vec<u8>> {
    let (iv, encrypted) = sealed.split_at_checked(BLOCK)?;
    let mut content = encrypted.to_vec();
    match key.len() {
        16 => cbc::Decryptor::<Aes128>::new_from_slices(key, iv)
            .ok()?
            .decrypt_padded::<NoPadding>(&mut content)
            .ok()?,
        _ => cbc::Decryptor::<Aes256>::new_from_slices(key, iv)
            .ok()?
            .decrypt_padded::<NoPadding>(&mut content)
            .ok()?,
    };
    content.truncate(content.len().checked_sub(usize::from(*content.last()?) + 1)?);
    Some(content)
}
