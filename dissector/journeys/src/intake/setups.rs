//! The requests that come before a message: INVITE for MSRP, REGISTER and PUBLISH.

use base::recent::fingerprint;
use records::{Envelope, Exchange, Record};

use super::requests;
use crate::log::content::Version;
use crate::log::sighting::{Means, Naming, Route, Sighting};
use crate::log::store::{Claim, Dialog, Log};

/// Gives the number of the dialog that it begins.
pub fn invite(
    record: &Record,
    exchange: &Exchange,
    envelope: &Envelope,
    log: &mut Log,
) -> Option<u32> {
    let (tables, routing, kind) = (&mut log.tables, &envelope.routing, &envelope.request_type);
    if routing.in_dialog {
        return None;
    }
    let standalone = kind.ends_with("-sds")
        || kind.is_empty() && routing.asks_for_sds && envelope.one_way == Some(true);
    let of_session = !standalone || envelope.one_way != Some(true);
    let naming = Naming { of_session, ..requests::naming_of_envelope(envelope, tables) };
    let way = (Means::Invite, requests::listens_by_via(&record.place, exchange));
    let sighting =
        requests::sighting(&record.place, exchange, way, (naming, Version::UNKNOWN), tables)?;

    // A back-to-back user agent may keep the Call-ID, but it begins the Vias anew.
    let originator = routing.vias.last().map(|via| (&via.host, via.port));
    let entry = tables.dialogs.entry(fingerprint((&exchange.call_id, originator)));
    let (number, hop) = (entry.index() as u32, (sighting.path.depth, sighting.route));
    let dialog =
        entry.or_insert(Dialog { standalone, naming: sighting.naming, first: hop, last: hop });
    (dialog.first, dialog.last) = (dialog.first.min(hop), dialog.last.max(hop));
    log.sightings.extend(standalone.then_some(Sighting { dialog: Some(number), ..sighting }));
    Some(number)
}

pub fn registration(
    record: &Record,
    is_publish: bool,
    envelope: &Envelope,
    log: &mut Log,
) -> Option<()> {
    let (Log { tables, claims, .. }, routing) = (log, &envelope.routing);
    let (flow, parties) = (record.place.flow?, &envelope.parties);
    // Any phone registers; only the names and places of those that use MCData will be asked for.
    let identity = tables.names.add(if is_publish { &routing.from } else { &routing.to }.as_ref()?);
    for uri in &routing.associated {
        claims.insert(Claim::Associated(identity, tables.names.add(uri)));
    }
    if let Some((id, _)) = parties.sender.as_ref().or(parties.recipient.as_ref()) {
        claims.insert(Claim::Publishes { identity, id: tables.names.add(id) });
    }
    if routing.request_uri.is_some() && routing.from == routing.to || is_publish {
        let listens =
            routing.vias.first().map(|via| requests::listens(Some(flow), &via.host, via.port));
        let route =
            Route { src: flow.src, dst: flow.dst, means: Means::Message, listens: listens? };
        claims.insert(Claim::Comes {
            user: identity,
            route: tables.routes.insert_full(route).0 as u32,
        });
    }
    Some(())
}
