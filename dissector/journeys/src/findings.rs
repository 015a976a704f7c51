//! A report's findings.

use base::Timestamp;
use base::recent::fingerprint;
use foldhash::HashSet;
use mcdata_codec::{Severity, Uuid};
use records::print::json::optional;
use records::rule::Rule;
use records::{Profile, Record};
use serde::ser::{Serialize, SerializeMap, Serializer};

/// Where a fault shows, and whose it is.
#[derive(Clone, Default)]
pub struct Blame {
    pub frames: Vec<u64>,
    pub time: Option<Timestamp>,
    /// The interface whose clock gave `time`, until that has been corrected.
    pub interface: Option<u32>,
    /// `None` where the taps cannot tell whose fault it is.
    pub party: Option<String>,
    pub message_id: Option<Uuid>,
}

impl Blame {
    pub fn of(record: &Record, party: Option<String>, message_id: Option<Uuid>) -> Self {
        Self {
            frames: record.frame().into_iter().collect(),
            time: record.time(),
            interface: record.place.trace.as_ref().map(|trace| trace.interface),
            party,
            message_id,
        }
    }

    pub fn and_frames(mut self, frames: impl IntoIterator<Item = u64>) -> Self {
        const MOST_LISTED: usize = 32;
        self.frames.extend(frames.into_iter().take(MOST_LISTED));
        self.frames.sort_unstable();
        self.frames.dedup();
        self
    }

    pub fn finding(self, rule: &'static Rule, text: impl Into<String>) -> Finding {
        Finding { rule, severity: rule.severity, text: text.into(), comparison: None, blame: self }
    }
}

pub struct Finding {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub text: String,
    /// Expected, and seen.
    comparison: Option<Box<[String; 2]>>,
    pub blame: Blame,
}

impl Finding {
    /// For programs. The text has to be a whole sentence without them.
    pub fn expected(self, expected: impl ToString, seen: impl ToString) -> Self {
        Self { comparison: Some([expected.to_string(), seen.to_string()].into()), ..self }
    }

    pub fn into_note(self) -> Self {
        Self { severity: Severity::Note, ..self }
    }
}

#[derive(Default)]
pub struct Findings {
    list: Vec<Finding>,
    said: HashSet<u64>,
}

impl Findings {
    pub fn push(&mut self, finding: Finding) {
        self.list.push(finding);
    }

    /// For what every hop and copy of a message would say again.
    pub fn once(&mut self, finding: Finding) {
        let Blame { message_id, frames, party, .. } = &finding.blame;
        if self.said.insert(fingerprint((
            finding.rule.name,
            &finding.text,
            party,
            message_id.ok_or(frames),
        ))) {
            self.list.push(finding);
        }
    }

    pub fn blames(&mut self) -> impl Iterator<Item = &mut Blame> {
        self.list.iter_mut().map(|finding| &mut finding.blame)
    }

    /// With the profile's severities; the worst first, then by rule and frame.
    pub fn graded(self, profile: &Profile) -> Vec<Finding> {
        let mut list = self.list;
        list.retain_mut(|finding| {
            profile
                .severity(finding.rule, finding.severity)
                .map(|severity| finding.severity = severity)
                .is_some()
        });
        list.sort_by(|a, b| {
            b.severity
                .cmp(&a.severity)
                .then(a.rule.name.cmp(b.rule.name))
                .then_with(|| a.blame.frames.cmp(&b.blame.frames))
        });
        list
    }
}

impl Serialize for Finding {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("rule", self.rule.name)?;
        map.serialize_entry("severity", self.severity.name())?;
        map.serialize_entry("text", &self.text)?;
        map.serialize_entry("frames", &self.blame.frames)?;
        optional(&mut map, "time", self.blame.time)?;
        optional(&mut map, "party", self.blame.party.as_ref())?;
        optional(&mut map, "message_id", self.blame.message_id)?;
        optional(&mut map, "clause", Some(self.rule.clause).filter(|clause| !clause.is_empty()))?;
        if let Some([expected, seen]) = self.comparison.as_deref() {
            map.serialize_entry("expected", expected)?;
            map.serialize_entry("seen", seen)?;
        }
        map.end()
    }
}
