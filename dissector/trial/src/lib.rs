//! Follows each message through the records, and checks it against the procedures.
//!
//! Records are boiled down to [`Sighting`]s as they come. All judging of a message waits for the
//! end, when its sightings can be seen together and in the order of time.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

mod checks;
mod coverage;
mod findings;
mod halves;
mod msrp;
pub mod outcome;
pub mod report;
mod sighting;
mod statistics;
mod threads;
mod trial;
mod warning_codes;

pub use report::Report;

use mcdata_codec::{Message, MessageType};
use records::{Carrier, Content, MessageRecord, Profile, Record, SipRecord, Summary, rule};
use signalling::Verb;

use crate::trial::Trial;
use findings::Blame;
use sighting::{Answer, Sighting};

/// Gathers records for a [`Report`].
pub struct Analysis {
    trial: Trial,
    msrp: msrp::Watch,
    halves: halves::Halves,
    /// The frame of the latest body that was broken, or that held more than an SDS.
    unusual_body: Option<u64>,
}

impl Analysis {
    /// The profile gives the timers, limits and severities.
    pub fn new(profile: Profile) -> Self {
        Self {
            trial: Trial::new(profile),
            msrp: msrp::Watch::default(),
            halves: halves::Halves::default(),
            unusual_body: None,
        }
    }

    /// Takes the records in the order that the dissector gives them.
    pub fn add(&mut self, record: &Record) {
        self.trial.coverage.observe(record);
        match &record.content {
            Content::Message(message) => self.message(record, message),
            Content::Finding(Some(partial)) => self.message(record, partial),
            Content::Finding(None) => {
                self.unusual_body = record.frame();
                self.carry_over_findings(record, Blame::of(record, None, None));
            }
            Content::Sip(sip) => self.sip(record, sip),
            Content::Msrp(frame) => self.msrp.frame(record, frame, &mut self.trial),
        }
    }

    /// `summary` says when the capture ended, which decides what it could have shown.
    pub fn finish(mut self, summary: &Summary) -> Report {
        self.trial.coverage.finish(summary);
        self.msrp.finish(&mut self.trial);
        self.halves.finish(&mut self.trial);
        Report::new(self.trial, summary.clone())
    }

    fn sip(&mut self, record: &Record, sip: &SipRecord) {
        match &sip.verb {
            Verb::Method(method) if method == "BYE" => self.msrp.bye(sip),
            // An answer may be read before its request, where TCP had to wait for a segment.
            &Verb::Status(status @ 200.., ref reason)
                if self.trial.knows_exchange(sip.exchange.key)
                    || sip.exchange.cseq.as_ref().is_some_and(|cseq| cseq.ends_with("MESSAGE")) =>
            {
                let answer =
                    Answer::new(record, status, reason, sip.warning.as_ref(), &mut self.trial);
                let exchange = self.trial.exchange(sip.exchange.key);
                self.trial.answer(exchange, answer);
            }
            _ => {}
        }
    }

    fn message(&mut self, record: &Record, sighting: &MessageRecord) {
        let message = sighting.body.message();
        let is_whole = record.sighting().is_some();
        let index = Sighting::new(record, sighting, &message, &mut self.trial)
            .map(|new| self.trial.push(new, sighting));
        let blame =
            || Blame::of(record, sighting.who(&message)[0].as_deref(), message.message_id());
        if !record.findings.is_empty() {
            self.carry_over_findings(record, blame());
        }
        if sighting.body.is_sealed() {
            self.trial.sealed += 1;
        }
        if !is_whole {
            return;
        }
        if sighting.carrier == Some(Carrier::Msrp) {
            self.msrp.message(record, &message, &mut self.trial);
        }
        self.pair_bodies(record, sighting, &message, index);
    }

    fn pair_bodies(
        &mut self,
        record: &Record,
        sighting: &MessageRecord,
        message: &Message<'_>,
        index: Option<usize>,
    ) {
        let is_half =
            matches!(message.message_type(), MessageType::SdsSignalling | MessageType::DataPayload)
                && sighting.data.is_none();
        if !is_half
            || record.findings.iter().any(|finding| {
                finding.rule == rule::BAD_MIME || finding.rule == rule::LIMIT_REACHED
            })
        {
            self.unusual_body = record.frame().filter(|_| sighting.data.is_none());
        } else if sighting.carrier == Some(Carrier::Msrp) {
            self.halves.add(record, sighting, index, &mut self.trial);
        } else if self.unusual_body != record.frame() && sighting.repeats.is_none() {
            self.trial.findings.once(halves::missing(record, sighting));
        }
    }

    fn carry_over_findings(&mut self, record: &Record, blame: Blame) {
        for finding in &record.findings {
            let mut found = blame.clone().finding(finding.rule, finding.text.clone());
            found.severity = finding.severity;
            if finding.rule.concerns_capture() {
                found.blame.party = None;
                self.trial.findings.push(found);
            } else if record.sighting().is_none_or(|sighting| {
                sighting.repeats.is_none() || found.blame.message_id.is_some()
            }) {
                self.trial.findings.once(found);
            }
        }
    }
}
