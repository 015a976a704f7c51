//! Where and when the capture lost something, or holds something that cannot be followed.

use std::net::IpAddr;

use base::Timestamp;
use mcdata_codec::Severity;
use records::{Record, rule};

#[derive(Clone, Copy)]
pub struct Loss {
    pub interface: u32,
    pub time: Timestamp,
    /// `None` where it may have been anyone's.
    pub hosts: Option<(IpAddr, IpAddr)>,
    pub extent: Extent,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Then,
    /// A gap in a stream shows only at the next segment, so the loss may be at any time before.
    Before,
    Always,
}

impl Loss {
    pub fn at(record: &Record, extent: Extent) -> Self {
        Self {
            interface: record.place.trace.as_ref().map_or(0, |trace| trace.interface),
            time: record.place.time(),
            hosts: record.endpoints().map(|(src, dst)| (src.ip(), dst.ip())),
            extent,
        }
    }

    /// The loss that a record tells of.
    pub fn of(record: &Record) -> Option<Self> {
        let finding = record.findings.iter().find(|finding| {
            // Others' TLS and ESP, and a start in mid-stream, hide nothing that a rule waits for.
            let is_harmless = finding.severity == Severity::Note
                && (finding.rule == rule::ENCRYPTED || finding.rule == rule::TCP_GAP);
            finding.rule.concerns_capture()
                && finding.rule != rule::CAPTURE_TRUNCATED
                && !is_harmless
        })?;
        let extent = match finding.rule {
            rule if rule == rule::TCP_GAP => Extent::Before,
            rule if rule == rule::ENCRYPTED || rule == rule::UNKNOWN_LINK_TYPE => Extent::Always,
            _ => Extent::Then,
        };
        Some(Self::at(record, extent))
    }
}
