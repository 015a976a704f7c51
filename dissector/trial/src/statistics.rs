//! Delivery rates and latency percentiles.

use std::time::Duration;

use journeys::log::names::Name;
use journeys::maps::IndexMap;
use journeys::units::milliseconds;
use records::print::json::optional;
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::outcome::Outcome;
use crate::verdict::{Fate, Message, Recipient};

#[derive(Default)]
pub struct Tally {
    pub outcomes: [usize; Outcome::ALL.len()],
    /// Pairs of message and recipient: those that were reached, and those for which that is known.
    pub reached: usize,
    pub reach_known: usize,
    pub delivered: Latencies,
    pub read: Latencies,
}

/// Sorted once all are in.
#[derive(Default)]
pub struct Latencies(Vec<Duration>);

impl Latencies {
    /// By nearest rank, so it is always a latency that occurred.
    pub fn percentile(&self, percent: usize) -> Option<Duration> {
        self.0.get((self.0.len() * percent).div_ceil(100).checked_sub(1)?).copied()
    }
}

impl Tally {
    pub fn add(&mut self, fate: &Fate, pairs: &[Recipient]) {
        for reached in pairs.iter().filter_map(|pair| pair.fate.reached) {
            self.reach_known += 1;
            self.reached += usize::from(reached);
        }
        self.outcomes[fate.outcome as usize] += 1;
        self.delivered.0.extend(fate.delivered);
        self.read.0.extend(fate.read);
    }

    pub fn messages(&self) -> usize {
        self.outcomes.iter().sum()
    }

    pub fn confirmed(&self) -> usize {
        self.outcomes[Outcome::Read as usize] + self.outcomes[Outcome::Delivered as usize]
    }

    /// A message that asked for nothing and met no error says nothing about delivery, nor does one
    /// that is pending.
    pub fn judged(&self) -> usize {
        self.messages()
            - self.outcomes[Outcome::Sent as usize]
            - self.outcomes[Outcome::Pending as usize]
    }

    pub fn rate(&self) -> Option<f64> {
        (self.judged() > 0).then(|| self.confirmed() as f64 / self.judged() as f64)
    }

    pub fn reach_rate(&self) -> Option<f64> {
        (self.reach_known > 0).then(|| self.reached as f64 / self.reach_known as f64)
    }

    pub fn keys<M: SerializeMap>(&self, map: &mut M) -> Result<(), M::Error> {
        map.serialize_entry("messages", &self.messages())?;
        map.serialize_entry("outcomes", &Outcomes(self.outcomes))?;
        optional(map, "delivery_rate", self.rate())?;
        optional(map, "reach_rate", self.reach_rate())?;
        optional(
            map,
            "delivered_ms",
            Some(&self.delivered).filter(|latencies| !latencies.0.is_empty()),
        )?;
        optional(map, "read_ms", Some(&self.read).filter(|latencies| !latencies.0.is_empty()))
    }
}

struct Outcomes([usize; Outcome::ALL.len()]);

impl Serialize for Outcomes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(Outcome::ALL.map(Outcome::name).into_iter().zip(self.0))
    }
}

impl Serialize for Latencies {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("count", &self.0.len())?;
        for (key, percent) in [("p50", 50), ("p95", 95), ("p99", 99), ("max", 100)] {
            optional(&mut map, key, self.percentile(percent).map(milliseconds))?;
        }
        map.end()
    }
}

#[derive(Default)]
pub struct Statistics {
    pub overall: Tally,
    /// By sender, by recipient and by group, each with the busiest first.
    pub tables: [IndexMap<Name, Tally>; 3],
}

impl Statistics {
    pub fn new<'a>(messages: impl Iterator<Item = Message<'a>>) -> Self {
        let mut statistics = Self::default();
        let [senders, recipients, groups] = &mut statistics.tables;
        for message in messages {
            statistics.overall.add(message.fate, message.recipients);
            for (table, name) in
                [(&mut *senders, message.story.sender()), (&mut *groups, message.story.group())]
            {
                name.into_iter().for_each(|name| {
                    table.entry(name).or_default().add(message.fate, message.recipients)
                });
            }
            for pair in message.recipients {
                pair.user
                    .into_iter()
                    .for_each(|name| recipients.entry(name).or_default().add(&pair.fate, &[*pair]));
            }
        }
        for tally in statistics
            .tables
            .iter_mut()
            .flat_map(IndexMap::values_mut)
            .chain([&mut statistics.overall])
        {
            tally.delivered.0.sort_unstable();
            tally.read.0.sort_unstable();
        }
        statistics
            .tables
            .iter_mut()
            .for_each(|table| table.sort_by_key(|_, tally| std::cmp::Reverse(tally.messages())));
        statistics
    }
}
