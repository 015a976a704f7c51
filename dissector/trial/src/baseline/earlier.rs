//! Reads what a comparison needs from an earlier `report --json`, of this release or the first.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read};
use std::time::Duration;

use base::InputError;
use serde::Deserialize;
use serde_json::error::Category;

use crate::figures::case::Fault;
use crate::figures::causes::Kind;
use crate::figures::latencies::Latencies;
use crate::figures::share::Share;

/// An earlier report, to set a later one beside.
pub struct Baseline {
    pub(super) name: String,
    pub(super) messages: usize,
    pub(super) delivery: Share,
    pub(super) reach: Share,
    pub(super) delivered: Latencies,
    pub(super) bases: Vec<String>,
    pub(super) causes: Vec<EarlierCause>,
    pub(super) findings: BTreeMap<String, usize>,
    /// It knew no nodes, and lost most failures that came after the sender's 202.
    pub(super) is_of_first_release: bool,
}

#[derive(Deserialize)]
pub(super) struct EarlierCause {
    pub node: Option<String>,
    pub name: Option<String>,
    #[serde(default)]
    pub devices: usize,
    #[serde(flatten)]
    pub kind: Kind,
    pub count: usize,
    pub text: String,
}

#[derive(Deserialize)]
#[serde(expecting = "the object that `sdsdump report --json` prints")]
struct File {
    summary: Summary,
    findings: Vec<Finding>,
    messages: Vec<Message>,
}

#[derive(Deserialize)]
struct Summary {
    outcomes: BTreeMap<String, u32>,
    #[serde(default)]
    reached: u32,
    #[serde(default)]
    unreached: u32,
    causes: Option<Vec<EarlierCause>>,
    #[serde(default)]
    latency_bases: Vec<OfBasis>,
}

#[derive(Deserialize)]
struct OfBasis {
    basis: String,
}

#[derive(Deserialize)]
struct Finding {
    rule: String,
}

#[derive(Deserialize)]
struct Message {
    delivered_ms: Option<f64>,
    rejection: Option<Box<Rejection>>,
}

#[derive(Deserialize)]
struct Rejection {
    status: u16,
    reason: Option<String>,
    warning_code: Option<u16>,
}

impl Baseline {
    /// Reads the file, in UTF-8 or UTF-16. The comparison calls it by `name`.
    pub fn read(name: &str, input: impl Read) -> Result<Self, InputError> {
        let File { summary, findings, messages } = parse(BufReader::with_capacity(1 << 16, input))?;
        let of = |names: &[&str]| -> usize {
            names.iter().filter_map(|&name| summary.outcomes.get(name)).map(|&n| n as usize).sum()
        };
        let total: usize = summary.outcomes.values().map(|&number| number as usize).sum();
        let mut delivered = Latencies::default();
        for ms in messages.iter().filter_map(|message| message.delivered_ms) {
            delivered.add(Some(Duration::from_micros((ms * 1000.0).round() as u64)), None);
        }
        delivered.sort();
        let mut rules = BTreeMap::new();
        findings.into_iter().for_each(|finding| *rules.entry(finding.rule).or_default() += 1);
        let (reached, unreached) = (summary.reached as usize, summary.unreached as usize);
        Ok(Self {
            name: name.into(),
            messages: total,
            delivery: Share {
                part: of(&["read", "delivered"]),
                whole: total - of(&["sent", "pending"]),
            },
            reach: Share { part: reached, whole: reached + unreached },
            delivered,
            findings: rules,
            is_of_first_release: summary.causes.is_none(),
            causes: match summary.causes {
                Some(causes) => causes,
                None => causes_of(&messages, of(&["undelivered"]), of(&["unconfirmed"])),
            },
            bases: summary.latency_bases.into_iter().map(|of| of.basis).collect(),
        })
    }
}

/// A large trial's report runs to gigabytes, so UTF-8 is parsed as it is read.
fn parse(mut input: BufReader<impl Read>) -> Result<File, InputError> {
    let unreadable = |error: io::Error| InputError::new(error.to_string());
    let parsed = match input.fill_buf().map_err(unreadable)? {
        [] => return Err(InputError::new("it is empty")),
        [0x1f, 0x8b, ..] => return Err(InputError::new("it is compressed; unpack it first")),
        // Windows PowerShell's `>` writes UTF-16.
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..] => {
            let mut content = Vec::new();
            input.read_to_end(&mut content).map_err(unreadable)?;
            serde_json::from_str(&base::text_file::decode(&content)?)
        }
        start => {
            let mark = if start.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
            input.consume(mark);
            serde_json::from_reader(input)
        }
    };
    parsed.map_err(|error| match error.classify() {
        Category::Io => InputError::new(error.to_string()),
        Category::Eof => InputError::new(format!("the report is cut short: {error}")),
        _ => InputError::new(format!("not the output of `sdsdump report --json`: {error}")),
    })
}

/// The causes that the first release's messages show, one for each.
fn causes_of(messages: &[Message], undelivered: usize, unconfirmed: usize) -> Vec<EarlierCause> {
    let cause = |kind: Kind, count: usize, answer: Option<&str>| {
        let text = kind.fault.text(answer);
        EarlierCause { node: None, name: None, devices: 0, kind, count, text }
    };
    let refusals = messages.iter().filter_map(|message| message.rejection.as_deref()).map(|it| {
        let Rejection { status, ref reason, warning_code } = *it;
        let reason = reason.as_ref().map(|reason| format!(" {reason}")).unwrap_or_default();
        let warning = warning_code.map(|code| format!(", warning {code}")).unwrap_or_default();
        let kind =
            Kind { fault: Fault::Refused, status: Some(status), warning_code, or_beyond: false };
        cause(kind, 1, Some(&format!("{status}{reason}{warning}")))
    });
    let others = [(Fault::Undelivered, undelivered), (Fault::Unconfirmed, unconfirmed)]
        .into_iter()
        .filter(|&(_, count)| count > 0)
        .map(|(fault, count)| {
            cause(Kind { fault, status: None, warning_code: None, or_beyond: false }, count, None)
        });
    refusals.chain(others).collect()
}
