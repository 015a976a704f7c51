//! JSON keys that may be absent.

use serde::ser::{Serialize, SerializeMap};

/// Leaves out a key without a value.
pub fn optional<M: SerializeMap>(
    map: &mut M,
    key: &str,
    value: Option<impl Serialize>,
) -> Result<(), M::Error> {
    value.map_or(Ok(()), |value| map.serialize_entry(key, &value))
}
