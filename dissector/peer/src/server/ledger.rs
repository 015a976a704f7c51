//! The messages whose notifications may still come: where those go, the gathering of a group's
//! (TDC1), and delivering again after UNDELIVERED (TDP1). TS 24.282 12.2, F.2.

use std::collections::BTreeMap;
use std::time::Duration;

use agent::Timers;
use base::Timestamp;
use base::recent::Recent;
use bytes::Bytes;
use encode::request::Scope;
use mcdata_codec::{SdsDisposition, SdsRequest, Uuid};
use records::Profile;

use super::admission::Audience;
use super::directory::Destination;
use crate::sip::{CallId, Refusal};

/// What the open messages may take. The oldest give way.
const KEPT_OCTETS: usize = 64 << 20;
/// What an entry or a recipient takes beside the bodies.
const OVERHEAD: usize = 512;
/// A user may be slow to read.
const AWAITED: Duration = Duration::from_secs(3600);
/// For a message of which nothing more is asked: UNDELIVERED needs no request, and a user's
/// second device notifies too.
const GRACE: Duration = Duration::from_secs(10);
const MOST_FINISHED: usize = 65_536;
/// So that an aggregated notification fits a datagram.
const MOST_GATHERED: usize = 100;

pub(super) type Parts = Vec<(&'static str, Bytes)>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Progress {
    Silent,
    Delivered,
    Read,
}

pub(super) struct Entry {
    pub audience: Audience,
    /// The sender's call, if the message came in a session.
    pub session: Option<CallId>,
    pub parts: Parts,
    /// How far each recipient is to get.
    goal: Progress,
    progress: BTreeMap<String, Progress>,
    /// Notifications that wait for TDC1, each with its notifier.
    gathered: Vec<(String, Bytes)>,
}

impl Entry {
    pub fn new(
        audience: Audience,
        session: Option<CallId>,
        parts: Parts,
        request: Option<SdsRequest>,
    ) -> Self {
        let goal = match request {
            None => Progress::Silent,
            Some(SdsRequest::Delivery) => Progress::Delivered,
            Some(_) => Progress::Read,
        };
        let progress =
            audience.targets.iter().map(|own| (own.user.clone(), Progress::Silent)).collect();
        Self { audience, session, parts, goal, progress, gathered: Vec::new() }
    }

    fn cost(&self) -> usize {
        let bodies = self.parts.iter().map(|(_, part)| part.len()).sum::<usize>();
        bodies + OVERHEAD * (1 + self.audience.targets.len())
    }

    fn is_finished(&self) -> bool {
        self.progress.values().all(|progress| *progress >= self.goal)
    }

    /// Whether no recipient lags behind another, so that there is nothing to wait for.
    fn is_level(&self) -> bool {
        self.progress.values().min() == self.progress.values().max()
    }

    fn release(&mut self) -> Option<Due> {
        let (Audience { origin, group, .. }, session) = (&self.audience, self.session);
        let notifications =
            Some(std::mem::take(&mut self.gathered)).filter(|all| !all.is_empty())?;
        Some(Due::Notifications(Batch {
            to: origin.clone(),
            session,
            group: group.clone(),
            notifications,
        }))
    }
}

/// Notifications for one sender, each with its notifier.
pub(super) struct Batch {
    pub to: Destination,
    pub session: Option<CallId>,
    pub group: Option<String>,
    pub notifications: Vec<(String, Bytes)>,
}

/// What the server has to send.
pub(super) enum Due {
    Notifications(Batch),
    /// The message, once more to this user.
    Again(Uuid, String),
}

/// What is to be done with a notification.
pub(super) enum Noted {
    /// It is gathered or due.
    Taken,
    /// UNDELIVERED, which stops here.
    Held,
    /// All that was asked for had come, so it only has to be passed on.
    Late,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Timer {
    Forget,
    Gather,
    Redeliver(String),
}

pub(super) struct Ledger {
    pub due: Vec<Due>,
    open: Recent<Uuid, Entry>,
    finished: Recent<Uuid, ()>,
    kept_octets: usize,
    timers: Timers<(Uuid, Timer)>,
    tdc1: Duration,
    tdp1: Duration,
}

impl Ledger {
    pub fn new(profile: &Profile) -> Self {
        let (due, open, finished, timers) = Default::default();
        let (tdc1, tdp1) = (profile.timers.tdc1, profile.timers.tdp1);
        Self { due, open, finished, kept_octets: 0, timers, tdc1, tdp1 }
    }

    pub fn get(&self, id: Uuid) -> Option<&Entry> {
        self.open.get(&id)
    }

    pub fn enter(&mut self, id: Uuid, entry: Entry, now: Timestamp) {
        self.forget(id);
        self.timers
            .set((id, Timer::Forget), now + if entry.is_finished() { GRACE } else { AWAITED });
        self.kept_octets += entry.cost();
        self.open.remember(id, now, entry, usize::MAX);
        while self.kept_octets > KEPT_OCTETS
            && let Some((oldest, entry)) = self.open.pop_oldest()
        {
            self.close(oldest, entry);
        }
    }

    fn forget(&mut self, id: Uuid) {
        if let Some(entry) = self.open.remove(&id) {
            self.close(id, entry);
        }
    }

    fn close(&mut self, id: Uuid, mut entry: Entry) {
        self.kept_octets -= entry.cost();
        self.due.extend(entry.release());
        let redeliveries = entry.progress.into_keys().map(Timer::Redeliver);
        redeliveries
            .chain([Timer::Forget, Timer::Gather])
            .for_each(|timer| self.timers.stop(&(id, timer)));
    }

    /// `octets` is the SDS NOTIFICATION that `user` sent.
    pub fn note(
        &mut self,
        id: Uuid,
        user: &str,
        disposition: SdsDisposition,
        octets: Bytes,
        now: Timestamp,
    ) -> Result<Noted, Refusal> {
        let entry = self.open.get_mut(&id).filter(|entry| entry.progress.contains_key(user));
        let Some(entry) = entry else {
            let unknown =
                || Refusal::coded(216, format_args!("no message {id} was sent to {user}"));
            return self.finished.get(&id).map(|()| Noted::Late).ok_or_else(unknown);
        };
        let redelivery = (id, Timer::Redeliver(user.into()));
        let reached = match disposition {
            SdsDisposition::Undelivered => {
                self.timers.set(redelivery, now + self.tdp1);
                self.timers.set((id, Timer::Forget), now + AWAITED.max(2 * self.tdp1));
                return Ok(Noted::Held);
            }
            SdsDisposition::Delivered => Progress::Delivered,
            _ => Progress::Read,
        };
        self.timers.stop(&redelivery);
        entry.progress.entry(user.into()).and_modify(|own| *own = reached.max(*own));
        entry.gathered.push((user.into(), octets));
        if entry.gathered.len() == 1 {
            self.timers.set((id, Timer::Gather), now + self.tdc1);
        }
        self.review(id, now);
        Ok(Noted::Taken)
    }

    /// No notification will come from this user, so the others need not wait for it.
    pub fn unreachable(&mut self, id: Uuid, user: &str, now: Timestamp) {
        let Some(entry) = self.open.get_mut(&id) else { return };
        let targets = &mut entry.audience.targets;
        let Some(device) = targets.iter().position(|own| own.user == user) else { return };
        targets.remove(device);
        self.kept_octets -= OVERHEAD;
        if targets.iter().all(|own| own.user != user) {
            entry.progress.remove(user);
            self.review(id, now);
        }
    }

    fn review(&mut self, id: Uuid, now: Timestamp) {
        let Some(entry) = self.open.get_mut(&id) else { return };
        let gathers = entry.audience.scope == Scope::Group && entry.session.is_none();
        if !gathers || entry.is_level() || entry.gathered.len() >= MOST_GATHERED {
            self.timers.stop(&(id, Timer::Gather));
            self.due.extend(entry.release());
        }
        if entry.goal > Progress::Silent && entry.is_finished() {
            self.forget(id);
            self.finished.remember(id, now, (), MOST_FINISHED);
        }
    }

    pub fn tick(&mut self, now: Timestamp) {
        while self.finished.pop_idle(now, GRACE).is_some() {}
        while let Some((id, timer)) = self.timers.pop_expired(now) {
            match timer {
                Timer::Forget => self.forget(id),
                Timer::Gather => self.due.extend(self.open.get_mut(&id).and_then(Entry::release)),
                Timer::Redeliver(user) => self.due.push(Due::Again(id, user)),
            }
        }
    }

    pub fn deadline(&self) -> Option<Timestamp> {
        self.timers.deadline()
    }
}
