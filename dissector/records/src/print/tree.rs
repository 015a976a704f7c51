//! The field tree of a record, for `-V` and for the page.

use std::ops::Range;

use keys::{Delivery, mikey};
use mcdata_codec::{Field, Message};
use serde::Serialize;

use super::line;
use super::style::{FAINT, Palette, STRONG};
use crate::body::Body;
use crate::finding::Finding;
use crate::record::{Content, Record};

/// One body, or the plaintext of one.
#[derive(Serialize)]
pub struct Section<'a> {
    title: String,
    #[serde(rename = "hex", serialize_with = "as_hex")]
    octets: &'a [u8],
    fields: Vec<Node<'a>>,
}

fn as_hex<S: serde::Serializer>(octets: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&hex::encode(octets))
}

#[derive(Serialize)]
struct Node<'a> {
    name: &'static str,
    value: String,
    #[serde(flatten)]
    range: Range<usize>,
    clause: Option<&'static str>,
    findings: Vec<&'a Finding>,
    children: Vec<Node<'a>>,
}

impl From<Field> for Node<'_> {
    fn from(field: Field) -> Self {
        let Field { name, value, range, clause, children, .. } = field;
        Self {
            name,
            value,
            range,
            clause,
            findings: Vec::new(),
            children: children.into_iter().map(Self::from).collect(),
        }
    }
}

impl From<mikey::Field<'_>> for Node<'_> {
    fn from(field: mikey::Field<'_>) -> Self {
        let mikey::Field { name, value, range, clause, children } = field;
        let children = children.into_iter().map(Self::from).collect();
        Self { name, value: value.to_string(), range, clause, findings: Vec::new(), children }
    }
}

impl<'a> Section<'a> {
    /// Hands each finding with an offset to the field there.
    fn place(&mut self, findings: impl Iterator<Item = &'a Finding>) {
        for (finding, offset) in findings.filter_map(|finding| Some((finding, finding.offset?))) {
            let holder = self.fields.iter_mut().rfind(|field| field.range.start <= offset);
            holder.into_iter().for_each(|field| field.findings.push(finding));
        }
    }
}

fn key_sections<'a>(delivery: &'a Delivery, findings: &'a [Finding]) -> Vec<Section<'a>> {
    let section = |title: &str, octets, fields: Vec<mikey::Field<'_>>| Section {
        title: title.into(),
        octets,
        fields: fields.into_iter().map(Node::from).collect(),
    };
    let octets = &delivery.octets[..];
    let mut message =
        section("MIKEY-SAKKE I_MESSAGE", octets, mikey::IMessage::parse(octets).fields);
    message.place(findings.iter());
    let parameters = delivery.parameters.as_deref().map(|plaintext| {
        section(
            "Key parameters, decrypted",
            plaintext,
            mikey::KeyParameters::parse(plaintext).fields,
        )
    });
    [message].into_iter().chain(parameters).collect()
}

/// The field trees of a record, each with the octets that it describes.
pub fn sections(record: &Record) -> Vec<Section<'_>> {
    if let Content::Key(key) = &record.content {
        return key_sections(&key.delivery, &record.findings);
    }
    let bodies =
        record.readable().into_iter().flat_map(|message| message.bodies()).zip([false, true]);
    bodies
        .flat_map(|(body, in_data)| {
            body_sections(
                body,
                record.findings.iter().filter(move |finding| finding.in_data == in_data),
            )
        })
        .collect()
}

fn body_sections<'a>(
    body: &'a Body,
    findings: impl Iterator<Item = &'a Finding>,
) -> Vec<Section<'a>> {
    let section = |message: Message<'a>, state: &str| Section {
        title: format!("{}{state}", message.message_type()),
        octets: message.octets(),
        fields: message.fields().into_iter().map(Node::from).collect(),
    };
    let mut sections =
        vec![section(body.outer(), if body.header().protected { ", protected" } else { "" })];
    sections.extend(body.inner().map(|_| section(body.message(), ", decrypted")));
    if let Some(section) = sections.last_mut() {
        section.place(findings);
    }
    if let Some(octets) = body.stray_plaintext() {
        let whole = Node {
            name: "Opaque octets",
            value: hex::encode(octets),
            range: 0..octets.len(),
            clause: None,
            findings: Vec::new(),
            children: Vec::new(),
        };
        sections.push(Section {
            title: "Plaintext, which is no MCData message".into(),
            octets,
            fields: vec![whole],
        });
    }
    sections
}

/// What came around the message, by label.
pub fn envelope(record: &Record) -> Vec<(&'static str, String)> {
    let mut rows = Vec::new();
    if let Some(trace) = &record.place.trace {
        let join =
            |items: Vec<String>, with: &str| Some(items.join(with)).filter(|text| !text.is_empty());
        rows.push(("Frames", join(trace.frames.iter().map(u64::to_string).collect(), ", ")));
        rows.push((
            "File",
            trace.file.as_ref().map(|(name, frame)| format!("{name}, frame {frame}")),
        ));
        rows.push((
            "Tunnels",
            join(trace.tunnels.iter().map(ToString::to_string).collect(), " > "),
        ));
    }
    if let Content::Key(key) = &record.content {
        rows.push(("Call-ID", key.exchange.call_id.as_deref().map(str::to_owned)));
        if let keys::Opening::Opened(user) = &key.delivery.opening {
            rows.push(("Opened with the key of", Some(user.clone())));
        }
    }
    if let Some(message) = record.readable() {
        let (exchange, parties) = (&message.exchange, &message.parties);
        for (label, value) in [
            ("Call-ID", &exchange.call_id),
            ("CSeq", &exchange.cseq),
            ("MSRP Message-ID", &exchange.msrp_message_id),
        ] {
            rows.push((label, value.as_deref().map(str::to_owned)));
        }
        for (label, party) in [
            ("Sender", &parties.sender),
            ("Recipient", &parties.recipient),
            ("Group", &parties.group),
        ] {
            rows.push((
                label,
                party.as_ref().map(|(uri, source)| format!("{uri} (from {})", source.name())),
            ));
        }
        rows.extend(
            parties
                .recipients
                .iter()
                .map(|uri| ("Recipient", Some(format!("{uri} (from resource-lists)")))),
        );
    }
    rows.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
}

/// A record with its envelope and every field, as `-V` prints it.
pub fn text(record: &Record, palette: Palette) -> String {
    let mut out = line::headline(record, palette) + "\n";
    for (label, value) in envelope(record) {
        out += &format!("  {label}: {}\n", palette.plain(value));
    }
    if !matches!(record.content, Content::Finding(_)) {
        for finding in record.findings.iter().filter(|finding| finding.offset.is_none()) {
            out += &format!("  {}\n", line::finding(finding, palette));
        }
    }
    for section in sections(record) {
        out += &format!(
            "  {} ({})\n",
            palette.paint(STRONG, &section.title),
            base::text::count(section.octets.len(), "octet")
        );
        section.fields.iter().for_each(|field| node(field, section.octets, 0, palette, &mut out));
    }
    out + "\n"
}

fn node(field: &Node<'_>, octets: &[u8], depth: usize, palette: Palette, out: &mut String) {
    const SHOWN: usize = 6;
    let own = &octets[field.range.clone()];
    let sample =
        hex::encode(&own[..own.len().min(SHOWN)]) + if own.len() > SHOWN { "…" } else { "" };
    let place = palette
        .paint(FAINT, format_args!("{:>5} +{:<5} {sample:<13}", field.range.start, own.len()));
    let clause = field
        .clause
        .map(|clause| palette.paint(FAINT, format_args!("  [{clause}]")))
        .unwrap_or_default();
    // A long value is shown once, by the innermost field.
    let value =
        base::text::shorten(&field.value, if field.children.is_empty() { usize::MAX } else { 60 });
    *out += &format!(
        "  {place} {:indent$}{}: {}{clause}\n",
        "",
        field.name,
        palette.plain(value),
        indent = 2 * depth
    );
    for finding in &field.findings {
        *out += &format!("{:29}^ {}\n", "", line::finding(finding, palette));
    }
    field.children.iter().for_each(|child| node(child, octets, depth + 1, palette, out));
}
