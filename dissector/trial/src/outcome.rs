//! What became of a message, overall and for each recipient.

use std::time::Duration;

use super::sighting::{Answer, Sighting, What};
use super::trial::{IndexMap, Name, Node, Trial};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Read,
    Delivered,
    Undelivered,
    Rejected,
    Unconfirmed,
    Sent,
}

impl Outcome {
    pub const ALL: [Self; 6] = [
        Self::Read,
        Self::Delivered,
        Self::Undelivered,
        Self::Rejected,
        Self::Unconfirmed,
        Self::Sent,
    ];

    pub fn name(self) -> &'static str {
        ["read", "delivered", "undelivered", "rejected", "unconfirmed", "sent"][self as usize]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Fate<'a> {
    pub outcome: Outcome,
    pub delivered: Option<Duration>,
    pub read: Option<Duration>,
    pub rejection: Option<&'a Answer>,
}

/// All sightings with one Message ID, in the order of time. It has at least one of the message.
#[derive(Clone, Copy)]
pub(super) struct Story<'a> {
    pub trial: &'a Trial,
    pub first: &'a Sighting,
    pub sightings: &'a [Sighting],
}

impl<'a> Story<'a> {
    pub fn new(trial: &'a Trial, sightings: &'a [Sighting]) -> Option<Self> {
        Some(Self {
            trial,
            first: sightings.iter().find(|sighting| sighting.what == What::Message)?,
            sightings,
        })
    }

    pub fn messages(self) -> impl DoubleEndedIterator<Item = &'a Sighting> + Clone {
        self.sightings.iter().filter(|sighting| sighting.what == What::Message)
    }

    pub fn notifications(self) -> impl Iterator<Item = &'a Sighting> + Clone {
        self.sightings.iter().filter(|sighting| sighting.what != What::Message)
    }

    pub fn group(self) -> Option<Name> {
        self.messages().find_map(|sighting| sighting.group)
    }

    pub fn sender(self) -> Option<Name> {
        self.messages()
            .filter(|sighting| !sighting.guessed[0])
            .find_map(|sighting| sighting.sender)
            .or(self.first.sender)
    }

    /// Of a one-to-one message. Among SIP headers, the last hop's are the likeliest to name a user.
    pub fn recipient(self) -> Option<Name> {
        let named = self
            .messages()
            .filter(|sighting| !sighting.guessed[1])
            .find_map(|sighting| sighting.recipient);
        let recipient = named
            .or_else(|| self.messages().rev().find_map(|sighting| sighting.recipient))
            .or_else(|| self.notifications().find_map(|sighting| sighting.sender));
        recipient.filter(|_| !self.has_many_recipients())
    }

    fn listed(self) -> &'a [Name] {
        &self.trial.stories[self.first.story as usize].listed
    }

    fn has_many_recipients(self) -> bool {
        self.group().is_some() || !self.listed().is_empty()
    }

    pub fn fate(self) -> Fate<'a> {
        self.fate_from(self.notifications(), || self.rejection())
    }

    pub fn recipients(self) -> Vec<(Name, Fate<'a>)> {
        if !self.has_many_recipients() {
            return self.recipient().map(|name| (name, self.fate())).into_iter().collect();
        }
        let mut members: IndexMap<Name, Vec<&Sighting>> =
            self.listed().iter().map(|&name| (name, Vec::new())).collect();
        let outsiders = [self.group(), self.sender()];
        for sighting in self.sightings {
            let member =
                if sighting.what == What::Message { sighting.recipient } else { sighting.sender };
            if let Some(member) = member.filter(|_| !outsiders.contains(&member)) {
                members.entry(member).or_default().push(sighting);
            }
        }
        let rejection = self.rejection();
        let fate = |sightings: Vec<&'a Sighting>| {
            let last_attempt = sightings.iter().rfind(|sighting| sighting.what == What::Message);
            self.fate_from(sightings.iter().copied(), || {
                last_attempt.map_or(rejection, |attempt| self.error_of(attempt))
            })
        };
        members.into_iter().map(|(name, sightings)| (name, fate(sightings))).collect()
    }

    fn fate_from(
        self,
        sightings: impl Iterator<Item = &'a Sighting> + Clone,
        rejection: impl FnOnce() -> Option<&'a Answer>,
    ) -> Fate<'a> {
        let latency = |is_wanted: fn(What) -> bool| {
            sightings
                .clone()
                .find(|sighting| is_wanted(sighting.what))
                .map(|sighting| sighting.time.since(self.first.time))
        };
        let (delivered, read) = (latency(What::is_delivery), latency(What::is_reading));
        let fate = |outcome: Outcome| Fate { outcome, delivered, read, rejection: None };
        match (read, delivered, latency(What::is_failure)) {
            (Some(_), ..) => fate(Outcome::Read),
            (_, Some(_), _) => fate(Outcome::Delivered),
            (.., Some(_)) => fate(Outcome::Undelivered),
            _ => match rejection() {
                Some(answer) => Fate { rejection: Some(answer), ..fate(Outcome::Rejected) },
                None if self.messages().any(|sighting| sighting.request.is_some()) => {
                    fate(Outcome::Unconfirmed)
                }
                None => fate(Outcome::Sent),
            },
        }
    }

    fn error_of(self, attempt: &Sighting) -> Option<&'a Answer> {
        self.trial.answer_to(attempt).filter(|answer| answer.is_error())
    }

    /// The origin's last attempt failed, or a server accepted it and then failed with everyone.
    fn rejection(self) -> Option<&'a Answer> {
        self.messages().find_map(|attempt| self.error_of(attempt))?;
        let nodes = |sighting: &Sighting| self.trial.route(sighting).nodes();
        let senders: foldhash::HashSet<Node> =
            self.messages().map(|sighting| nodes(sighting)[0]).collect();
        let all_failed = |counts: &dyn Fn(&Sighting) -> bool| {
            let is_fan_out = self.has_many_recipients();
            let last: IndexMap<Option<Name>, &Sighting> = self
                .messages()
                .filter(|attempt| counts(attempt))
                .map(|attempt| (attempt.recipient.filter(|_| is_fan_out), attempt))
                .collect();
            last.values().map(|attempt| self.error_of(attempt)).collect::<Option<Vec<_>>>()?.pop()
        };
        all_failed(&|attempt| nodes(attempt)[0] == nodes(self.first)[0])
            .or_else(|| all_failed(&|attempt| !senders.contains(&nodes(attempt)[1])))
    }
}
