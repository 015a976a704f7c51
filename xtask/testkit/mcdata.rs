//! MCData messages (TS 24.282 15.1).

use crate::octets;
use crate::start::START;

pub const DELIVERY: u8 = 1;
pub const READ_REQUEST: u8 = 2;
pub const DELIVERY_AND_READ: u8 = 3;

pub const UNDELIVERED: u8 = 1;
pub const DELIVERED: u8 = 2;
pub const READ: u8 = 3;
pub const DELIVERED_AND_READ: u8 = 4;

pub const SIGNALLING: &str = "application/vnd.3gpp.mcdata-signalling";
pub const PAYLOAD: &str = "application/vnd.3gpp.mcdata-payload";

/// The media type and content of a MIME part.
pub type Part = (&'static str, Vec<u8>);

#[derive(Clone)]
pub struct Sds {
    pub time: u64,
    pub conversation: u128,
    pub id: u128,
    pub reply_to: Option<u128>,
    pub application: Option<u8>,
    pub request: Option<u8>,
    /// Content type and data.
    pub payloads: Vec<(u8, Vec<u8>)>,
    pub from: String,
    /// A user, or with `is_group` a group.
    pub to: String,
    pub is_group: bool,
}

pub fn uri(user: &str) -> String {
    format!("sip:{user}@mc.example")
}

/// A version 4 UUID that looks random and depends only on `number`.
pub fn id(number: u64) -> u128 {
    let mixed = (u128::from(number) + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15_F39C_C060_5CED_C835);
    let mixed = (mixed ^ mixed >> 61).wrapping_mul(0xBF58_476D_1CE4_E5B9_94D0_49BB_1331_11EB);
    mixed & !(0xF << 76 | 0x3 << 62) | 0x4 << 76 | 0x2 << 62
}

pub fn id_text(id: u128) -> String {
    let digits = format!("{id:032x}");
    [&digits[..8], &digits[8..12], &digits[12..16], &digits[16..20], &digits[20..]].join("-")
}

/// LV-E.
pub fn with_length(value: &[u8]) -> Vec<u8> {
    octets![(value.len() as u16).to_be_bytes(), value]
}

/// North and east of zero only.
pub fn location(latitude: f64, longitude: f64) -> (u8, Vec<u8>) {
    let [north, east] = [latitude / 90.0 * 8_388_608.0, longitude / 360.0 * 16_777_216.0]
        .map(|steps| (steps as u32).to_be_bytes());
    (0x05, octets![north[1..], east[1..]])
}

impl Sds {
    /// From alice to bob, in a conversation of its own.
    pub fn new(number: u64, text: &str) -> Self {
        Self {
            time: START,
            conversation: id(!number),
            id: id(number),
            reply_to: None,
            application: None,
            request: None,
            payloads: vec![(0x01, text.into())],
            from: uri("alice"),
            to: uri("bob"),
            is_group: false,
        }
    }

    pub fn asking(self, request: u8) -> Self {
        Self { request: Some(request), ..self }
    }

    pub fn between(self, from: &str, to: &str) -> Self {
        Self { from: uri(from), to: uri(to), is_group: false, ..self }
    }

    pub fn for_group(self, group: &str) -> Self {
        Self { to: uri(group), is_group: true, ..self }
    }

    pub fn answering(self, original: &Self) -> Self {
        Self { conversation: original.conversation, reply_to: Some(original.id), ..self }
    }

    fn stamp(&self) -> [Vec<u8>; 2] {
        [
            self.time.to_be_bytes()[3..].into(),
            octets![self.conversation.to_be_bytes(), self.id.to_be_bytes()],
        ]
    }

    fn application_ie(&self) -> Vec<u8> {
        self.application.map_or(Vec::new(), |id| vec![0x22, id])
    }

    fn optional_ies(&self) -> Vec<u8> {
        let reply = self.reply_to.map_or(Vec::new(), |id| octets![[0x21], id.to_be_bytes()]);
        octets![
            reply,
            self.application_ie(),
            self.request.map_or(Vec::new(), |request| vec![0x80 | request])
        ]
    }

    fn payload_ies(&self) -> Vec<u8> {
        self.payloads
            .iter()
            .flat_map(|(content_type, data)| {
                octets![[0x78], with_length(&octets![[*content_type], data])]
            })
            .collect()
    }

    pub fn signalling(&self) -> Vec<u8> {
        octets![[0x01], self.stamp().concat(), self.optional_ies()]
    }

    pub fn data(&self) -> Vec<u8> {
        octets![[0x03, self.payloads.len() as u8], self.payload_ies()]
    }

    pub fn parts(&self) -> Vec<Part> {
        vec![(SIGNALLING, self.signalling()), (PAYLOAD, self.data())]
    }

    /// An FD SIGNALLING PAYLOAD that asks to be told when the download is complete.
    pub fn file_offer(&self, url: &str, metadata: &str) -> Vec<u8> {
        octets![
            [0x02],
            self.stamp().concat(),
            [0x91, 0x78],
            with_length(&octets![[0x04], url]),
            [0x79],
            with_length(metadata.as_bytes())
        ]
    }

    /// With its carrier.
    pub fn off_network(&self) -> Vec<u8> {
        let ([time, ids], target) = (self.stamp(), if self.is_group { 0x7B } else { 0x7C });
        let target = if self.to.is_empty() {
            Vec::new()
        } else {
            octets![[target], with_length(self.to.as_bytes())]
        };
        octets![
            [0x15, 0x07],
            time,
            [self.payloads.len() as u8],
            ids,
            with_length(self.from.as_bytes()),
            self.optional_ies(),
            target,
            self.payload_ies()
        ]
    }

    pub fn notification(&self, disposition: u8, by: &str) -> Vec<u8> {
        octets![
            [0x05, disposition],
            self.stamp().concat(),
            self.application_ie(),
            [0x51],
            with_length(uri(by).as_bytes())
        ]
    }

    pub fn file_notification(&self, disposition: u8, by: &str) -> Vec<u8> {
        octets![[0x06], self.notification(disposition, by)[1..]]
    }

    pub fn off_network_notification(&self, disposition: u8, by: &str) -> Vec<u8> {
        octets![
            [0x15, 0x08, disposition],
            self.stamp().concat(),
            with_length(uri(by).as_bytes()),
            self.application_ie()
        ]
    }
}

pub const MULTIPART: &str = "multipart/mixed;boundary=b0undary";

pub fn multipart(parts: &[Part]) -> Vec<u8> {
    let parts: Vec<u8> = parts
        .iter()
        .flat_map(|(media_type, content)| {
            octets![format!("--b0undary\r\nContent-Type: {media_type}\r\n\r\n"), content, "\r\n"]
        })
        .collect();
    octets![parts, "--b0undary--\r\n"]
}
