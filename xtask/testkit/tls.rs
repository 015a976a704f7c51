//! TLS 1.3 with TLS_AES_128_GCM_SHA256 (RFC 8446), as far as a reader with a key log needs it.

use aes_gcm::Aes128Gcm;
use aes_gcm::aead::{Aead, KeyInit, Payload};
use hmac::{Hmac, Mac};
use sha2::Sha256;

use crate::octets;

pub const HANDSHAKE: u8 = 22;
pub const APPLICATION_DATA: u8 = 23;

pub fn record(kind: u8, content: &[u8]) -> Vec<u8> {
    octets![[kind, 3, 3], (content.len() as u16).to_be_bytes(), content]
}

/// The ClientHello and the ServerHello of the connection with this number.
pub fn hellos(connection: u32, suite: u16) -> [Vec<u8>; 2] {
    let suite = suite.to_be_bytes();
    [(1, octets![[0, 2], suite, [1, 0]]), (2, octets![suite, [0]])].map(|(kind, rest)| {
        let random = connection.to_be_bytes().repeat(8);
        record(HANDSHAKE, &octets![[kind, 0, 0, 35 + rest.len() as u8, 3, 3], random, [0], rest])
    })
}

/// One direction under one secret.
pub struct Sealer {
    /// The line of a key log that opens it.
    pub key_log: String,
    cipher: Aes128Gcm,
    iv: [u8; 12],
    sequence: u64,
}

impl Sealer {
    /// `label` is that of the key log, such as `CLIENT_TRAFFIC_SECRET_0`.
    pub fn new(connection: u32, label: &str) -> Self {
        let secret = hmac(label.as_bytes(), &connection.to_be_bytes());
        let expand = |name: &str, length: u8| {
            hmac(&secret, &octets![[0, length, 6 + name.len() as u8], "tls13 ", name, [0, 1]])
        };
        let digits: String = secret.iter().map(|octet| format!("{octet:02x}")).collect();
        Self {
            key_log: format!("{label} {} {digits}\n", format!("{connection:08x}").repeat(8)),
            cipher: Aes128Gcm::new_from_slice(&expand("key", 16)[..16]).unwrap(),
            iv: expand("iv", 12)[..12].try_into().unwrap(),
            sequence: 0,
        }
    }

    pub fn seal(&mut self, kind: u8, content: &[u8]) -> Vec<u8> {
        let mut nonce = self.iv;
        nonce[4..]
            .iter_mut()
            .zip(self.sequence.to_be_bytes())
            .for_each(|(octet, count)| *octet ^= count);
        self.sequence += 1;
        let header = octets![[APPLICATION_DATA, 3, 3], (content.len() as u16 + 17).to_be_bytes()];
        let payload = Payload { msg: &octets![content, [kind]], aad: &header };
        octets![header, self.cipher.encrypt(&nonce.into(), payload).unwrap()]
    }
}

fn hmac(key: &[u8], content: &[u8]) -> Vec<u8> {
    Hmac::<Sha256>::new_from_slice(key)
        .unwrap()
        .chain_update(content)
        .finalize()
        .into_bytes()
        .to_vec()
}
