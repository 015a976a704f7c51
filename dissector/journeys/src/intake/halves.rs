//! Joins signalling and payload that were sent as two MSRP messages.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use base::text::ShortText;
use mcdata_codec::MessageType;
use records::{MessageRecord, Record};

use super::msrp::payload_first;
use super::requests;
use crate::findings::Blame;
use crate::log::content::{Version, payload_print};
use crate::log::exchanges::Answer;
use crate::log::store::{Absence, Log};
use crate::maps::IndexMap;

/// A half that is older than this when the next of its kind comes has been left alone.
const PATIENCE: Duration = Duration::from_secs(5);

struct Half {
    record: Record,
    /// The signalling's sighting.
    index: Option<usize>,
}

/// The halves that wait on each connection and session. All in one queue are of one kind.
#[derive(Default)]
pub struct Halves(IndexMap<(SocketAddr, SocketAddr, Option<ShortText>), VecDeque<Half>>);

fn is_data(record: &Record) -> bool {
    record
        .sighting()
        .is_some_and(|sighting| sighting.body.header().message_type == MessageType::DataPayload)
}

impl Halves {
    pub fn add(
        &mut self,
        record: &Record,
        sighting: &MessageRecord,
        index: Option<usize>,
        log: &mut Log,
    ) {
        let Some(flow) = record.place.flow else { return };
        let key = (flow.src, flow.dst, sighting.exchange.call_id.clone());
        let queue = self.0.entry(key.clone()).or_default();
        let Some(other) = queue.pop_front_if(|other| is_data(&other.record) != is_data(record))
        else {
            while let Some(stale) = queue.pop_front_if(|other| {
                record.place.time().since(other.record.place.time()) > PATIENCE
            }) {
                stale.report_alone(log);
            }
            // Without the connection's start, a first payload may follow signalling from before.
            if !is_data(record) || flow.whole {
                queue.push_back(Half { record: record.clone(), index });
            }
            return;
        };
        if queue.is_empty() {
            self.0.swap_remove(&key);
        }
        let (index, data) = if is_data(record) {
            (other.index, Some(sighting))
        } else {
            // A relay only keeps the order that it was given.
            if sighting.repeats.is_none() {
                let mut finding = payload_first(record, sighting.body.message().message_id());
                finding.blame = finding.blame.and_frames(other.record.frame());
                log.findings.push(finding);
            }
            (index, other.record.sighting())
        };
        let Some((index, data)) = index.zip(data) else { return };
        let (signalling, tables) = (&mut log.sightings[index], &mut log.tables);
        let version = Version { data: payload_print(&data.body), ..*tables.version(signalling) };
        signalling.version = tables.versions.insert_full(version).0 as u32;
        requests::note_content(signalling.story, data, tables);
        // The message arrives with its second half, so that is the answer that counts.
        if is_data(record)
            && !tables.exchanges.answer_of(signalling.exchange).is_some_and(Answer::is_error)
        {
            let key = requests::msrp_key(flow, false, &data.exchange);
            signalling.exchange = Some(tables.exchanges.number(key));
        }
    }

    pub fn finish(self, log: &mut Log) {
        self.0.into_values().flatten().for_each(|half| _ = half.report_alone(log));
    }
}

impl Half {
    fn report_alone(self, log: &mut Log) -> Option<()> {
        let (message, (src, dst)) = (self.record.message()?, self.record.endpoints()?);
        let exchange = self.index.and_then(|index| log.sightings[index].exchange);
        if log.tables.exchanges.answer_of(exchange).is_some_and(Answer::is_error) {
            return None;
        }
        let flaw = requests::body_missing(message.message_type(), &mut log.tables);
        let blame = Blame::of(&self.record, Some(src.ip().to_string()), message.message_id());
        log.absences.push(Absence {
            finding: flaw.finding(blame, "the message", "", &log.tables.names),
            direction: (src.ip(), dst.ip()),
            wait: PATIENCE,
            inheritable: true,
        });
        Some(())
    }
}
