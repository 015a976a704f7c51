//! The field tree: every part of a message with its name, value and octets.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::ops::Range;

use crate::finding::Finding;
use crate::ie::{Ie, IeKind};
use crate::message::{Element, Message};
use crate::metadata::FileMetadata;
use crate::payload::Payload;
use crate::protected::{Framing, SecuredPayload};
use crate::value::Value;

/// A node of the field tree. Its value is text from the wire: escape it before showing it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// The name in the specification.
    pub name: &'static str,
    /// The value, for a person.
    pub value: String,
    /// The field's octets within the message.
    pub range: Range<usize>,
    /// Where the field is specified.
    pub clause: Option<&'static str>,
    /// The findings that point into this field. Only top-level fields have any.
    pub findings: Vec<Finding>,
    /// The field's parts.
    pub children: Vec<Field>,
}

impl Field {
    fn new(name: &'static str, value: impl ToString, range: Range<usize>) -> Self {
        let value = value.to_string();
        Self { name, value, range, clause: None, findings: Vec::new(), children: Vec::new() }
    }

    /// Moves it into an outer message, whose findings are its own.
    fn shift(&mut self, by: usize) {
        self.range = self.range.start + by..self.range.end + by;
        self.findings.clear();
        self.children.iter_mut().for_each(|child| child.shift(by));
    }
}

impl Message<'_> {
    /// The field tree. The top-level ranges are in order and cover the message; a field that a
    /// truncated message lacks altogether has an empty range at the end.
    ///
    /// ```
    /// let fields = mcdata_codec::decode(b"\x03\x01\x78\x00\x03\x01Hi")?.fields();
    /// assert_eq!((fields[2].name, fields[2].value.as_str()), ("Payload", "Hi"));
    /// assert_eq!(fields[2].range, 2..8);
    /// # Ok::<(), mcdata_codec::Finding>(())
    /// ```
    pub fn fields(&self) -> Vec<Field> {
        let mut fields = Vec::from([self.header_field()]);
        fields.extend(self.elements().map(|element| element_field(self.octets(), &element)));
        for secured in self.secured_payloads() {
            describe_secured(&mut fields, &secured);
        }
        let end = self.octets().len();
        for finding in self.findings() {
            let ends_unread = fields.last().is_some_and(|field| field.name == UNREAD);
            if finding.offset == end && finding.rule() == "truncated" && !ends_unread {
                fields.push(Field::new(finding.field, "missing", end..end));
            }
            let holder = fields.partition_point(|field| field.range.start <= finding.offset) - 1;
            fields[holder].findings.push(finding);
        }
        fields
    }

    fn header_field(&self) -> Field {
        let header = self.header();
        let mut field = Field::new("Message type", header.message_type, 0..1);
        field.clause = Some(header.layout().clause);
        if header.protected {
            field.children.push(Field::new("Protected", "yes", 0..1));
        }
        if header.signed {
            field.children.push(Field::new("Signed", "yes, not verified", 0..1));
        }
        field
    }
}

const UNREAD: &str = "Opaque octets";
const KEY_MESSAGE: &str = "MIKEY-SAKKE I_MESSAGE";

fn element_field(octets: &[u8], element: &Element<'_>) -> Field {
    let Element { ie, range, value_range } = element;
    let mut field = Field::new(ie.kind().map_or(UNREAD, IeKind::name), ie.value(), range.clone());
    field.clause = ie.kind().map(IeKind::clause);
    let prefix = value_range.start - range.start;
    if prefix % 2 == 1 {
        let iei = format!("0x{:02x}", octets[range.start]);
        field.children.push(Field::new("IEI", iei, range.start..range.start + 1));
    }
    if prefix >= 2 {
        let length = value_range.start - 2..value_range.start;
        field.children.push(Field::new("Length", value_range.len(), length));
    }
    let parts = value_parts(ie, value_range.clone());
    if parts.is_empty() && prefix > 0 {
        field.children.push(Field::new("Value", ie.value(), value_range.clone()));
    }
    field.children.extend(parts);
    field
}

/// Replaces the plain octets of an IE 7A with the parts of its first reading.
fn describe_secured(fields: &mut [Field], secured: &SecuredPayload<'_>) {
    let Some(read) = secured.readings.first() else { return };
    let mut within = fields.iter_mut().filter(|field| secured.range.contains(&field.range.start));
    let Some(field) = within.next() else { return };
    let Range { start, end } = field.range;
    let kind = IeKind::SecuredPayload;
    (field.name, field.clause) = (kind.name(), Some(kind.clause()));
    field.children.retain(|child| child.name != "Value");
    let date = match read.framing() {
        Framing::Nested => start + 4,
        Framing::Untyped => start + 3,
        _ => start + 1,
    };
    if read.framing() != Framing::Untyped {
        let type_octet = format!("0x{:02x}", read.type_octet);
        field.children.push(Field::new("Message type", type_octet, date - 1..date));
    }
    let stand_in = [&[0x43], &read.header[..], read.ciphertext].concat();
    let mut parts = Message::lenient(&stand_in).map_or(Vec::new(), |message| message.fields());
    parts.iter_mut().for_each(|part| part.shift(date - 1));
    field.children.extend(parts.into_iter().skip(1));
    let after = date + read.length();
    if after < end {
        field.children.push(Field::new(KEY_MESSAGE, Value::Octets(read.trailer), after..end));
    }
    within.for_each(|trailer| trailer.name = KEY_MESSAGE);
}

fn value_parts(ie: &Ie<'_>, range: Range<usize>) -> Vec<Field> {
    let Range { start, end } = range;
    match ie {
        Ie::Payload(payload) => {
            let mut parts =
                Vec::from([Field::new("Content type", payload.content_type(), start..start + 1)]);
            let data = start + 1;
            match payload {
                Payload::Location(point) => parts.extend([
                    Field::new("Latitude", format!("{:.5}°", point.latitude()), data..data + 3),
                    Field::new("Longitude", format!("{:.5}°", point.longitude()), data + 3..end),
                ]),
                Payload::Timestamp(text) => parts.extend([
                    Field::new("Length", text.0.len(), data..data + 1),
                    Field::new("Timestamp", text, data + 1..end),
                ]),
                Payload::CodedText(charset, _) => parts.extend([
                    Field::new("Charset", charset, data..data + 2),
                    Field::new("Text", payload, data + 2..end),
                ]),
                _ => parts.push(Field::new("Data", payload, data..end)),
            }
            parts
        }
        Ie::ExtendedApplicationId(id) => Vec::from([
            Field::new("Content type", id.id_type, start..start + 1),
            Field::new("Data", id.text, start + 1..end),
        ]),
        Ie::Metadata(text) => {
            let file = FileMetadata::parse(&text.to_string_lossy());
            let size = file.size.map(|size| size.to_string());
            [("File name", file.name), ("File size", size), ("File type", file.media_type)]
                .into_iter()
                .filter_map(|(name, value)| Some(Field::new(name, value?, start..end)))
                .collect()
        }
        Ie::KeyId(id) => crate::protected::key_purpose(id)
            .map(|purpose| Field::new("Key type", purpose, start..start + 1))
            .into_iter()
            .collect(),
        _ => Vec::new(),
    }
}
