//! Answers the chunks that an MSRP endpoint receives, and gives their whole messages
//! (TS 24.582 6.1).

use std::collections::BTreeMap;

use mcdata_codec::{MessageType, mime};
use records::{Content, Finding, Record};
use signalling::msrp::ByteRange;

use crate::legs::{Arrival, Legs};
use crate::machine::{Link, Turn};

pub(crate) struct Intake {
    /// An MSRP message of more octets is refused.
    largest: u64,
    /// Signalling that came without its DATA PAYLOAD, or the reverse.
    halves: BTreeMap<Link, Record>,
}

/// The size that the profile's limits apply to.
pub(crate) fn payload_size(record: &Record) -> usize {
    let payloads = record.sighting().into_iter().flat_map(|sighting| sighting.payloads());
    payloads.map(|payload| payload.data().len()).sum()
}

impl Intake {
    pub fn new(largest: u64) -> Self {
        Self { largest, halves: BTreeMap::new() }
    }

    /// `limit` is on the octets of a message's payloads.
    pub fn take(
        &mut self,
        arrival: Arrival,
        limit: Option<usize>,
        legs: &mut Legs,
        turn: &mut Turn,
    ) -> Vec<Record> {
        let Arrival { request, chunk, wants_report, messages } = arrival;
        let reached = chunk.range.start.saturating_sub(1) + chunk.content.len() as u64;
        let total = chunk.range.total.unwrap_or(reached);
        let headers = chunk.content_headers.to_ascii_lowercase();
        let is_acceptable = chunk.content.is_empty()
            || ["multipart/", mime::SIGNALLING, mime::PAYLOAD]
                .iter()
                .any(|name| headers.contains(name));
        let exceeded = limit.filter(|limit| messages.iter().any(|own| payload_size(own) > *limit));
        let refusal = match exceeded {
            _ if total.max(reached) > self.largest => {
                Some((413, format!("it has more than {} octets", self.largest)))
            }
            _ if !is_acceptable => Some((415, "its Content-Type is not MCData's".into())),
            Some(limit) => Some((413, format!("its payload has more than {limit} octets"))),
            None => None,
        };
        legs.answer(&request, refusal.as_ref().map_or(200, |(status, _)| *status), turn);
        if let Some((status, why)) = refusal {
            let id = chunk.message_id;
            turn.trouble(format!("refused the MSRP message {id} with {status}: {why}"));
            return Vec::new();
        }
        if wants_report && !messages.is_empty() {
            let range = ByteRange { start: 1, end: Some(total), total: Some(total) };
            legs.report(request.link, &chunk.message_id, range, 200, turn);
        }
        messages.into_iter().filter_map(|own| self.join_halves(request.link, own, turn)).collect()
    }

    /// The connection has ended.
    pub fn forget(&mut self, link: Link, turn: &mut Turn) {
        self.halves.remove(&link).iter().for_each(|half| drop_half(half, turn));
    }

    /// Either body of an SDS may come in a SEND of its own.
    fn join_halves(&mut self, link: Link, record: Record, turn: &mut Turn) -> Option<Record> {
        let Some(own) = half(&record) else { return Some(record) };
        let other = match self.halves.remove(&link) {
            Some(other) if half(&other) != Some(own) => other,
            same => {
                same.iter().for_each(|half| drop_half(half, turn));
                self.halves.insert(link, record);
                return None;
            }
        };
        let (mut signalling, data) =
            if own == MessageType::DataPayload { (other, record) } else { (record, other) };
        if let (Content::Message(sighting), Content::Message(payload)) =
            (&mut signalling.content, data.content)
        {
            sighting.data = Some(payload.body);
        }
        let in_data = |finding| Finding { in_data: true, ..finding };
        signalling.findings.extend(data.findings.into_iter().map(in_data));
        Some(signalling)
    }
}

/// Which half of an SDS it is, if it is only one.
fn half(record: &Record) -> Option<MessageType> {
    let alone = record.sighting().filter(|sighting| sighting.data.is_none())?;
    Some(alone.body.header().message_type)
        .filter(|kind| matches!(kind, MessageType::SdsSignalling | MessageType::DataPayload))
}

fn drop_half(record: &Record, turn: &mut Turn) {
    if let Some(kind) = half(record) {
        turn.trouble(format!("dropped a {kind} whose other half did not come"));
    }
}
