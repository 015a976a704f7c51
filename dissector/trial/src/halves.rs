//! Joins signalling and payload that were sent as two MSRP messages.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use base::text::ShortText;
use mcdata_codec::MessageType;
use records::{MessageRecord, Record, rule};

use super::findings::{Blame, Finding};
use super::sighting::payload_print;
use super::trial::{IndexMap, Trial};

/// A half that is older than this when the next of its kind comes has been left alone.
const PATIENCE: Duration = Duration::from_secs(5);

struct Half {
    record: Record,
    /// The signalling's sighting.
    index: Option<usize>,
}

/// The halves that wait on each connection and session. All in one queue are of one kind.
#[derive(Default)]
pub(super) struct Halves(IndexMap<(SocketAddr, SocketAddr, Option<ShortText>), VecDeque<Half>>);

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
        trial: &mut Trial,
    ) {
        let Some((src, dst)) = record.endpoints() else { return };
        let key = (src, dst, sighting.exchange.call_id.clone());
        let queue = self.0.entry(key.clone()).or_default();
        let Some(other) = queue.pop_front_if(|other| is_data(&other.record) != is_data(record))
        else {
            while let Some(stale) = queue.pop_front_if(|other| {
                record.place.time().since(other.record.place.time()) > PATIENCE
            }) {
                stale.report(trial);
            }
            // Without the connection's start, a first payload may follow signalling from before.
            if !is_data(record) || record.place.flow.is_some_and(|flow| flow.whole) {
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
            (index, other.record.sighting())
        };
        if let Some((index, data)) = index.zip(data) {
            trial.sightings[index].data = payload_print(&data.body);
            trial.note_content(index, data);
            let exchange = trial.exchange(super::msrp::message_key(src, dst, &data.exchange));
            // The message arrives with its second half, so that is the answer that counts.
            if is_data(record)
                && trial.answer_to(&trial.sightings[index]).is_none_or(|answer| !answer.is_error())
            {
                trial.sightings[index].exchange = Some(exchange);
            }
        }
    }

    pub fn finish(self, trial: &mut Trial) {
        for half in self.0.into_values().flatten() {
            if trial.coverage.lasts(half.record.place.time(), PATIENCE) {
                half.report(trial);
            }
        }
    }
}

impl Half {
    fn report(self, trial: &mut Trial) {
        let (Some(sighting), Some((src, dst))) = (self.record.sighting(), self.record.endpoints())
        else {
            return;
        };
        let was_refused = self
            .index
            .and_then(|index| trial.answer_to(&trial.sightings[index]))
            .is_some_and(|answer| answer.is_error());
        if !was_refused
            && trial.coverage.is_intact_between(
                src.ip(),
                dst.ip(),
                self.record.place.time(),
                trial.profile.tolerances.answer,
            )
        {
            trial.findings.once(missing(&self.record, sighting));
        }
    }
}

pub(super) fn missing(record: &Record, sighting: &MessageRecord) -> Finding {
    let message = sighting.body.message();
    let blame = Blame::of(record, sighting.who(&message)[0].as_deref(), message.message_id());
    blame.finding(rule::BODY_MISSING, "an SDS lacks one of its bodies").expected(
        "SDS SIGNALLING PAYLOAD and DATA PAYLOAD",
        format_args!("{} alone", message.message_type()),
    )
}
