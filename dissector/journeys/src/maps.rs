//! Maps that keep the order of insertion, so that a report comes out the same each time.

pub type IndexSet<T> = indexmap::IndexSet<T, foldhash::fast::RandomState>;
pub type IndexMap<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;

/// Empties a map that is used again for each message. Clearing costs its capacity, so one large
/// group must not leave that to every message after it.
pub fn reuse<K, V>(map: &mut foldhash::HashMap<K, V>) {
    if map.capacity() > 512 { *map = Default::default() } else { map.clear() }
}
