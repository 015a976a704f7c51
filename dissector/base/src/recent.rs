//! A map that knows when each entry was last used, so that state can expire and be capped.

use std::hash::{BuildHasher, Hash};
use std::time::Duration;

use hashlink::LinkedHashMap;
use hashlink::linked_hash_map::Entry;

use crate::Timestamp;

/// A map in the order of last use, by capture time.
pub struct Recent<K, V> {
    entries: LinkedHashMap<K, (Timestamp, V)>,
}

impl<K, V> Default for Recent<K, V> {
    fn default() -> Self {
        Self { entries: LinkedHashMap::new() }
    }
}

impl<K: Hash + Eq, V> Recent<K, V> {
    /// The entry, made if need be, now the newest.
    pub fn touch(&mut self, key: K, now: Timestamp, new: impl FnOnce() -> V) -> &mut V {
        let entry = match self.entries.entry(key) {
            Entry::Occupied(mut entry) => {
                entry.to_back();
                entry.into_mut()
            }
            Entry::Vacant(entry) => entry.insert((now, new())),
        };
        entry.0 = now;
        &mut entry.1
    }

    /// Inserts or replaces, and forgets the oldest beyond `cap`. For state that is only a hint.
    pub fn remember(&mut self, key: K, now: Timestamp, value: V, cap: usize) {
        self.entries.insert(key, (now, value));
        self.pop_beyond(cap);
    }

    pub fn get(&self, key: &K) -> Option<&V> {
        self.entries.get(key).map(|(_, value)| value)
    }

    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        self.entries.get_mut(key).map(|(_, value)| value)
    }

    pub fn remove(&mut self, key: &K) -> Option<V> {
        self.entries.remove(key).map(|(_, value)| value)
    }

    pub fn pop_oldest(&mut self) -> Option<(K, V)> {
        self.entries.pop_front().map(|(key, (_, value))| (key, value))
    }

    pub fn pop_beyond(&mut self, cap: usize) -> Option<(K, V)> {
        if self.entries.len() > cap { self.pop_oldest() } else { None }
    }

    /// The oldest entry, if it has been unused for longer than `idle`.
    pub fn pop_idle(&mut self, now: Timestamp, idle: Duration) -> Option<(K, V)> {
        let (_, (used, _)) = self.entries.front()?;
        if now.since(*used) > idle { self.pop_oldest() } else { None }
    }
}

/// A 64-bit stand-in for a key or content that is too large to keep. It never reaches the output.
pub fn fingerprint(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_entry_that_was_unused_longest_goes_first() {
        let at = |seconds| Timestamp::default() + Duration::from_secs(seconds);
        let mut recent = Recent::default();
        for (key, seconds) in [('a', 0), ('b', 1), ('c', 2), ('a', 3)] {
            *recent.touch(key, at(seconds), || 0) += 1;
        }
        assert_eq!(recent.pop_beyond(3), None);
        assert_eq!(recent.pop_beyond(2), Some(('b', 1)));
        assert_eq!(recent.pop_idle(at(7), Duration::from_secs(5)), None);
        assert_eq!(recent.pop_idle(at(8), Duration::from_secs(5)), Some(('c', 1)));
        assert_eq!(recent.pop_oldest(), Some(('a', 2)));
    }
}
