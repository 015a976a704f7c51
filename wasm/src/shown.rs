//! What the browser page shows beyond the JSON records.

use mcdata_codec::Severity;
use records::print::{line, tree};
use records::{Finding, Record};
use sdsdump::KeyLog;
use serde::Serialize;

/// A record in a few words.
#[derive(Serialize)]
pub struct Row {
    pub frame: Option<u64>,
    pub time: Option<base::Timestamp>,
    pub sent: Option<String>,
    pub from: Option<String>,
    pub to: Option<String>,
    pub what: String,
    pub content: String,
    pub remarks: Vec<String>,
    pub repeats: Option<u64>,
    pub severity: Option<&'static str>,
}

impl Row {
    /// `limit` is the most characters of each payload.
    pub fn new(record: &Record, limit: usize) -> Self {
        let sighting = record.readable().map(|sighting| (sighting, sighting.body.message()));
        let [from, to] = sighting
            .as_ref()
            .map(|(sighting, message)| line::parties(sighting, message))
            .unwrap_or_default();
        let (what, content) = match (&sighting, record.findings.first()) {
            (Some((sighting, message)), _) => {
                (line::what(message).1, line::content(sighting, limit))
            }
            (None, Some(finding)) => (finding.rule.name.into(), finding.text.clone()),
            (None, None) => (record.kind().into(), String::new()),
        };
        Self {
            frame: record.frame(),
            time: record.time().and_then(sdsdump::Timestamp::known),
            sent: sighting.as_ref().and_then(|(_, message)| Some(message.date_time()?.to_string())),
            from,
            to,
            what,
            content,
            remarks: sighting
                .map(|(sighting, message)| line::remarks(sighting, &message))
                .unwrap_or_default(),
            repeats: record.sighting().and_then(|sighting| sighting.repeats),
            severity: record.severity().map(Severity::name),
        }
    }
}

/// All that is shown of one record.
#[derive(Serialize)]
pub struct Detail<'a> {
    summary: Row,
    envelope: Vec<(&'static str, String)>,
    findings: &'a [Finding],
    sections: Vec<tree::Section<'a>>,
    record: &'a Record,
}

impl<'a> From<&'a Record> for Detail<'a> {
    fn from(record: &'a Record) -> Self {
        let path = record
            .place
            .named_flow()
            .map(|flow| ("Path", format!("{} {} > {}", flow.transport_name(), flow.src, flow.dst)));
        let envelope = path.into_iter().chain(tree::envelope(record)).collect();
        Self {
            summary: Row::new(record, 2000),
            envelope,
            findings: &record.findings,
            sections: tree::sections(record),
            record,
        }
    }
}

/// What a dropped file is for, by its name and first octets.
pub fn purpose(name: &str, start: &[u8]) -> &'static str {
    let extension = name.rsplit('.').next().unwrap_or_default().to_ascii_lowercase();
    match extension.as_str() {
        _ if packets::capture::is_capture(start) || unpack::is_archive(start) => "capture",
        _ if KeyLog::parse(start).is_ok() => "keylog",
        _ if is_report(start) => "baseline",
        "pcap" | "pcapng" | "cap" => "capture",
        "keylog" | "keys" => "keylog",
        "toml" => "profile",
        _ => "message",
    }
}

/// Whether it starts as `report --json` does, however it was indented or encoded since.
fn is_report(start: &[u8]) -> bool {
    const OPENING: &[u8] = b"{\"summary\":";
    start.iter().filter(|octet| octet.is_ascii_graphic()).take(OPENING.len()).eq(OPENING)
}
