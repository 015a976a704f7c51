//! Many timers, of which the next is cheap to find.

use std::collections::{BTreeMap, BTreeSet};

use base::Timestamp;

/// At most one expiry for each key.
pub struct Timers<K> {
    by_time: BTreeSet<(Timestamp, K)>,
    by_key: BTreeMap<K, Timestamp>,
}

impl<K> Default for Timers<K> {
    fn default() -> Self {
        Self { by_time: BTreeSet::new(), by_key: BTreeMap::new() }
    }
}

impl<K: Ord + Clone> Timers<K> {
    /// Starts the timer, or moves it.
    pub fn set(&mut self, key: K, expiry: Timestamp) {
        self.stop(&key);
        self.by_key.insert(key.clone(), expiry);
        self.by_time.insert((expiry, key));
    }

    /// Does nothing if it is not running.
    pub fn stop(&mut self, key: &K) {
        if let Some((key, expiry)) = self.by_key.remove_entry(key) {
            self.by_time.remove(&(expiry, key));
        }
    }

    /// The earliest expiry.
    pub fn deadline(&self) -> Option<Timestamp> {
        self.by_time.first().map(|(expiry, _)| *expiry)
    }

    /// Stops a timer that has expired by `now`, and gives its key.
    pub fn pop_expired(&mut self, now: Timestamp) -> Option<K> {
        self.deadline().filter(|expiry| *expiry <= now)?;
        let (_, key) = self.by_time.pop_first()?;
        self.by_key.remove(&key);
        Some(key)
    }
}
