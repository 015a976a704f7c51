//! Delivery rates and latency percentiles.

use std::time::Duration;

use records::print::json::optional;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::outcome::{Fate, Outcome, Story};
use super::report::milliseconds;
use super::trial::{IndexMap, Name};

#[derive(Default)]
pub(super) struct Tally {
    pub outcomes: [usize; Outcome::ALL.len()],
    pub delivered: Latencies,
    pub read: Latencies,
}

/// Sorted once all are in.
#[derive(Default)]
pub(super) struct Latencies(Vec<Duration>);

impl Latencies {
    /// By nearest rank, so it is always a latency that occurred.
    pub fn percentile(&self, percent: usize) -> Option<Duration> {
        self.0.get((self.0.len() * percent).div_ceil(100).checked_sub(1)?).copied()
    }
}

impl Tally {
    fn add(&mut self, fate: &Fate<'_>) {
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

    /// A message that asked for nothing and met no error says nothing about delivery.
    pub fn judged(&self) -> usize {
        self.messages() - self.outcomes[Outcome::Sent as usize]
    }

    pub fn rate(&self) -> Option<f64> {
        (self.judged() > 0).then(|| self.confirmed() as f64 / self.judged() as f64)
    }

    pub fn keys<M: SerializeMap>(&self, map: &mut M) -> Result<(), M::Error> {
        map.serialize_entry("messages", &self.messages())?;
        map.serialize_entry("outcomes", &Outcomes(self.outcomes))?;
        optional(map, "delivery_rate", self.rate())?;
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
pub(super) struct Statistics {
    pub overall: Tally,
    /// By sender, by recipient and by group, each with the busiest first.
    pub tables: [IndexMap<Name, Tally>; 3],
}

impl Statistics {
    pub fn new<'a>(stories: impl Iterator<Item = Story<'a>>) -> Self {
        let mut statistics = Self::default();
        let [senders, recipients, groups] = &mut statistics.tables;
        for story in stories {
            let fate = story.fate();
            statistics.overall.add(&fate);
            for (table, name) in [(&mut *senders, story.sender()), (&mut *groups, story.group())] {
                name.into_iter().for_each(|name| table.entry(name).or_default().add(&fate));
            }
            story
                .recipients()
                .iter()
                .for_each(|(name, fate)| recipients.entry(*name).or_default().add(fate));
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
