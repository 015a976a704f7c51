//! One readable line for a record.

use std::borrow::Cow;

use base::text::{count, shorten};
use mcdata_codec::{FileMetadata, IeKind, Message, MessageType, Payload, SdsDisposition, Uuid};

use super::key;
use super::style::{self, BAD, FAINT, GOOD, PARTY, Palette, STRONG};
use crate::finding::Finding;
use crate::key::KeyRecord;
use crate::message::MessageRecord;
use crate::record::{Content, MsrpRecord, Record, SipRecord};

/// `-V` and `--json` have the rest.
const LONGEST_TEXT: usize = 400;

/// The headline, and a line for each finding.
pub fn with_findings(record: &Record, palette: Palette) -> String {
    let mut text = headline(record, palette) + "\n";
    if !matches!(record.content, Content::Finding(_)) {
        for found in &record.findings {
            text += &format!(
                "{}{}\n",
                if record.place.trace.is_some() { "       " } else { "  " },
                finding(found, palette)
            );
        }
    }
    text
}

/// A record in one line.
pub fn headline(record: &Record, palette: Palette) -> String {
    let mut words = Vec::new();
    if let Some(trace) = &record.place.trace {
        let time = trace.time.rfc3339();
        let (date, clock) = (&time.as_str()[..10], &time.as_str()[11..23]);
        words.push(match trace.time.known() {
            Some(_) => palette.paint(FAINT, format_args!("{:>6} {date} {clock}", trace.frame)),
            None => palette.paint(FAINT, format_args!("{:>6}", trace.frame)),
        });
    }
    match &record.content {
        Content::Message(message) => words.extend(sighting(message, palette)),
        Content::Finding(readable) => {
            words.extend(record.findings.iter().map(|found| finding(found, palette)));
            words.extend(
                readable
                    .iter()
                    .map(|message| format!("Readable: {}", sighting(message, palette).join("  "))),
            );
        }
        Content::Key(key) => words.extend(key_words(key, palette)),
        Content::Sip(sip) => words.push(palette.paint(FAINT, sip_text(sip))),
        Content::Msrp(msrp) => words.push(palette.paint(FAINT, msrp_text(msrp))),
    }
    if let Some(flow) = record.place.named_flow() {
        let carrier = record.carrier().map(|it| format!("{}/", it.name())).unwrap_or_default();
        let repeats =
            record.repeats().map(|frame| format!(", repeats {frame}")).unwrap_or_default();
        words.push(palette.paint(
            FAINT,
            format_args!(
                "({carrier}{} {} > {}{repeats})",
                flow.transport_name(),
                flow.src,
                flow.dst
            ),
        ));
    }
    words.join("  ")
}

pub fn finding(finding: &Finding, palette: Palette) -> String {
    let label = palette.paint(
        style::of_severity(finding.severity),
        format_args!("{} {}", finding.severity.name(), finding.rule.name),
    );
    let body = if finding.in_data { " of the DATA PAYLOAD" } else { "" };
    let offset =
        finding.offset.map(|offset| format!(" at offset {offset}{body}")).unwrap_or_default();
    format!("{label}{offset}: {}", palette.plain(&finding.text))
}

pub fn short_uri(uri: &str) -> Cow<'_, str> {
    shorten(uri.strip_prefix("sip:").unwrap_or(uri), 80)
}

/// The head of a random UUID tells it apart, and so does the tail of a counted one.
pub fn short_id(id: Uuid) -> String {
    let octets = id.as_bytes();
    format!("{}…{}", hex::encode(&octets[..2]), hex::encode(&octets[14..]))
}

/// From whom, and to whom.
pub fn parties(record: &MessageRecord, message: &Message<'_>) -> [Option<String>; 2] {
    let [sender, recipient, group] = record.who(message);
    let target = match (group, recipient) {
        (Some(group), Some(member)) if member != group => {
            Some(format!("{} in group {}", short_uri(&member), short_uri(&group)))
        }
        (Some(group), _) => Some(format!("group {}", short_uri(&group))),
        (None, Some(recipient)) => Some(short_uri(&recipient).into_owned()),
        (None, None) => Some(record.parties.recipients.len())
            .filter(|&listed| listed > 0)
            .map(|listed| count(listed, "recipient")),
    };
    [sender.map(|sender| short_uri(&sender).into()), target]
}

fn sighting(record: &MessageRecord, palette: Palette) -> Vec<String> {
    let message = record.body.message();
    let mut words = Vec::new();
    let [sender, target] = parties(record, &message);
    if sender.is_some() || target.is_some() {
        let sender = sender.as_deref().unwrap_or("?");
        words.push(format!(
            "{} → {}",
            palette.paint(PARTY, sender),
            palette.paint(PARTY, target.as_deref().unwrap_or("?"))
        ));
    }
    let (style, what) = what(&message);
    let what = palette.paint(style, what);
    words.push(match message.message_id() {
        Some(id) => format!("{what} {}", palette.paint(FAINT, short_id(id))),
        None => what,
    });
    words.extend(
        Some(content(record, LONGEST_TEXT))
            .filter(|text| !text.is_empty())
            .map(|text| palette.plain(text)),
    );
    let remarks = remarks(record, &message);
    words.extend(
        (!remarks.is_empty())
            .then(|| palette.paint(FAINT, format_args!("[{}]", remarks.join(", ")))),
    );
    words
}

fn key_words(record: &KeyRecord, palette: Palette) -> Vec<String> {
    let [from, to] =
        key::parties(record).map(|party| palette.paint(PARTY, party.as_deref().unwrap_or("?")));
    vec![
        format!("{from} → {to}"),
        palette.paint(STRONG, key::TYPE),
        palette.plain(key::content(record)),
        palette.paint(FAINT, format_args!("[{}]", key::remarks(record).join(", "))),
    ]
}

/// A word or two for what kind of message it is.
pub fn what(message: &Message<'_>) -> (anstyle::Style, String) {
    let verdict = [IeKind::SdsDisposition, IeKind::FdDisposition, IeKind::FdNetworkNotification]
        .into_iter()
        .find_map(|kind| message.get(kind));
    let is_bad = matches!(
        message.sds_disposition(),
        Some(SdsDisposition::Undelivered | SdsDisposition::PreventedBySystem)
    );
    match (verdict, message.message_type()) {
        (Some(verdict), _) => (if is_bad { BAD } else { GOOD }, verdict.value().to_string()),
        (None, MessageType::SdsSignalling | MessageType::SdsOffNetworkMessage) => {
            (STRONG, "SDS".into())
        }
        (None, MessageType::FdSignalling) => (STRONG, "FILE".into()),
        (None, other) => (STRONG, other.to_string()),
    }
}

/// What it asks for, answers, and is meant for.
pub fn remarks(record: &MessageRecord, message: &Message<'_>) -> Vec<String> {
    let name = |key: &str| {
        record.names.iter().find(|(named, _)| *named == key).map(|(_, name)| name.clone())
    };
    let value = |kind| message.get(kind).map(|ie| ie.value().to_string());
    let hidden = record.parties.hidden;
    let remarks = [
        ("asks ", value(IeKind::SdsRequest).or_else(|| value(IeKind::FdRequest))),
        ("reply to ", name("in_reply_to_name").or(message.in_reply_to().map(short_id))),
        ("", name("conversation_name")),
        (
            "application ",
            name("application")
                .or_else(|| value(IeKind::ApplicationId))
                .or_else(|| value(IeKind::ExtendedApplicationId)),
        ),
        ("", value(IeKind::ReleaseInformation).or_else(|| value(IeKind::TerminationInformation))),
        ("", record.bodies().any(|body| body.decrypted.is_some()).then(|| "decrypted".into())),
        ("", hidden.group.then(|| "to a group whose name is encrypted".into())),
    ];
    remarks.into_iter().filter_map(|(label, value)| Some(format!("{label}{}", value?))).collect()
}

/// What the message says, with each payload cut to `limit` characters.
pub fn content(record: &MessageRecord, limit: usize) -> String {
    let message = record.body.message();
    let mut parts: Vec<String> = record.payloads().map(|found| payload(&found, limit)).collect();
    if let Some(metadata) = message.metadata() {
        let file = FileMetadata::parse(&metadata.to_string_lossy());
        let facts: Vec<String> =
            [file.name, file.size.map(|size| count(size, "octet")), file.media_type]
                .into_iter()
                .flatten()
                .collect();
        parts.push(format!(
            "({})",
            shorten(&if facts.is_empty() { metadata.to_string() } else { facts.join(", ") }, limit)
        ));
    }
    if record.bodies().any(|body| body.hides_content() && body.stray_plaintext().is_none()) {
        parts.push("(encrypted)".into());
    }
    parts.join(" ")
}

/// A payload within a line. `limit` is the most characters of text that are shown.
pub fn payload(payload: &Payload<'_>, limit: usize) -> String {
    match payload {
        Payload::Text(text) => ["\"", &shorten(&text.to_string_lossy(), limit), "\""].concat(),
        Payload::CodedText(charset, text) if charset.decode(text).is_some() => {
            format!("\"{}\"", shorten(&payload.to_string(), limit))
        }
        Payload::Binary(octets) | Payload::LmrMessage(octets) | Payload::Opaque(_, octets)
            if octets.len() > 16 =>
        {
            format!(
                "{} {}… ({} octets)",
                payload.content_type(),
                hex::encode(&octets[..8]),
                octets.len()
            )
        }
        _ => format!("{} {}", payload.content_type(), shorten(&payload.to_string(), limit)),
    }
}

fn sip_text(sip: &SipRecord) -> String {
    let [cseq, call_id] =
        [&sip.exchange.cseq, &sip.exchange.call_id].map(|value| value.as_deref().unwrap_or("?"));
    let warning = sip
        .warning
        .as_ref()
        .map(|(code, text)| format!(", warning {code} {text}"))
        .unwrap_or_default();
    format!("SIP {}  CSeq {cseq}, Call-ID {call_id}{warning}", sip.verb)
}

fn msrp_text(msrp: &MsrpRecord) -> String {
    let range = msrp
        .byte_range
        .map(|range| format!(", octets {range} {}", msrp.continuation as u8 as char))
        .unwrap_or_default();
    format!("MSRP {}  transaction {}{range}", msrp.verb, msrp.transaction)
}
