//! What became of a message that was sent, and of a whole run.

use std::collections::BTreeMap;
use std::time::Duration;

use base::Timestamp;
use mcdata_codec::Uuid;
use records::Outcome;

#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    pub message_id: Option<Uuid>,
    /// Never `Pending`: a sender waits until it can tell.
    pub outcome: Outcome,
    pub delivered: Option<Duration>,
    pub read: Option<Duration>,
    pub rejection: Option<String>,
    /// All that was asked for came.
    pub complete: bool,
}

#[derive(Debug, Default)]
pub struct Tally {
    pub sent: u64,
    pub unsent: u64,
    pub complete: u64,
    pub outcomes: BTreeMap<Outcome, u64>,
    /// Why the run ended before all was sent.
    pub cut_short: Option<String>,
    /// When the first message went, and the last.
    span: Option<(Timestamp, Timestamp)>,
}

impl Tally {
    /// Gives the message's number.
    pub(crate) fn count_sent(&mut self, now: Timestamp) -> u64 {
        self.span.get_or_insert((now, now)).1 = now;
        self.sent += 1;
        self.sent
    }

    pub(crate) fn count_settled(&mut self, verdict: &Verdict) {
        self.complete += u64::from(verdict.complete);
        *self.outcomes.entry(verdict.outcome).or_default() += 1;
    }

    /// From the first message to the last.
    pub fn duration(&self) -> Duration {
        self.span.map_or(Duration::ZERO, |(first, last)| last.since(first))
    }

    pub fn is_complete(&self) -> bool {
        self.complete == self.sent && self.unsent == 0 && self.cut_short.is_none()
    }
}
