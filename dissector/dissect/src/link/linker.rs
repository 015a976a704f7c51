//! Takes parsed messages in the order in which they became whole.

use std::sync::Arc;

use keys::Delivery;
use mcdata_codec::{MessageType, Severity};
use packets::Place;
use records::{Carrier, Content, Exchange, Finding, KeyRecord, Record, rule};

use super::deliveries;
use super::protection::{Protection, Telling};
use super::repeats::Repeats;
use super::sessions::Sessions;
use super::sighting::{Wrapping, pair, record};
use crate::options::Brief;
use crate::parse::{Parsed, Parts};
use crate::whole::Flaw;

pub(crate) struct Linker {
    brief: Arc<Brief>,
    sessions: Sessions,
    repeats: Repeats,
    protection: Protection,
}

impl Linker {
    pub fn new(brief: Arc<Brief>, telling: Telling) -> Self {
        let protection = Protection::new(&brief.profile, telling);
        Self { brief, sessions: Sessions::default(), repeats: Repeats::default(), protection }
    }

    pub fn link(&mut self, mut parsed: Parsed, out: &mut Vec<Record>) {
        let deliveries = self.protection.learn(&mut parsed, &self.brief);
        let Parsed { place, flaw, carrier, mut exchange, mut parties, parts, .. } = parsed;
        if let Some(step) = parsed.negotiation {
            self.sessions.negotiate(*step, &place, self.brief.profile.caps.flows);
        }
        if let Some(mut content) = parsed.own_record {
            if let Content::Msrp(frame) = &mut *content {
                frame.session = self.sessions.find(&frame.from_path, &frame.to_path);
                frame.exchange.call_id =
                    frame.session.as_ref().map(|session| session.call_id.clone());
            }
            out.push(Record::new(place.clone(), *content, Vec::new()));
        }
        if let Some((from_path, to_path)) = parsed.paths.as_deref()
            && let Some(session) = self.sessions.find(from_path, to_path)
        {
            exchange.call_id = Some(session.call_id.clone());
            parties = parties.or(session.parties_of(session.is_from_caller(from_path, to_path)));
        }
        for delivery in deliveries {
            self.i_message(delivery, carrier, &exchange, &place, &flaw, out);
        }
        let data_first =
            parts.messages.first().is_some_and(|first| first.is(MessageType::DataPayload));
        self.bodies(parts, Wrapping { carrier, exchange, parties, data_first }, place, flaw, out);
    }

    /// Tells of the keys that were missing, once no more messages will come.
    pub fn finish(&mut self, out: &mut Vec<Record>) {
        for (place, finding) in self.protection.finish() {
            self.push(place, Content::Finding(None), vec![finding], out);
        }
    }

    fn i_message(
        &self,
        delivery: Result<Arc<Delivery>, Finding>,
        carrier: Option<Carrier>,
        exchange: &Exchange,
        place: &Place,
        flaw: &Flaw,
        out: &mut Vec<Record>,
    ) {
        // Whatever is wrong with it follows from the cut.
        let is_cut = matches!(flaw, Flaw::Cut(_));
        match delivery {
            Ok(delivery) => {
                let mut findings = deliveries::findings(&delivery, &self.brief.profile.caps);
                findings.retain(|_| !is_cut);
                let repeats = Some(delivery.origin).filter(|&first| first != place.frame());
                let record = KeyRecord { carrier, exchange: exchange.clone(), delivery, repeats };
                self.push(place.clone(), Content::Key(record), findings, out);
            }
            Err(_) if is_cut => {}
            Err(finding) => self.push(place.clone(), Content::Finding(None), vec![finding], out),
        }
    }

    fn bodies(
        &mut self,
        parts: Parts,
        wrapping: Wrapping,
        place: Place,
        flaw: Flaw,
        out: &mut Vec<Record>,
    ) {
        let is_ours = parts.has_mcdata() || self.brief.wants_every_fault;
        let Parts { messages, unreadable, mut findings, .. } = parts;
        let mut pairs = pair(messages);
        let first = pairs.next();
        match flaw {
            Flaw::None => {}
            Flaw::Wrong(finding) => findings.insert(0, *finding),
            Flaw::Cut(damage) => {
                // Whatever else is wrong with it follows from the cut.
                let (profile, protection) = (&self.brief.profile, &mut self.protection);
                let readable =
                    first.map(|pair| record(pair, wrapping, profile, protection, &mut Vec::new()));
                readable.iter().for_each(|record| protection.count(record, &place));
                return self.push(place, Content::Finding(readable), vec![*damage], out);
            }
        }
        findings.retain(|finding| {
            is_ours || [rule::LIMIT_REACHED, rule::WRONG_KEY].contains(&finding.rule)
        });
        let homeless = if first.is_none() { std::mem::take(&mut findings) } else { Vec::new() };
        for finding in unreadable.into_iter().chain(homeless) {
            self.push(place.clone(), Content::Finding(None), vec![finding], out);
        }
        let mut sight = |pair, wrapping, place: Place| {
            // What is wrong with the body as a whole is said once, with its first message.
            let mut findings = std::mem::take(&mut findings);
            let mut record =
                record(pair, wrapping, &self.brief.profile, &mut self.protection, &mut findings);
            self.protection.count(&record, &place);
            if let Some(trace) = &place.trace {
                record.repeats = self.repeats.sight(&record, trace.frame);
            }
            self.push(place, Content::Message(record), findings, out);
        };
        let Some(mut pair) = first else { return };
        for next in pairs {
            sight(std::mem::replace(&mut pair, next), wrapping.clone(), place.clone());
        }
        sight(pair, wrapping, place);
    }

    fn push(
        &self,
        place: Place,
        content: Content,
        mut findings: Vec<Finding>,
        out: &mut Vec<Record>,
    ) {
        // A rule that is off still has to reach the analysis if it marks a loss in the capture.
        findings.retain_mut(|finding| {
            let severity = self.brief.profile.severity(finding.rule, finding.severity);
            finding.severity = severity.unwrap_or(Severity::Note);
            severity.is_some() || finding.rule.concerns_capture()
        });
        if !(findings.is_empty() && matches!(content, Content::Finding(_))) {
            out.push(Record::new(place, content, findings));
        }
    }
}
