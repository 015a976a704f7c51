//! What an MSRP frame gives: its own record, and perhaps the message that it completes.

use base::recent::fingerprint;
use base::text::short_text;
use bytes::Bytes;
use packets::Place;
use records::{Exchange, Finding, MsrpRecord};
use signalling::msrp::Frame;

use super::chunks::Chunks;
use crate::options::Brief;
use crate::whole::{ContentHeaders, Entity, Flaw, Kind, MsrpHop, Whole};

pub(super) fn take(
    frame: &Frame<'_>,
    octets: &[u8],
    place: Place,
    chunks: &mut Chunks,
    brief: &Brief,
    wholes: &mut Vec<Whole>,
) {
    let hop = hop(frame, &place);
    if brief.wants_carriers {
        let kind = Kind::MsrpFrame(record(frame, octets, hop.clone(), brief).into());
        wholes.push(Whole { place: place.clone(), kind, flaw: Flaw::None });
    }
    let only_binds = frame.body.is_empty()
        && frame.byte_range.is_some_and(|range| range.start <= 1 && range.total == Some(0));
    if frame.verb.is("SEND") && !only_binds {
        chunks.add(frame, hop, place, &brief.profile, wholes);
        let cap = brief.profile.caps.flows;
        let limit =
            || Finding::limit("flows", cap, "the oldest incomplete MSRP message is dropped");
        wholes.extend(chunks.pop_beyond(cap, limit));
    }
}

/// A frame without its end-line is read on its own.
pub(super) fn damaged(frame: &Frame<'_>, place: Place, flaw: Flaw) -> Whole {
    let entity = Entity {
        headers: ContentHeaders::new(frame.content),
        content: frame.body.to_vec(),
        hop: Some(hop(frame, &place)),
    };
    Whole { place, kind: Kind::Entity(entity.into()), flaw }
}

fn hop(frame: &Frame<'_>, place: &Place) -> MsrpHop {
    let hosts = place.flow.map(|flow| (flow.src.ip(), flow.dst.ip()));
    let message = frame.message_id.unwrap_or(frame.transaction);
    MsrpHop {
        exchange: Exchange {
            key: fingerprint((hosts, frame.from_path, frame.to_path, message)),
            msrp_message_id: frame.message_id.map(short_text),
            ..Exchange::default()
        },
        to_path: short_text(frame.to_path),
        from_path: short_text(frame.from_path),
    }
}

fn record(frame: &Frame<'_>, octets: &[u8], hop: MsrpHop, brief: &Brief) -> MsrpRecord {
    MsrpRecord {
        verb: frame.verb.to_owned(),
        transaction: short_text(frame.transaction),
        exchange: hop.exchange,
        to_path: hop.to_path,
        from_path: hop.from_path,
        byte_range: frame.byte_range,
        continuation: frame.continuation,
        length: frame.body.len(),
        wants_answer: frame.wants_answer,
        wants_report: frame.wants_report,
        reported: frame.reported,
        chunk: (brief.wants_chunks && frame.verb.is("SEND")).then(|| frame.to_chunk().into()),
        session: None,
        octets: brief.wants_octets.then(|| Bytes::copy_from_slice(octets)),
    }
}
