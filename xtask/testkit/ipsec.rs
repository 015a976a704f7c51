//! Encrypted ESP (RFC 4303), and the IMS registration that gives its keys (TS 33.203).

use aes_gcm::aead::{Aead, KeyInit, Payload};
use aes_gcm::aes::cipher::{BlockModeEncrypt, KeyIvInit, block_padding::NoPadding};
use aes_gcm::aes::{Aes128, Aes256};
use aes_gcm::{Aes128Gcm, Aes256Gcm};

use crate::net::is_v4;
use crate::security::{base64, hex, kdf, noise};
use crate::{Scene, octets};

/// One direction.
#[derive(Clone)]
pub struct Association {
    pub spi: u32,
    /// As a profile names it.
    pub cipher: &'static str,
    pub key: Vec<u8>,
    pub icv: usize,
}

impl Association {
    pub fn profile(&self) -> String {
        let Self { spi, cipher, key, icv } = self;
        format!(
            "[[esp]]\nspi = {spi:#x}\ncipher = \"{cipher}\"\nkey = \"{}\"\nicv_octets = {icv}\n",
            hex(key)
        )
    }

    /// An IP packet in transport mode. With CBC the ICV is only noise.
    pub fn protect(&self, packet: &[u8]) -> Vec<u8> {
        let (length, protocol_at, length_at) = if is_v4(packet) { (20, 9, 2) } else { (40, 6, 4) };
        let (mut header, payload) = (packet[..length].to_vec(), &packet[length..]);
        let padding: Vec<u8> =
            (1..=((payload.len() + 2).next_multiple_of(16) - payload.len() - 2) as u8).collect();
        let mut text = octets![payload, padding, [padding.len() as u8, header[protocol_at]]];
        let (start, key) = (octets![self.spi.to_be_bytes(), noise(packet, 4)], &self.key[..]);
        let (iv, end) = (noise(&start, if self.cipher == "aes-cbc" { 16 } else { 8 }), text.len());
        macro_rules! cbc {
            ($block:ty) => {{
                let cipher = cbc::Encryptor::<$block>::new_from_slices(key, &iv).unwrap();
                octets![cipher.encrypt_padded::<NoPadding>(&mut text, end).unwrap(), noise(&iv, 32)]
            }};
        }
        macro_rules! gcm {
            ($cipher:ty) => {{
                let (key, salt) = key.split_at(key.len() - 4);
                let (nonce, payload) = (octets![salt, iv], Payload { msg: &text, aad: &start });
                <$cipher>::new_from_slice(key)
                    .unwrap()
                    .encrypt(nonce[..].try_into().unwrap(), payload)
                    .unwrap()
            }};
        }
        let sealed = match (self.cipher, key.len()) {
            ("aes-cbc", 16) => cbc!(Aes128),
            ("aes-cbc", _) => cbc!(Aes256),
            ("3des-cbc", _) => cbc!(des::TdesEde3),
            (_, 20) => gcm!(Aes128Gcm),
            _ => gcm!(Aes256Gcm),
        };
        let esp = octets![start, iv, sealed[..end + self.icv]];
        header[protocol_at] = 50;
        let counted = (esp.len() + if is_v4(packet) { 20 } else { 0 }) as u16;
        header[length_at..][..2].copy_from_slice(&counted.to_be_bytes());
        octets![header, esp]
    }
}

/// One challenge of one client, seen on both sides of its P-CSCF.
#[derive(Clone)]
pub struct Registration {
    /// All else follows from it.
    pub name: String,
    /// Addresses, without ports.
    pub client: String,
    pub proxy: String,
    pub ealg: &'static str,
    /// Each side's `spi-s`; its `spi-c` is one less.
    pub client_spi: u32,
    pub proxy_spi: u32,
}

impl Registration {
    pub fn new(name: &str, client: &str, proxy: &str, ealg: &'static str) -> Self {
        let spi = |side: &str| {
            u32::from_be_bytes(noise(format!("{name} {side}"), 4).try_into().unwrap()) | 0x101
        };
        let (client_spi, proxy_spi) = (spi("client"), spi("proxy"));
        Self {
            name: name.into(),
            client: client.into(),
            proxy: proxy.into(),
            ealg,
            client_spi,
            proxy_spi,
        }
    }

    /// CK and IK.
    pub fn keys(&self) -> [Vec<u8>; 2] {
        ["ck", "ik"].map(|key| noise(format!("{} {key}", self.name), 16))
    }

    fn message(&self, start_line: &str, headers: &str) -> Vec<u8> {
        format!(
            "{start_line}\r\nVia: SIP/2.0/UDP {0};branch=z9hG4bK{1}\r\nFrom: <sip:{1}@ims.example>;tag=1\r\n\
             To: <sip:{1}@ims.example>\r\nCall-ID: register-{1}\r\nCSeq: 1 REGISTER\r\n{headers}Content-Length: 0\r\n\r\n",
            self.client, self.name
        )
        .into()
    }

    /// The REGISTER, the core's 401, and the 401 to the client.
    pub fn messages(&self) -> [Vec<u8>; 3] {
        let security = |header: &str, spi: u32| {
            format!(
                "Security-{header}: ipsec-3gpp;alg=hmac-sha-1-96;ealg={};spi-c={};spi-s={spi};port-c=6100;port-s=6101\r\n",
                self.ealg,
                spi - 1
            )
        };
        let challenge = format!(
            "WWW-Authenticate: Digest realm=\"ims.example\", nonce=\"{}\", algorithm=AKAv1-MD5",
            base64(&noise(&self.name, 32))
        );
        let ([ck, ik], refused) = (self.keys().map(|key| hex(&key)), "SIP/2.0 401 Unauthorized");
        [
            self.message("REGISTER sip:ims.example SIP/2.0", &security("Client", self.client_spi)),
            self.message(refused, &format!("{challenge}, ck=\"{ck}\", ik=\"{ik}\"\r\n")),
            self.message(
                refused,
                &format!("{challenge}\r\n{}", security("Server", self.proxy_spi)),
            ),
        ]
    }

    pub fn play(&self, scene: &mut Scene) {
        let [client, proxy] = [&self.client, &self.proxy].map(|host| format!("{host}:5060"));
        let [register, from_core, to_client] = self.messages();
        scene.udp(&client, &proxy, &register);
        scene.udp("198.51.100.6:5060", "198.51.100.5:5060", &from_core);
        scene.udp(&proxy, &client, &to_client);
    }

    /// Towards the P-CSCF, and towards the client.
    pub fn associations(&self) -> [Association; 2] {
        let [ck, ik] = self.keys();
        let salt = kdf(&octets![ck, ik], 0x59, &[b"AES_GCM_SALT"])[28..].to_vec();
        [(self.proxy_spi, 0), (self.client_spi, 1)].map(|(spi, towards_client)| {
            let own_salt = octets![salt[..3], [salt[3] ^ towards_client]];
            let (cipher, key, icv) = match self.ealg {
                "aes-cbc" => ("aes-cbc", ck.clone(), 12),
                "des-ede3-cbc" => ("3des-cbc", octets![ck, ck[..8]], 12),
                "aes-gcm" => ("aes-gcm", octets![ck, salt], 16),
                _ => ("aes-gcm", octets![ck, own_salt], 16),
            };
            Association { spi, cipher, key, icv }
        })
    }
}
