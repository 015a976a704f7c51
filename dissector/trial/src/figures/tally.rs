//! The outcomes, rates and latencies of some messages.

use std::cmp::Ordering;

use records::Outcome;
use records::print::json::optional;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::latencies::Latencies;
use super::share::Share;
use crate::verdict::Fate;

#[derive(Default)]
pub struct Tally {
    pub outcomes: [usize; Outcome::ALL.len()],
    /// Of the messages whose outcome says something about delivery, those that were confirmed.
    pub delivery: Share,
    /// Of the pairs of message and recipient where that is known, those that were reached.
    pub reach: Share,
    /// Of the messages of which either is known, those that were not confirmed or missed somebody.
    pub failure: Share,
    pub delivered: Latencies,
    pub read: Latencies,
}

impl Tally {
    pub fn add<'a>(&mut self, fate: &Fate, pairs: impl IntoIterator<Item = &'a Fate>) {
        let is_confirmed = match fate.outcome {
            Outcome::Sent | Outcome::Pending => None,
            outcome => Some(outcome.is_confirmed()),
        };
        let mut reach = Share::default();
        pairs.into_iter().for_each(|pair| reach.count(pair.reached));
        let has_failed = is_confirmed == Some(false) || reach.part < reach.whole;
        let is_decided = is_confirmed.is_some() || reach.whole > 0;

        self.outcomes[fate.outcome as usize] += 1;
        self.delivery.count(is_confirmed);
        self.reach = self.reach.plus(reach);
        self.failure.count(is_decided.then_some(has_failed));
        self.delivered.add(fate.delivered, fate.basis);
        self.read.add(fate.read, fate.basis);
    }

    pub fn finish(&mut self) {
        self.delivered.sort();
        self.read.sort();
    }

    pub fn messages(&self) -> usize {
        self.outcomes.iter().sum()
    }

    /// The one that more surely fails, then the slower, then the busier.
    pub fn worst_first(&self, other: &Self) -> Ordering {
        let rest = |tally: &Self| (tally.delivered.percentile(95), tally.messages());
        (other.failure.assured().total_cmp(&self.failure.assured()))
            .then_with(|| rest(other).cmp(&rest(self)))
    }
}

impl Serialize for Tally {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("messages", &self.messages())?;
        map.serialize_entry("outcomes", &Outcomes(self.outcomes))?;
        optional(&mut map, "delivery_rate", self.delivery.rate())?;
        optional(&mut map, "reach_rate", self.reach.rate())?;
        map.serialize_entry("reached", &self.reach.part)?;
        map.serialize_entry("unreached", &(self.reach.whole - self.reach.part))?;
        map.serialize_entry("failed", &self.failure.part)?;
        map.serialize_entry("decided", &self.failure.whole)?;
        for (key, latencies) in [("delivered_ms", &self.delivered), ("read_ms", &self.read)] {
            optional(&mut map, key, Some(latencies).filter(|latencies| !latencies.is_empty()))?;
        }
        map.end()
    }
}

struct Outcomes([usize; Outcome::ALL.len()]);

impl Serialize for Outcomes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(Outcome::ALL.map(Outcome::name).into_iter().zip(self.0))
    }
}
