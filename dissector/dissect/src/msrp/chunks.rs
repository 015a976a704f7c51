//! Joins the chunks of MSRP messages (RFC 4975 5.1).

use std::time::Duration;

use base::Timestamp;
use base::recent::{Recent, fingerprint};
use packets::Trace;
use packets::pieces::Pieces;
use records::{Finding, Profile, rule};
use signalling::Description;
use signalling::msrp::{Continuation, Frame};

use crate::body::Wrapping;
use crate::messages::Flaw;

/// How long a message may go without a chunk before it is given up.
const TIMEOUT: Duration = Duration::from_secs(300);
const REMEMBERED: usize = 16_384;

/// A message, whole or as far as it came.
pub(super) struct Joined {
    pub wrapping: Wrapping,
    headers: [Option<Vec<u8>>; 3],
    pub octets: Vec<u8>,
    pub flaw: Flaw,
}

impl Joined {
    pub fn description(&self) -> Description<'_> {
        let [media_type, encoding, transfer_encoding] =
            self.headers.each_ref().map(Option::as_deref);
        Description { media_type, encoding, transfer_encoding }
    }
}

struct Open {
    wrapping: Wrapping,
    headers: [Option<Vec<u8>>; 3],
    pieces: Pieces,
    total: Option<u64>,
    /// The message has completed before, so these chunks are repeats.
    is_echo: bool,
    /// Its first chunk may have gone by before the capture began.
    began_unseen: bool,
}

#[derive(Default)]
pub struct Chunks {
    open: Recent<u64, Open>,
    /// The content of messages that are done with; `None` for those given up.
    closed: Recent<u64, Option<u64>>,
    /// The connections on which an error answer or a capture loss explains missing chunks.
    excused: Recent<u64, ()>,
    /// When connections were closed.
    ended: Recent<u64, ()>,
    held: usize,
}

impl Chunks {
    pub(super) fn add(
        &mut self,
        frame: &Frame<'_>,
        wrapping: Wrapping,
        profile: &Profile,
    ) -> Option<Joined> {
        let (key, now) = (wrapping.exchange.key, wrapping.place.time());
        let closed = self.closed.get(&key).copied();
        if closed == Some(None) {
            return None;
        }
        let start = frame.byte_range.map_or(0, |range| range.start.saturating_sub(1));
        let end = start + frame.body.len() as u64;
        let began_unseen = !wrapping.place.flow.is_some_and(|flow| flow.whole);
        let trace = wrapping.place.trace.clone().unwrap_or_default();
        let new = || Open {
            wrapping: Wrapping::default(),
            headers: Default::default(),
            pieces: Pieces::default(),
            total: None,
            is_echo: closed.is_some(),
            began_unseen,
        };
        let open = self.open.touch(key, now, new);
        open.wrapping = wrapping;
        if frame.content.media_type.is_some() && (start == 0 || open.headers[0].is_none()) {
            let Description { media_type, encoding, transfer_encoding } = frame.content;
            open.headers =
                [media_type, encoding, transfer_encoding].map(|value| value.map(<[u8]>::to_vec));
        }
        // Without Byte-Range, a chunk can only follow the one before.
        let (start, end) = if frame.byte_range.is_some() {
            (start, end)
        } else {
            (open.pieces.unbroken(), open.pieces.unbroken() + end)
        };
        self.held -= open.pieces.held();
        open.pieces.insert(start, frame.body, &trace);
        self.held += open.pieces.held();
        open.total = if frame.continuation == Continuation::Last {
            Some(end)
        } else {
            open.total.or(frame.byte_range.and_then(|range| range.total))
        };

        let flaw = if frame.continuation == Continuation::Aborted {
            let text =
                format!("the sender aborted the message after {} octets", open.pieces.octets());
            let connection = open.wrapping.place.connection();
            Flaw::Cut(self.verdict(connection, text, true))
        } else if open.pieces.octets() > profile.caps.message {
            Flaw::Cut(Finding::limit(
                "message",
                profile.caps.message,
                "an MSRP message is passed over",
            ))
        } else if open.total.is_some_and(|total| open.pieces.unbroken() >= total) {
            Flaw::None
        } else {
            return None;
        };
        let open = self.open.remove(&key)?;
        self.close(key, open, flaw)
    }

    fn verdict(&self, connection: u64, text: String, is_certain: bool) -> Finding {
        let is_fault = is_certain && self.excused.get(&connection).is_none();
        Finding::new(if is_fault { rule::MSRP_INCOMPLETE } else { rule::PARTIAL_MESSAGE }, text)
    }

    fn close(&mut self, key: u64, open: Open, flaw: Flaw) -> Option<Joined> {
        let Open { mut wrapping, headers, pieces, is_echo, .. } = open;
        self.held -= pieces.held();
        let (octets, trace) = pieces.join();
        let last = wrapping.place.trace.take();
        wrapping.place.trace =
            last.as_ref().and_then(|last| Trace::merge(trace.iter().chain([last])));
        let content = matches!(flaw, Flaw::None).then(|| fingerprint(&octets));
        if is_echo && (content.is_none() || self.closed.get(&key) == Some(&content)) {
            return None;
        }
        self.closed.remember(key, wrapping.place.time(), content, REMEMBERED);
        Some(Joined { wrapping, headers, octets, flaw })
    }

    /// Chunks that are missing on this connection are not the sender's fault.
    pub fn excuse(&mut self, connection: u64, now: Timestamp) {
        self.excused.remember(connection, now, (), REMEMBERED);
    }

    pub fn connection_ended(&mut self, connection: u64, now: Timestamp) {
        self.ended.remember(connection, now, (), REMEMBERED);
    }

    /// A message that has waited too long by `now`, or with `all`, any that is open.
    pub(super) fn pop_expired(
        &mut self,
        now: Timestamp,
        all: bool,
        profile: &Profile,
    ) -> Option<Joined> {
        loop {
            let (key, open) =
                if all { self.open.pop_oldest()? } else { self.open.pop_idle(now, TIMEOUT)? };
            let connection = open.wrapping.place.connection();
            let had_time = now.since(open.wrapping.place.time()) >= profile.tolerances.answer
                || self.ended.get(&connection).is_some();
            let of_total = open.total.map(|total| format!(" of {total}")).unwrap_or_default();
            let text =
                format!("only {}{of_total} octets of an MSRP message came", open.pieces.octets());
            let finding = self.verdict(
                connection,
                text,
                had_time && !(open.began_unseen && open.pieces.unbroken() == 0),
            );
            if let Some(joined) = self.close(key, open, Flaw::Cut(finding)) {
                return Some(joined);
            }
        }
    }

    /// The oldest message, if more than `cap` are open.
    pub(super) fn pop_beyond(
        &mut self,
        cap: usize,
        finding: impl FnOnce() -> Finding,
    ) -> Option<Joined> {
        let (key, open) = self.open.pop_beyond(cap)?;
        self.close(key, open, Flaw::Cut(finding()))
    }

    pub fn held(&self) -> usize {
        self.held
    }
}
