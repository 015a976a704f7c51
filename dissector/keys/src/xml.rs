//! Encrypted XML elements and URI attributes (TS 33.180 9.3.4).

use aes_gcm::aead::{Aead, KeyInit};
use aes_gcm::{Aes128Gcm, Aes256Gcm};
use quick_xml::Reader;
use quick_xml::events::Event;

use crate::{kdf, written};

const IV: usize = 12;
const TAG: usize = 16;

/// The encrypted content of an element, or an encrypted URI.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sealed {
    key_id: u32,
    iv: [u8; IV],
    /// With its tag.
    ciphertext: Vec<u8>,
}

impl Sealed {
    /// From the text of an `EncryptedData`'s `KeyName` and `CipherValue`. The error says which of
    /// them is wrong.
    pub fn from_element(key_name: &str, cipher_value: &str) -> Result<Self, &'static str> {
        let key_id = key_id(key_name).ok_or("its KeyName is not the base64 of a 4-octet key ID")?;
        let value = written::from_base64(cipher_value.as_bytes());
        let value = value.ok_or("its CipherValue is not base64")?;
        match value.split_first_chunk() {
            Some((&iv, rest)) if rest.len() >= TAG => {
                Ok(Self { key_id, iv, ciphertext: rest.into() })
            }
            _ => Err("its CipherValue is too short for an IV and a tag"),
        }
    }

    /// Whether a URI has the encrypted form. Its domain differs between systems.
    pub fn is_uri(uri: &str) -> bool {
        uri.contains(";key-id=")
    }

    /// From `sip:CIPHERTEXT;iv=IV;key-id=ID;alg=…@DOMAIN`.
    pub fn from_uri(uri: &str) -> Result<Self, &'static str> {
        let user = uri.split_once(':').map_or(uri, |(_, rest)| rest).split('@').next();
        // A SIP stack may escape the three signs of base64.
        let escapes =
            [("%2B", "+"), ("%2b", "+"), ("%2F", "/"), ("%2f", "/"), ("%3D", "="), ("%3d", "=")];
        let user = (escapes.into_iter())
            .fold(user.unwrap_or_default().to_owned(), |text, (escape, sign)| {
                text.replace(escape, sign)
            });
        let parameter = |name| user.split(';').skip(1).find_map(|part| part.strip_prefix(name));
        let octets = |text: Option<&str>| written::from_base64(text?.as_bytes());
        let key_id = parameter("key-id=").and_then(key_id);
        let iv = octets(parameter("iv=")).and_then(|iv| iv.try_into().ok());
        let ciphertext = octets(user.split(';').next()).filter(|octets| octets.len() >= TAG);
        Ok(Self {
            key_id: key_id.ok_or("its key-id is not the base64 of 4 octets")?,
            iv: iv.ok_or("its iv is not the base64 of 12 octets")?,
            ciphertext: ciphertext
                .ok_or("it does not begin with the base64 of a ciphertext and a tag")?,
        })
    }

    /// The ID of the CSK or SPK that opens it.
    pub fn key_id(&self) -> u32 {
        self.key_id
    }

    /// The cipher's key is derived from the identity of the client, or of the sending server
    /// (TS 33.180 F.1.4).
    pub(crate) fn open(&self, key: &[u8], owner: &str) -> Option<Vec<u8>> {
        let derived = kdf::derive(key, 0x51, &[owner.as_bytes(), &self.key_id.to_be_bytes()]);
        let (nonce, ciphertext) = (self.iv.into(), &self.ciphertext[..]);
        let short = Aes128Gcm::new_from_slice(&derived[16..]).ok()?.decrypt(&nonce, ciphertext);
        short.or_else(|_| Aes256Gcm::new(&derived.into()).decrypt(&nonce, ciphertext)).ok()
    }
}

/// Eight hex digits cannot be the base64 of four octets, so they are taken too.
fn key_id(text: &str) -> Option<u32> {
    let spellings = [written::from_base64(text.as_bytes()), written::from_hex(text)];
    spellings.into_iter().find_map(|octets| Some(u32::from_be_bytes(octets?.try_into().ok()?)))
}

/// The text in an element's decrypted content, such as `<mcdataURI>sip:…</mcdataURI>`, or the
/// plaintext itself if it has no markup.
pub fn text_of(plaintext: &[u8]) -> String {
    let content = base::text::lossy(plaintext);
    let (mut reader, mut text) = (Reader::from_str(&content), String::new());
    loop {
        match reader.read_event() {
            Ok(Event::Eof) => return text.trim().into(),
            // What follows the value, such as `anyExt`, is no part of it.
            Ok(Event::Start(_)) if !text.trim().is_empty() => return text.trim().into(),
            Ok(Event::Start(tag)) if tag.local_name().into_inner() == "anyExt" => {
                let _ = reader.read_to_end(tag.name());
            }
            Ok(event) => append(&event, &mut text),
            Err(_) => return content.trim().into(),
        }
    }
}

/// Adds the characters that an event stands for.
pub(crate) fn append(event: &Event<'_>, text: &mut String) {
    match event {
        Event::Text(more) => text.push_str(more),
        Event::CData(more) => text.push_str(more),
        Event::GeneralRef(reference) => match reference.resolve_char_ref() {
            Ok(Some(c)) => text.push(c),
            _ => text.extend(quick_xml::escape::resolve_xml_entity(reference)),
        },
        _ => {}
    }
}
