//! A message's IEs as JSON keys, with all that `encode` needs to give the same octets back.

use std::fmt::Display;

use mcdata_codec::protected::Framing;
use mcdata_codec::{Altitude, FileMetadata, Ie, IeKind, Message, Payload, Text, Value};
use serde::ser::{Serialize, SerializeMap, Serializer};
use smallvec::SmallVec;

use super::optional::optional;
use crate::body::{Body, Decrypted};

/// Serializes as its `Display` text.
pub struct Shown<T>(pub T);

impl<T: Display> Serialize for Shown<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// The IEs of a message's table, in order.
pub fn rows(header: mcdata_codec::Header) -> impl Iterator<Item = IeKind> {
    header.mandatory().iter().chain(header.optional()).copied()
}

/// Whether the message has the IE, and shows it under its key.
pub(super) fn has_key(message: &Message<'_>, kind: IeKind) -> bool {
    message.get(kind).is_some() && rows(message.header()).any(|row| row == kind)
}

type Payloads<'a> = SmallVec<[PayloadKeys<'a>; 2]>;

pub(super) fn message<M: SerializeMap>(
    map: &mut M,
    body: &Body,
    message: &Message<'_>,
    data: Option<&Body>,
) -> Result<(), M::Error> {
    let message_type = message.message_type();
    match message_type.name() {
        Some(name) => map.serialize_entry("type", name)?,
        None => map.serialize_entry("type", &Shown(message_type))?,
    }
    let mut payloads = body_keys(map, body, message)?;
    if let Some(data) = data {
        let message = data.message();
        let sorted = Sorted::new(&message);
        if data.wire[0] != u8::from(message.message_type())
            || data.decrypted.is_some()
            || !sorted.is_regular
            || sorted.keyed.len() != 1
            || sorted.odd_count().is_some()
        {
            map.serialize_entry("data_payload", &DataKeys(data))?;
        }
        payloads = sorted.payloads;
    }
    optional(map, "payloads", Some(&payloads[..]).filter(|payloads| !payloads.is_empty()))
}

/// What `payloads` does not say of a DATA PAYLOAD.
struct DataKeys<'a>(&'a Body);

impl Serialize for DataKeys<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        body_keys(&mut map, self.0, &self.0.message())?;
        map.end()
    }
}

fn body_keys<'a, M: SerializeMap>(
    map: &mut M,
    body: &Body,
    message: &Message<'a>,
) -> Result<Payloads<'a>, M::Error> {
    optional(map, "signed", body.header().signed.then_some(true))?;
    optional(map, "protected", body.header().protected.then_some(Protection(body)))?;
    optional(map, "secured", SecuredKeys::of(body, message))?;
    if body.is_sealed() { Ok(Payloads::new()) } else { ie_keys(map, message) }
}

struct Protection<'a>(&'a Body);

impl Serialize for Protection<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        ie_keys(&mut map, &self.0.outer())?;
        let decrypted = self.0.decrypted.as_deref();
        optional(&mut map, "opened", decrypted.map(|_| true))?;
        let is_bare =
            |it: &Decrypted| it.clear.as_ref().is_some_and(|clear| *clear != it.plaintext);
        optional(&mut map, "bare_payloads", decrypted.is_some_and(is_bare).then_some(true))?;
        optional(&mut map, "plaintext", self.0.stray_plaintext().map(hex::encode))?;
        map.end()
    }
}

/// What is known of a message's first IE 7A.
#[derive(serde::Serialize)]
struct SecuredKeys {
    framing: &'static str,
    algorithm: String,
    key_id: String,
    opened: bool,
    /// The message as it was sent, where the other keys show it decrypted.
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<String>,
}

impl SecuredKeys {
    #[inline]
    fn of(body: &Body, clearest: &Message<'_>) -> Option<Self> {
        let opened = body
            .decrypted
            .as_ref()
            .filter(|it| it.framing != Framing::Message && it.clear.is_some());
        let secured =
            opened.map_or_else(|| clearest.secured_payloads(), |_| body.outer().secured_payloads());
        let mut readings = secured.iter().flat_map(|secured| &secured.readings);
        let read = readings.find(|read| opened.is_none_or(|it| it.framing == read.framing()))?;
        Some(Self {
            framing: read.framing().name(),
            algorithm: read.algorithm().to_string(),
            key_id: format!("{:08x}", read.key_id()),
            opened: opened.is_some(),
            message: opened.map(|_| hex::encode(&body.wire)),
        })
    }
}

/// A message's IEs, by how they are shown.
struct Sorted<'a> {
    keyed: SmallVec<[(IeKind, Ie<'a>); 8]>,
    payloads: Payloads<'a>,
    /// Every IE has a key, none is missing, and they stand in the table's order.
    is_regular: bool,
    /// For each IE its key, or its octets if it has none.
    order: SmallVec<[Result<IeKind, &'a [u8]>; 8]>,
}

impl<'a> Sorted<'a> {
    fn new(message: &Message<'a>) -> Self {
        let header = message.header();
        let mut sorted = Self {
            keyed: SmallVec::new(),
            payloads: SmallVec::new(),
            is_regular: true,
            order: SmallVec::new(),
        };
        let mut last_row = 0;
        for element in message.elements() {
            let place = element
                .ie
                .kind()
                .and_then(|kind| Some((kind, rows(header).position(|row| row == kind)?)));
            let Some((kind, row)) =
                place.filter(|(kind, _)| sorted.keyed.iter().all(|(earlier, _)| earlier != kind))
            else {
                sorted.order.push(Err(&message.octets()[element.range]));
                sorted.is_regular = false;
                continue;
            };
            match element.ie {
                Ie::Payload(payload) => sorted.payloads.push(PayloadKeys(payload)),
                ie => sorted.keyed.push((kind, ie)),
            }
            sorted.order.push(Ok(kind));
            sorted.is_regular &= row >= std::mem::replace(&mut last_row, row);
        }
        sorted.is_regular &= sorted.order.len() >= header.mandatory().len();
        sorted
    }

    /// Number of payloads, where it cannot be told from `payloads`.
    fn odd_count(&self) -> Option<u8> {
        self.keyed.iter().find_map(|(_, ie)| match *ie {
            Ie::PayloadCount(count) if count == 0 || usize::from(count) != self.payloads.len() => {
                Some(count)
            }
            _ => None,
        })
    }
}

/// Writes all but the payloads, which it gives back.
fn ie_keys<'a, M: SerializeMap>(
    map: &mut M,
    message: &Message<'a>,
) -> Result<Payloads<'a>, M::Error> {
    let sorted = Sorted::new(message);
    for (kind, ie) in &sorted.keyed {
        let key = kind.key();
        match ie.value() {
            _ if *kind == IeKind::PayloadCount => optional(map, key, sorted.odd_count())?,
            Value::Number(number) => map.serialize_entry(key, &number)?,
            Value::Uuid(id) => map.serialize_entry(key, &id)?,
            Value::Enumeration { name: Some(name), .. } => map.serialize_entry(key, name)?,
            Value::Octets(octets) => map.serialize_entry(key, &hex::encode(octets))?,
            Value::Text(value) => {
                map.serialize_entry(key, &value.to_string_lossy())?;
                if value.as_str().is_none() {
                    map.serialize_entry(&format!("{key}_hex"), &hex::encode(value.0))?;
                }
            }
            Value::ExtendedApplicationId(id) => {
                let hex = id.text.as_str().is_none().then(|| hex::encode(id.text.0));
                map.serialize_entry(
                    key,
                    &ApplicationKeys {
                        id_type: id.id_type.to_string(),
                        text: id.text.to_string(),
                        hex,
                    },
                )?;
            }
            other => map.serialize_entry(key, &Shown(other))?,
        }
        if let Ie::Metadata(metadata) = ie {
            optional(map, "file", FileKeys::of(&metadata.to_string_lossy()))?;
        }
    }
    if !sorted.is_regular {
        let names = sorted
            .order
            .iter()
            .map(|entry| entry.map_or_else(hex::encode, |kind| kind.key().to_owned()));
        map.serialize_entry("ie_order", &names.collect::<Vec<_>>())?;
    }
    Ok(sorted.payloads)
}

#[derive(serde::Serialize)]
struct ApplicationKeys {
    #[serde(rename = "type")]
    id_type: String,
    text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    hex: Option<String>,
}

/// The JSON keys of a file's metadata.
#[derive(Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FileKeys {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<u64>,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub media_type: Option<String>,
}

impl FileKeys {
    pub fn of(metadata: &str) -> Option<Self> {
        let FileMetadata { name, size, media_type, .. } = FileMetadata::parse(metadata);
        Some(Self { name, size, media_type }).filter(|keys| *keys != Self::default())
    }
}

/// Serialises a payload as its JSON keys.
pub struct PayloadKeys<'a>(pub Payload<'a>);

impl Serialize for PayloadKeys<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("type", &Shown(self.0.content_type()))?;
        let mut text = |text: Text<'_>| {
            let text = text.to_string_lossy();
            map.serialize_entry("text", &text)
                .map(|()| matches!(text, std::borrow::Cow::Borrowed(_)))
        };
        let says_all = match self.0 {
            Payload::Text(value)
            | Payload::Hyperlinks(value)
            | Payload::FileUrl(value)
            | Payload::Timestamp(value) => text(value)?,
            Payload::Location(point) => {
                map.serialize_entry("latitude", &point.latitude())?;
                map.serialize_entry("longitude", &point.longitude())?;
                true
            }
            Payload::Altitude(altitude) => {
                map.serialize_entry("metres", &altitude.metres())?;
                Altitude::from_metres(altitude.metres()) == Some(altitude)
            }
            Payload::EnhancedStatus(status) => {
                optional(&mut map, "decimal", status.as_decimal())?;
                optional(&mut map, "integer", status.as_integer())?;
                false
            }
            Payload::CodedText(charset, octets) => {
                let text = charset.decode(octets);
                optional(&mut map, "charset", charset.name())?;
                optional(&mut map, "text", text.as_ref())?;
                let is_named_alone =
                    charset.name().and_then(mcdata_codec::Charset::from_name) == Some(charset);
                is_named_alone
                    && text.and_then(|text| charset.encode(&text)).as_deref() == Some(octets)
            }
            _ => false,
        };
        optional(&mut map, "hex", (!says_all).then(|| hex::encode(self.0.data())))?;
        map.end()
    }
}
