//! Remembers where each message was first seen.

use base::recent::fingerprint;
use foldhash::HashMap;
use mcdata_codec::MessageType;
use records::MessageRecord;

/// At least this many messages are remembered, and at most twice as many.
const GENERATION: usize = 50_000;

#[derive(Default)]
pub(super) struct Repeats {
    current: HashMap<u64, u64>,
    previous: HashMap<u64, u64>,
}

impl Repeats {
    /// The frame of an earlier sighting.
    pub fn sight(&mut self, record: &MessageRecord, frame: u64) -> Option<u64> {
        let key = identity(record);
        if self.current.len() >= GENERATION {
            std::mem::swap(&mut self.current, &mut self.previous);
            self.current.clear();
        }
        let earlier = self.current.get(&key).or_else(|| self.previous.get(&key)).copied();
        self.current.insert(key, earlier.unwrap_or(frame));
        earlier
    }
}

/// What no relay changes. A server may add the sender's ID, so that counts only for a notification.
fn identity(record: &MessageRecord) -> u64 {
    let message = record.body.message();
    let Some(id) = message.message_id() else {
        // Two equal texts are two messages, unless the carrier shows them to be one.
        let is_alone =
            message.message_type() == MessageType::DataPayload || !record.body.is_sealed();
        let carrier = is_alone.then_some((
            &record.exchange.call_id,
            &record.exchange.cseq,
            &record.exchange.msrp_message_id,
        ));
        return fingerprint((&record.body.wire, carrier));
    };
    let disposition =
        message.sds_disposition().map(u8::from).or(message.fd_disposition().map(u8::from));
    let notifier = disposition.map(|_| record.who(&message)[0].take());
    fingerprint((
        record.body.octets()[0],
        id,
        message.conversation_id(),
        message.date_time(),
        disposition,
        notifier,
    ))
}
