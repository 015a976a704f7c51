//! An I_MESSAGE in words and as JSON keys. Its record holds no secret.

use keys::{KeyKind, Opening, Party, Signature};
use serde::ser::SerializeMap;

use crate::key::KeyRecord;

pub const TYPE: &str = "I_MESSAGE";

/// From whom, and to whom.
pub fn parties(record: &KeyRecord) -> [Option<String>; 2] {
    [&record.delivery.initiator, &record.delivery.responder]
        .map(|party| party.as_ref().map(|party| party.to_string().replacen("sip:", "", 1)))
}

/// Which key it carries.
pub fn content(record: &KeyRecord) -> String {
    let (delivery, groups) = (&record.delivery, record.groups());
    let kind = delivery.kind().name();
    let key = match (delivery.key_id, delivery.csb_id) {
        (Some(id), _) => format!("{kind} {id:08x}"),
        (None, Some(id)) => format!("{kind} with GUK-ID {id:08x}"),
        (None, None) => String::new(),
    };
    if groups.is_empty() { key } else { format!("{key} for {}", groups.join(", ")) }
}

pub fn remarks(record: &KeyRecord) -> Vec<String> {
    let opening = if record.delivery.is_opened() { "opened" } else { "not opened" };
    let signature = signature(record).map(|verdict| format!("signature {verdict}"));
    [opening.into()].into_iter().chain(signature).collect()
}

fn signature(record: &KeyRecord) -> Option<&'static str> {
    match record.delivery.signature {
        Signature::Verified => Some("verified"),
        Signature::Invalid => Some("invalid"),
        Signature::Unchecked => None,
    }
}

pub(super) fn json<M: SerializeMap>(map: &mut M, record: &KeyRecord) -> Result<(), M::Error> {
    let delivery = &record.delivery;
    map.serialize_entry("type", TYPE)?;
    if delivery.kind() != KeyKind::Other {
        map.serialize_entry("key_type", delivery.kind().name())?;
    }
    for (key, id) in [("key_id", delivery.key_id), ("csb_id", delivery.csb_id)] {
        id.map_or(Ok(()), |id| map.serialize_entry(key, &format!("{id:08x}")))?;
    }
    for (role, party) in [("initiator", &delivery.initiator), ("responder", &delivery.responder)] {
        match party {
            Some(Party::Uri(uri)) => map.serialize_entry(role, uri)?,
            Some(Party::Uid(uid)) => {
                map.serialize_entry(&format!("{role}_uid"), &hex::encode(uid))?
            }
            None => {}
        }
    }
    let groups = record.groups();
    if !groups.is_empty() {
        map.serialize_entry("groups", &groups)?;
    }
    map.serialize_entry("opened", &delivery.is_opened())?;
    if let Opening::Opened(user) = &delivery.opening {
        map.serialize_entry("opened_by", user)?;
    }
    map.serialize_entry("signature", signature(record).unwrap_or("unchecked"))
}
