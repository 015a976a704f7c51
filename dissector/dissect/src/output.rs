//! Where every stage puts its records and its counts.

use std::collections::HashMap;
use std::sync::Arc;

use packets::Place;
use records::summary::Summary;
use records::{Content, Finding, MessageRecord, Profile, Record};

pub struct Output {
    pub profile: Arc<Profile>,
    pub records: Vec<Record>,
    pub summary: Summary,
    /// Whether SIP messages and MSRP frames get records of their own.
    pub wants_carriers: bool,
    /// Whether the records of MSRP SENDs keep their content.
    pub wants_chunks: bool,
    /// Kept only while frames are being chosen for a new capture file.
    pub support: Option<Support>,
}

/// For each TCP connection, the frames without which its messages could not be read again.
pub type Support = HashMap<u64, Vec<u64>>;

impl Output {
    pub fn new(profile: Arc<Profile>) -> Self {
        Self {
            profile,
            records: Vec::new(),
            summary: Summary::default(),
            wants_carriers: false,
            wants_chunks: false,
            support: None,
        }
    }

    pub fn push(&mut self, place: Place, content: Content, mut findings: Vec<Finding>) {
        // A rule that is off still has to reach the analysis if it marks a loss in the capture.
        findings.retain_mut(|finding| {
            let severity = self.profile.severity(finding.rule, finding.severity);
            finding.severity = severity.unwrap_or(mcdata_codec::Severity::Note);
            severity.is_some() || finding.rule.concerns_capture()
        });
        match content {
            Content::Finding(_) if findings.is_empty() => return,
            Content::Message(_) => self.summary.messages += 1,
            _ => {}
        }
        self.records.push(Record::new(place, content, findings));
    }

    pub fn finding(&mut self, place: impl Into<Place>, finding: Finding) {
        self.damaged(place.into(), finding, None);
    }

    /// A finding about a message of which only `readable` could be had.
    pub fn damaged(&mut self, place: Place, finding: Finding, readable: Option<MessageRecord>) {
        self.push(place, Content::Finding(readable), vec![finding]);
    }

    pub fn supports(&mut self, connection: u64, frames: &[u64]) {
        if let Some(support) = &mut self.support {
            support.entry(connection).or_default().extend(frames);
        }
    }
}
