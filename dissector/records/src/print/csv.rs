//! CSV that is safe to open in a spreadsheet.

use std::borrow::Cow;

use base::Timestamp;
use base::text::is_hazardous;
use csv::QuoteStyle;
use mcdata_codec::{IeKind, Payload};

use crate::record::{Content, Record};

/// Columns are only ever added at the end.
pub(super) const RECORD_COLUMNS: [&str; 20] = [
    "kind",
    "frame",
    "time",
    "src",
    "dst",
    "carrier",
    "type",
    "sent",
    "conversation_id",
    "message_id",
    "in_reply_to",
    "application_id",
    "disposition_request",
    "disposition",
    "sender",
    "recipient",
    "group",
    "payloads",
    "repeats",
    "findings",
];

/// Appends a row, in which no cell can start a formula.
pub fn row(cells: impl IntoIterator<Item = impl AsRef<str>>, out: &mut Vec<u8>) {
    let cells: Vec<_> = cells.into_iter().collect();
    let cells: Vec<_> = cells.iter().map(|cell| harmless(cell.as_ref())).collect();
    let has_guard = cells.iter().any(|cell| cell.contains(";'"));
    let mut writer = csv::WriterBuilder::new()
        .quote_style(if has_guard { QuoteStyle::Always } else { QuoteStyle::Necessary })
        .buffer_capacity(512)
        .from_writer(out);
    writer.write_record(cells.iter().map(|cell| cell.as_bytes())).expect("memory takes any write");
}

/// In many countries a spreadsheet splits at `;`, and then heeds no quotes that began before it.
fn harmless(cell: &str) -> Cow<'_, str> {
    let is_formula = |text: &str| {
        text.trim_start_matches(|c: char| c.is_whitespace() || c == '"')
            .starts_with(['=', '+', '-', '@'])
            || text.starts_with(is_hazardous)
    };
    if !cell.split(';').any(is_formula) {
        return base::text::escape(cell);
    }
    let guarded = |text: &str| {
        format!("{}{}", if is_formula(text) { "'" } else { "" }, base::text::escape(text))
    };
    cell.split(';').map(guarded).collect::<Vec<_>>().join(";").into()
}

/// Empty for `None`.
pub fn cell(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

pub(super) fn record(record: &Record, out: &mut Vec<u8>) {
    let sighting = record.readable();
    let message = sighting.map(|sighting| sighting.body.message());
    let value = |kinds: &[IeKind]| {
        cell(kinds.iter().find_map(|&kind| message.as_ref()?.get(kind)).map(|ie| ie.value()))
    };
    let [mut sender, mut recipient, mut group] = sighting
        .zip(message.as_ref())
        .map(|(sighting, message)| sighting.who(message))
        .unwrap_or_default()
        .map(cell);
    let (carrier, what) = match &record.content {
        Content::Key(key) => {
            [sender, recipient] = key.uris().map(cell);
            group = key.groups().join(" | ");
            (key.carrier.map(|carrier| carrier.name()), super::key::TYPE.into())
        }
        Content::Sip(sip) => (Some("sip"), sip.verb.to_string()),
        Content::Msrp(msrp) => (Some("msrp"), msrp.verb.to_string()),
        _ => (
            sighting.and_then(|sighting| Some(sighting.carrier?.name())),
            cell(message.as_ref().map(|message| message.message_type())),
        ),
    };
    let payload = |payload: Payload<'_>| match payload {
        Payload::Text(_) | Payload::CodedText(..) => payload.to_string(),
        _ => format!("{} {payload}", payload.content_type()),
    };
    let payloads: Vec<String> = match &record.content {
        Content::Key(key) => vec![super::key::content(key)],
        _ => sighting.iter().flat_map(|sighting| sighting.payloads()).map(payload).collect(),
    };
    let findings: Vec<String> = record
        .findings
        .iter()
        .map(|finding| {
            format!("{} {}: {}", finding.severity.name(), finding.rule.name, finding.text)
        })
        .collect();
    let cells: [String; RECORD_COLUMNS.len()] = [
        record.kind().into(),
        cell(record.frame()),
        cell(record.time().and_then(Timestamp::known)),
        cell(record.place.named_flow().map(|flow| flow.src)),
        cell(record.place.named_flow().map(|flow| flow.dst)),
        cell(carrier),
        what,
        value(&[IeKind::DateTime]),
        value(&[IeKind::ConversationId]),
        value(&[IeKind::MessageId]),
        value(&[IeKind::InReplyTo]),
        value(&[IeKind::ApplicationId, IeKind::ExtendedApplicationId]),
        value(&[IeKind::SdsRequest, IeKind::FdRequest]),
        value(&[IeKind::SdsDisposition, IeKind::FdDisposition, IeKind::FdNetworkNotification]),
        sender,
        recipient,
        group,
        payloads.join(" | "),
        cell(record.repeats()),
        findings.join(" | "),
    ];
    row(cells, out);
}
