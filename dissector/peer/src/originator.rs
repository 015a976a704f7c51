//! The sender's side of an SDS: waits for the notifications that it asked for (TS 24.282 12).

use std::collections::BTreeMap;
use std::time::Duration;

use base::Timestamp;
use mcdata_codec::{Message, SdsDisposition, SdsRequest, Uuid};
use records::Record;
use trial::outcome::Outcome;

use crate::machine::{Event, Turn};

const MOST_NOTIFIERS: usize = 10_000;

pub struct Originator {
    pub message_id: Option<Uuid>,
    request: Option<SdsRequest>,
    /// How many recipients have to answer; `None` waits out the timeout for all who will.
    expected: Option<usize>,
    timeout: Duration,
    started: Option<Timestamp>,
    deadline: Option<Timestamp>,
    heard: BTreeMap<Option<String>, Heard>,
    rejection: Option<String>,
    timed_out: bool,
}

#[derive(Clone, Copy, Default)]
struct Heard {
    delivered: Option<Duration>,
    read: Option<Duration>,
    undelivered: Option<Duration>,
}

#[derive(Debug, PartialEq)]
pub struct Verdict {
    pub outcome: Outcome,
    pub delivered: Option<Duration>,
    pub read: Option<Duration>,
    pub rejection: Option<String>,
    /// All that was asked for came.
    pub complete: bool,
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
        self.rejection.get_or_insert(cause);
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

    /// `false` if the record is no notification for this message.
    pub(crate) fn notification(&mut self, record: &Record, turn: &mut Turn) -> bool {
        let (Some(message), Some(started)) = (record.message(), self.started) else { return false };
        let Some(disposition) = message.sds_disposition().filter(|_| {
            message.message_id() == self.message_id && self.heard.len() < MOST_NOTIFIERS
        }) else {
            return false;
        };
        let (by, latency) =
            (message.sender().map(|sender| sender.to_string()), turn.now.since(started));
        let heard = self.heard.entry(by.clone()).or_default();
        let slots = match disposition {
            SdsDisposition::Delivered => vec![&mut heard.delivered],
            SdsDisposition::Read => vec![&mut heard.read],
            SdsDisposition::DeliveredAndRead => vec![&mut heard.delivered, &mut heard.read],
            _ => vec![&mut heard.undelivered],
        };
        if slots.into_iter().filter(|slot| slot.is_none()).map(|slot| *slot = Some(latency)).count()
            > 0
        {
            turn.tell(Event::Notified { by, disposition, latency });
        }
        true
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
        let refusals = self.heard.values().filter(|heard| heard.undelivered.is_some()).count();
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
            (.., Some(_)) => Outcome::Rejected,
            _ if self.request.is_some() => Outcome::Unconfirmed,
            _ => Outcome::Sent,
        };
        let complete = self.rejection.is_none()
            && (self.request.is_none() || self.satisfied() >= self.expected.unwrap_or(1));
        Verdict { outcome, delivered, read, rejection: self.rejection.clone(), complete }
    }
}
