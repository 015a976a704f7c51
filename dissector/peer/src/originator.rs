//! The sender's side of an SDS: waits for the notifications that it asked for (TS 24.282 12).

use std::collections::BTreeMap;
use std::time::Duration;

use base::Timestamp;
use mcdata_codec::{Message, SdsDisposition, SdsRequest, Uuid};
use records::{Carrier, Outcome, PartySource, Record};

use crate::machine::{Event, Turn};
use crate::verdict::Verdict;

const MOST_NOTIFIERS: usize = 10_000;

pub struct Originator {
    pub message_id: Option<Uuid>,
    request: Option<SdsRequest>,
    /// How many recipients have to answer; `None` waits out the timeout for all who will.
    expected: Option<usize>,
    timeout: Duration,
    started: Option<Timestamp>,
    deadline: Option<Timestamp>,
    heard: BTreeMap<Notifier, Heard>,
    /// Why it was not taken: `Rejected` or `Unanswered`, and the cause.
    rejection: Option<(Outcome, String)>,
    timed_out: bool,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Notifier {
    Named(String),
    Nameless(usize),
}

#[derive(Clone, Copy, Default)]
struct Heard {
    delivered: Option<Duration>,
    read: Option<Duration>,
    undelivered: Option<Duration>,
    other: Option<Duration>,
}

impl Heard {
    /// `false` if it had said that before.
    fn note(&mut self, disposition: SdsDisposition, latency: Duration) -> bool {
        let slots = match disposition {
            SdsDisposition::Delivered => vec![&mut self.delivered],
            SdsDisposition::Read => vec![&mut self.read],
            SdsDisposition::DeliveredAndRead => vec![&mut self.delivered, &mut self.read],
            SdsDisposition::Undelivered => vec![&mut self.undelivered],
            // DISPOSITION PREVENTED BY SYSTEM says nothing either way.
            _ => vec![&mut self.other],
        };
        let empty = slots.into_iter().filter(|slot| slot.is_none());
        empty.map(|slot| *slot = Some(latency)).count() > 0
    }
}

impl Originator {
    pub fn new(message: &Message<'_>, expected: Option<usize>, timeout: Duration) -> Self {
        let (message_id, request) = (message.message_id(), message.sds_request());
        Self {
            message_id,
            request,
            expected,
            timeout,
            started: None,
            deadline: None,
            heard: BTreeMap::new(),
            rejection: None,
            timed_out: false,
        }
    }

    /// Its first octets have gone out; latencies count from here.
    pub(crate) fn start(&mut self, now: Timestamp) {
        self.started.get_or_insert(now);
    }

    /// It has been handed over, and the wait begins.
    pub(crate) fn wait(&mut self, now: Timestamp) {
        self.deadline.get_or_insert(now + self.timeout);
    }

    pub(crate) fn reject(&mut self, cause: String) {
        self.rejection.get_or_insert((Outcome::Rejected, cause));
    }

    /// Its SIP request had no final response.
    pub(crate) fn give_up(&mut self, cause: String) {
        self.rejection.get_or_insert((Outcome::Unanswered, cause));
    }

    /// The session is over, so nothing more can come.
    pub(crate) fn end(&mut self, cause: &str) {
        if self.deadline.is_none() {
            self.reject(cause.into());
        }
        self.timed_out = true;
    }

    pub(crate) fn tick(&mut self, now: Timestamp) {
        self.timed_out |= self.deadline.is_some_and(|deadline| now >= deadline);
    }

    /// Takes a record with this message's ID.
    pub(crate) fn notification(&mut self, record: &Record, turn: &mut Turn) {
        let (Some(sighting), Some(started)) = (record.sighting(), self.started) else { return };
        let message = sighting.body.message();
        let Some(disposition) = message.sds_disposition() else { return };
        let in_xml = sighting.parties.sender.as_ref().filter(|own| own.1 == PartySource::Info);
        let by =
            message.sender().map(|own| own.to_string()).or(in_xml.map(|own| own.0.to_string()));
        let latency = turn.now.since(started);
        // The parts of an aggregated notification need not name anyone. SIP passes on no copies,
        // so there each one is from another member.
        let is_another = sighting.carrier == Some(Carrier::Sip) && self.expected != Some(1);
        let is_free = |notifier: &Notifier| {
            !is_another
                || self
                    .heard
                    .get(notifier)
                    .copied()
                    .is_none_or(|mut own| own.note(disposition, latency))
        };
        let notifier =
            by.clone().map(Notifier::Named).or_else(|| (0..).map(Notifier::Nameless).find(is_free));
        if let Some(notifier) = notifier.filter(|_| self.heard.len() < MOST_NOTIFIERS)
            && self.heard.entry(notifier).or_default().note(disposition, latency)
        {
            turn.tell(Event::Notified { by, disposition, latency });
        }
    }

    fn satisfied(&self) -> usize {
        let is_satisfied = |heard: &&Heard| {
            if self.request == Some(SdsRequest::Delivery) {
                heard.delivered.or(heard.read).is_some()
            } else {
                heard.read.is_some()
            }
        };
        self.heard.values().filter(is_satisfied).count()
    }

    pub(crate) fn is_settled(&self) -> bool {
        let is_refusal = |heard: &&Heard| heard.undelivered.or(heard.other).is_some();
        let refusals = self.heard.values().filter(is_refusal).count();
        let has_all = self.deadline.is_some()
            && (self.request.is_none()
                || self.expected.is_some_and(|expected| self.satisfied() + refusals >= expected));
        has_all || self.rejection.is_some() || self.timed_out
    }

    pub(crate) fn deadline(&self) -> Option<Timestamp> {
        self.deadline.filter(|_| !self.is_settled())
    }

    pub fn verdict(&self) -> Verdict {
        let first =
            |pick: fn(&Heard) -> Option<Duration>| self.heard.values().filter_map(pick).min();
        let (delivered, read) = (first(|heard| heard.delivered), first(|heard| heard.read));
        let outcome = match (read, delivered, first(|heard| heard.undelivered), &self.rejection) {
            (Some(_), ..) => Outcome::Read,
            (_, Some(_), ..) => Outcome::Delivered,
            (.., Some(_), _) => Outcome::Undelivered,
            (.., Some((outcome, _))) => *outcome,
            _ if self.request.is_some() => Outcome::Unconfirmed,
            _ => Outcome::Sent,
        };
        let complete = self.rejection.is_none()
            && (self.request.is_none() || self.satisfied() >= self.expected.unwrap_or(1));
        let rejection = self.rejection.clone().map(|(_, cause)| cause);
        Verdict { message_id: self.message_id, outcome, delivered, read, rejection, complete }
    }
}
