//! Percentiles.

use std::time::Duration;

use journeys::units::milliseconds;
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::verdict::Basis;
use crate::words::listed;

/// Durations, to the microsecond. They are sorted once all are in.
#[derive(Clone, Default)]
pub struct Latencies {
    micros: Vec<u64>,
    bases: [usize; Basis::ALL.len()],
}

impl Latencies {
    pub fn add(&mut self, latency: Option<Duration>, basis: Option<Basis>) {
        let Some(latency) = latency else { return };
        self.micros.push(latency.as_micros() as u64);
        if let Some(basis) = basis {
            self.bases[basis as usize] += 1;
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.micros.extend(&other.micros);
        self.bases.iter_mut().zip(other.bases).for_each(|(own, other)| *own += other);
    }

    pub fn sort(&mut self) {
        self.micros.sort_unstable();
        self.micros.shrink_to_fit();
    }

    pub fn count(&self) -> usize {
        self.micros.len()
    }

    pub fn is_empty(&self) -> bool {
        self.micros.is_empty()
    }

    /// By nearest rank, so it is always a latency that occurred.
    pub fn percentile(&self, percent: usize) -> Option<Duration> {
        let rank = (self.micros.len() * percent).div_ceil(100);
        self.micros.get(rank.checked_sub(1)?).copied().map(Duration::from_micros)
    }

    pub fn above(&self, limit: Duration) -> usize {
        self.count()
            - self.micros.partition_point(|&micros| u128::from(micros) <= limit.as_micros())
    }

    /// The bases that occur, and how often.
    pub fn bases(&self) -> impl Iterator<Item = (Basis, usize)> {
        Basis::ALL.into_iter().zip(self.bases).filter(|&(_, number)| number > 0)
    }

    /// `12 round-trip and 3 partial`, if there are several bases.
    pub fn mixture(&self) -> Option<String> {
        let parts: Vec<_> =
            self.bases().map(|(basis, number)| format!("{number} {}", basis.name())).collect();
        (parts.len() > 1).then(|| listed(&parts))
    }
}

impl Serialize for Latencies {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("count", &self.count())?;
        for (key, percent) in [("p50", 50), ("p95", 95), ("p99", 99), ("max", 100)] {
            map.serialize_entry(key, &self.percentile(percent).map(milliseconds))?;
        }
        if self.bases().count() > 1 {
            let bases = self.bases().map(|(basis, number)| (basis.name(), number));
            map.serialize_entry("bases", &bases.collect::<std::collections::BTreeMap<_, _>>())?;
        }
        map.end()
    }
}
