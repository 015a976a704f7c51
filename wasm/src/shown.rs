//! What the browser page shows beyond the JSON records.

use mcdata_codec::Severity;
use records::print::{key, line, tree};
use records::{Content, Finding, Record};
use sdsdump::{KeyLog, Options, Pasted};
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
        let ([from, to], what, content, remarks) = match (&sighting, &record.content) {
            (Some((sighting, message)), _) => (
                line::parties(sighting, message),
                line::what(message).1,
                line::content(sighting, limit),
                line::remarks(sighting, message),
            ),
            (None, Content::Key(it)) => {
                (key::parties(it), key::TYPE.into(), key::content(it), key::remarks(it))
            }
            (None, _) => {
                let finding = record.findings.first();
                let what = finding.map_or(record.kind(), |finding| finding.rule.name).into();
                (
                    [None, None],
                    what,
                    finding.map(|it| it.text.clone()).unwrap_or_default(),
                    Vec::new(),
                )
            }
        };
        Self {
            frame: record.frame(),
            time: record.time().and_then(sdsdump::Timestamp::known),
            sent: sighting.as_ref().and_then(|(_, message)| Some(message.date_time()?.to_string())),
            from,
            to,
            what,
            content,
            remarks,
            repeats: record.repeats(),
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
        _ if mentions(start, &["KmsResponse", "KmsCertificate", "KmsKeySet"]) => "keys",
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

fn mentions(text: &[u8], words: &[&str]) -> bool {
    let text = base::text::normalise(text);
    words.iter().any(|word| memchr::memmem::find(&text, word.as_bytes()).is_some())
}

/// Looks at the text itself, and at the SIP messages that it spells in hex or any other notation.
pub fn holds_secret(input: &[u8]) -> bool {
    let mut options = Options::default();
    (options.all, options.octets) = (true, true);
    let has_secret =
        |octets: &[u8]| dissect::without_secrets(octets, &options.profile.caps).is_some();
    let in_sip = |record: &Record| match &record.content {
        Content::Sip(sip) => sip.octets.as_deref().is_some_and(has_secret),
        _ => false,
    };
    mentions(input, &["UserDecryptKey", "UserSigningKeySSK", "[[users]]", "[[esp]]", "[keys]"])
        || has_secret(input)
        || Pasted::decode(input, &options).is_ok_and(|pasted| pasted.records.iter().any(in_sip))
}
