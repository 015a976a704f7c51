//! Names the parties in the record of an MSRP message, which only its INVITE knows.

use records::{Content, PartySource, Record};

/// Fills in what the record lacks.
pub(crate) fn name_parties(
    record: &mut Record,
    sender: Option<&str>,
    recipient: Option<&str>,
    group: Option<&str>,
) {
    let Content::Message(sighting) = &mut record.content else { return };
    let parties = &mut sighting.parties;
    for (slot, uri) in [
        (&mut parties.sender, sender),
        (&mut parties.recipient, recipient),
        (&mut parties.group, group),
    ] {
        *slot = slot.take().or(uri.map(|uri| (uri.into(), PartySource::Info)));
    }
}
