//! A test KMS, and what its users send: I_MESSAGEs, protected payloads and encrypted XML
//! (TS 33.180). Every secret here follows from a name, so none is worth anything.

use aes_gcm::aead::consts::U16;
use aes_gcm::aead::{Aead, KeyInit, Payload};
use aes_gcm::aes::Aes128;
use aes_gcm::{Aes128Gcm, AesGcm};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use hmac::{Hmac, Mac};
use p256::elliptic_curve::ops::Reduce;
use p256::elliptic_curve::sec1::ToSec1Point;
use p256::{ProjectivePoint, Scalar};
use sha2::{Digest, Sha256};

use crate::mcdata::with_length;
use crate::start::START;
use crate::{octets, sakke};

pub const KEY_PERIOD: u64 = 2_592_000;
const NTP_START: u64 = START + 2_208_988_800;

pub fn hex(octets: &[u8]) -> String {
    octets.iter().map(|octet| format!("{octet:02x}")).collect()
}

pub fn base64(octets: &[u8]) -> String {
    BASE64_STANDARD.encode(octets)
}

/// Octets that look random and depend only on the seed.
pub fn noise(seed: impl AsRef<[u8]>, length: usize) -> Vec<u8> {
    Sha256::digest(seed)[..length].into()
}

fn with_lengths(function: u8, parameters: &[&[u8]]) -> Vec<u8> {
    let each = |value: &&[u8]| octets![value, (value.len() as u16).to_be_bytes()];
    octets![[function], parameters.iter().flat_map(each).collect::<Vec<u8>>()]
}

pub fn kdf(key: &[u8], function: u8, parameters: &[&[u8]]) -> Vec<u8> {
    let mac = Hmac::<Sha256>::new_from_slice(key).unwrap();
    mac.chain_update(with_lengths(function, parameters)).finalize().into_bytes().to_vec()
}

/// How a KMS makes the UID into an identifier.
#[derive(Clone, Copy, Debug)]
pub enum Form {
    Octets,
    Base64,
    Hex,
}

#[derive(Clone)]
pub struct Kms {
    pub uri: String,
    pub period_number: u64,
    pub form: Form,
}

impl Default for Kms {
    fn default() -> Self {
        let period_number = NTP_START / KEY_PERIOD;
        Self { uri: "kms.mc.example".into(), period_number, form: Form::Octets }
    }
}

fn scalar(seed: &[u8]) -> Scalar {
    Scalar::reduce(&Sha256::digest(seed))
}

fn times_generator(scalar: Scalar) -> Vec<u8> {
    (ProjectivePoint::GENERATOR * scalar).to_affine().to_sec1_point(false).as_bytes().into()
}

impl Kms {
    fn master(&self) -> Vec<u8> {
        noise(&self.uri, 20)
    }

    pub fn uid(&self, user: &str) -> Vec<u8> {
        let (period, number) =
            (KEY_PERIOD.to_be_bytes(), (self.period_number as u16).to_be_bytes());
        let (user, kms) = (user.as_bytes(), self.uri.as_bytes());
        noise(with_lengths(0, &[b"MIKEY-SAKKE-UID", user, kms, &period[5..], &[0], &number]), 32)
    }

    fn identifier(&self, user: &str) -> Vec<u8> {
        let uid = self.uid(user);
        match self.form {
            Form::Octets => uid,
            Form::Base64 => base64(&uid).into(),
            Form::Hex => hex(&uid).into(),
        }
    }

    pub fn z_t(&self) -> Vec<u8> {
        sakke::public_key(&self.master())
    }

    pub fn kpak(&self) -> Vec<u8> {
        times_generator(scalar(&self.master()))
    }

    pub fn rsk(&self, user: &str) -> Vec<u8> {
        sakke::receiver_key(&self.master(), &self.identifier(user))
    }

    /// ECCSI (RFC 6507 5.1.1 and 5.2.1).
    fn sign(&self, user: &str, message: &[u8]) -> Vec<u8> {
        let (v, j) = (scalar(user.as_bytes()), scalar(message));
        let (token, r) = (times_generator(v), times_generator(j)[1..33].to_vec());
        let signer =
            octets![times_generator(Scalar::ONE), self.kpak(), self.identifier(user), token];
        let signing_key = scalar(&self.master()) + scalar(&signer) * v;
        let he = scalar(&octets![Sha256::digest(&signer), r, message]);
        let r_scalar = Scalar::reduce(&p256::FieldBytes::try_from(&r[..]).unwrap());
        let s = (he + r_scalar * signing_key).invert().unwrap() * j;
        octets![r, s.to_bytes(), token]
    }

    /// A profile's entry for the user.
    pub fn profile(&self, user: &str) -> String {
        let [rsk, z_t, kpak] = [self.rsk(user), self.z_t(), self.kpak()].map(|key| hex(&key));
        format!(
            "[[users]]\nuri = \"{user}\"\nkms_uri = \"{}\"\nkey_period = {KEY_PERIOD}\nkey_offset = 0\n\
             period_number = {}\nrsk = \"{rsk}\"\nz_t = \"{z_t}\"\nkpak = \"{kpak}\"\n",
            self.uri, self.period_number
        )
    }

    fn response(&self, message: &str) -> String {
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <KmsResponse xmlns=\"urn:3gpp:ns:mcsecKMSInterface:1.0\" Version=\"1.0.0\">\n\
             <KmsUri>{}</KmsUri>\n<KmsMessage>\n{message}</KmsMessage>\n</KmsResponse>\n",
            self.uri
        )
    }

    /// The response with the KMS's certificate.
    pub fn init_response(&self) -> String {
        self.response(&format!(
            "<KmsInit Version=\"1.0.0\">\n<KmsCertificate Version=\"1.1.0\" Role=\"Root\">\n\
             <KmsUri>{}</KmsUri>\n<UserIdFormat>2</UserIdFormat>\n\
             <UserKeyPeriod>{KEY_PERIOD}</UserKeyPeriod>\n<UserKeyOffset>0</UserKeyOffset>\n\
             <PubEncKey>{}</PubEncKey>\n<PubAuthKey>{}</PubAuthKey>\n</KmsCertificate>\n</KmsInit>\n",
            self.uri,
            hex(&self.z_t()),
            hex(&self.kpak())
        ))
    }

    /// The response with these users' keys.
    pub fn key_response(&self, users: &[&str]) -> String {
        let key_set = |user: &&str| {
            format!(
                "<KmsKeySet Version=\"1.1.0\">\n<KmsUri>{}</KmsUri>\n<UserUri>{user}</UserUri>\n\
                 <UserID>{}</UserID>\n<KeyPeriodNo>{}</KeyPeriodNo>\n\
                 <UserDecryptKey>{}</UserDecryptKey>\n</KmsKeySet>\n",
                self.uri,
                base64(&self.uid(user)),
                self.period_number,
                hex(&self.rsk(user)).to_uppercase()
            )
        };
        let key_sets: String = users.iter().map(key_set).collect();
        self.response(&format!("<KmsKeyProv Version=\"1.0.0\">\n{key_sets}</KmsKeyProv>\n"))
    }

    /// An I_MESSAGE with identities in clear, which can be changed before it is written.
    pub fn i_message(&self, key: &Key, from: &str, to: &str) -> IMessage {
        let named = [(1, from), (2, to), (6, &self.uri), (7, &self.uri)];
        IMessage {
            kms: self.clone(),
            key: key.clone(),
            from: from.into(),
            to: to.into(),
            identities: named.map(|(role, name)| (role, name.into())).into(),
            is_also_to_self: false,
            group: None,
        }
    }
}

pub struct IMessage {
    kms: Kms,
    key: Key,
    from: String,
    to: String,
    /// By role.
    pub identities: Vec<(u8, Vec<u8>)>,
    pub is_also_to_self: bool,
    /// The group that its key parameters name.
    pub group: Option<String>,
}

impl IMessage {
    pub fn hidden(mut self) -> Self {
        self.identities.splice(..2, [(8, self.kms.uid(&self.from)), (9, self.kms.uid(&self.to))]);
        self
    }

    pub fn octets(&self) -> Vec<u8> {
        let Self { kms, key, .. } = self;
        let csb_id = if key.id >> 28 == 0 { key.for_member(&self.to).id } else { key.id };
        let sakke = |user| {
            let data = sakke::encapsulate(&kms.master(), &kms.identifier(user), &key.secret);
            octets![[1, 2], with_length(&data)]
        };
        let mut payloads = vec![
            (0x05, octets![[0], (NTP_START << 32).to_be_bytes()]),
            (0x0B, octets![[16], noise(csb_id.to_be_bytes(), 16)]),
        ];
        let identity =
            |(role, name): &(u8, Vec<u8>)| (0x0E, octets![[*role, 1], with_length(name)]);
        payloads.extend(self.identities.iter().map(identity));
        payloads.push((0x1A, sakke(&self.to)));
        if self.is_also_to_self {
            payloads.push((0x15, octets![[6], with_length(&octets![[0], sakke(&self.from)])]));
        }
        if let Some(group) = &self.group {
            let groups = with_length(&octets![[1, 0x7B], with_length(group.as_bytes())]);
            let clear = octets![[0, 0, 0, 0, 1], [0; 12], groups];
            let sealed = Key { id: csb_id, ..key.clone() }.protect_as(0x43, &clear);
            payloads.push((0x15, octets![[7], with_length(&sealed)]));
        }
        let mut message = octets![[1, 0x1A, 0x05, 1], csb_id.to_be_bytes(), [0, 1]];
        for (index, (_, payload)) in payloads.iter().enumerate() {
            message.push(payloads.get(index + 1).map_or(0x04, |(next, _)| *next));
            message.extend(payload);
        }
        message.extend([0x20, 0x81]);
        octets![message, kms.sign(&self.from, &message)]
    }
}

/// A GMK, PCK, CSK or SPK, as the top nibble of its ID says.
#[derive(Clone)]
pub struct Key {
    pub id: u32,
    pub secret: Vec<u8>,
}

impl Key {
    pub fn new(id: u32) -> Self {
        Self { id, secret: noise(format!("key {id}"), 16) }
    }

    /// A GMK under a member's GUK-ID.
    pub fn for_member(&self, member: &str) -> Self {
        let salt = kdf(&self.secret, 0x50, &[member.as_bytes()])[28..].try_into().unwrap();
        Self { id: self.id ^ u32::from_be_bytes(salt) & 0x0FFF_FFFF, ..self.clone() }
    }

    /// A profile's line under `[keys]`.
    pub fn profile(&self) -> String {
        format!("{:08x} = \"{}\"\n", self.id, hex(&self.secret))
    }

    /// The cipher's key for payloads.
    pub fn payload_key(&self) -> Vec<u8> {
        kdf(&self.secret, 0x53, &[&self.id.to_be_bytes()])[16..].into()
    }

    /// The cipher's key for XML.
    pub fn xml_key(&self, client: &str) -> Vec<u8> {
        kdf(&self.secret, 0x51, &[client.as_bytes(), &self.id.to_be_bytes()])[16..].into()
    }

    /// A whole message, protected.
    pub fn protect(&self, message: &[u8]) -> Vec<u8> {
        self.protect_as(message[0] | 0x40, message)
    }

    pub fn protect_as(&self, type_octet: u8, clear: &[u8]) -> Vec<u8> {
        let (time, iv) = (START.to_be_bytes(), noise(clear, 16));
        let header = octets![[type_octet], time[3..], [0; 5], [1], iv, self.id.to_be_bytes()];
        let cipher = AesGcm::<Aes128, U16>::new_from_slice(&self.payload_key()).unwrap();
        let sealed =
            cipher.encrypt(iv[..].try_into().unwrap(), Payload { msg: clear, aad: &header });
        octets![header, [0], with_length(&sealed.unwrap())]
    }

    /// The IV and the ciphertext.
    fn encrypt_xml(&self, client: &str, clear: &str) -> [Vec<u8>; 2] {
        let (iv, cipher) = (noise(clear, 12), Aes128Gcm::new_from_slice(&self.xml_key(client)));
        let sealed = cipher.unwrap().encrypt(iv[..].try_into().unwrap(), clear.as_bytes());
        [iv, sealed.unwrap()]
    }

    /// The text of a `KeyName` and of a `CipherValue`.
    pub fn cipher_value(&self, client: &str, content: &str) -> [String; 2] {
        [base64(&self.id.to_be_bytes()), base64(&self.encrypt_xml(client, content).concat())]
    }

    /// An element of mcdata-info whose content is encrypted.
    pub fn element(&self, client: &str, name: &str, content: &str) -> String {
        let [key_name, value] = self.cipher_value(client, content);
        format!(
            "<{name} type=\"Encrypted\"><xenc:EncryptedData xmlns:xenc=\"http://www.w3.org/2001/04/xmlenc#\">\
             <xenc:EncryptionMethod Algorithm=\"http://www.w3.org/2009/xmlenc11#aes128-gcm\"/>\
             <KeyInfo xmlns=\"http://www.w3.org/2000/09/xmldsig#\"><KeyName>{key_name}</KeyName></KeyInfo>\
             <xenc:CipherData><xenc:CipherValue>{value}</xenc:CipherValue></xenc:CipherData>\
             </xenc:EncryptedData></{name}>"
        )
    }

    /// An encrypted URI, for an attribute.
    pub fn uri(&self, client: &str, uri: &str) -> String {
        let [iv, sealed] = self.encrypt_xml(client, uri).map(|octets| base64(&octets));
        let id = base64(&self.id.to_be_bytes());
        format!("sip:{sealed};iv={iv};key-id={id};alg=128-aes-gcm@mc1-encryption.3gppnetwork.org")
    }
}
