//! Joins the chunks of MSRP messages (RFC 4975 5.1).

use std::time::Duration;

use base::Timestamp;
use base::recent::Recent;
use packets::pieces::Pieces;
use packets::{Place, Trace};
use records::{Finding, Profile, rule};
use signalling::msrp::{Continuation, Frame};

use crate::whole::{ContentHeaders, Entity, Flaw, Kind, MsrpHop, Whole};

/// How long a message may go without a chunk before it is given up.
const TIMEOUT: Duration = Duration::from_secs(300);
const REMEMBERED: usize = 16_384;

struct Open {
    hop: MsrpHop,
    /// Of the latest chunk.
    place: Place,
    headers: ContentHeaders,
    pieces: Pieces,
    total: Option<u64>,
    /// The message has completed before, so nothing is lost if these chunks do not.
    is_echo: bool,
    /// Its first chunk may have gone by before the capture began.
    began_unseen: bool,
}

/// How a message was done with.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Closed {
    /// With so many octets.
    Whole(u64),
    /// Its finding covers the rest of its chunks on this connection.
    Refused { connection: u64 },
}

#[derive(Default)]
pub(crate) struct Chunks {
    open: Recent<u64, Open>,
    closed: Recent<u64, Closed>,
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
        hop: MsrpHop,
        place: Place,
        profile: &Profile,
        out: &mut Vec<Whole>,
    ) {
        let (key, now) = (hop.exchange.key, place.time());
        let start = frame.byte_range.map_or(0, |range| range.start.saturating_sub(1));
        // A sender may send it all again, under the same Message-ID (RFC 4975 5.4).
        let is_first = frame.byte_range.is_some() && start == 0;
        let closed = self.closed.get(&key).copied();
        if closed == Some(Closed::Refused { connection: place.connection() }) && !is_first {
            return;
        }
        let is_other =
            |open: &Open| frame.byte_range.is_some() && open.pieces.contradicts(start, frame.body);
        if self.open.get(&key).is_some_and(is_other)
            && let Some(open) = self.open.remove(&key)
        {
            let text = format!(
                "only {} octets of an MSRP message came before another took its Message-ID",
                open.pieces.octets()
            );
            let flaw = Flaw::cut(self.verdict(open.place.connection(), text, true));
            out.extend(self.close(open, flaw));
        }
        let end = start + frame.body.len() as u64;
        let began_unseen = !place.flow.is_some_and(|flow| flow.whole);
        let trace = place.trace.clone().unwrap_or_default();
        let new = || Open {
            hop,
            place: Place::default(),
            headers: Default::default(),
            pieces: Pieces::default(),
            total: None,
            is_echo: matches!(closed, Some(Closed::Whole(length)) if end <= length),
            began_unseen,
        };
        if is_first && matches!(closed, Some(Closed::Refused { .. })) {
            self.closed.remove(&key);
        }
        let open = self.open.touch(key, now, new);
        open.place = place;
        if frame.content.media_type.is_some()
            && (start == 0 || open.headers.description().media_type.is_none())
        {
            open.headers = ContentHeaders::new(frame.content);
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
            let connection = open.place.connection();
            Flaw::cut(self.verdict(connection, text, true))
        } else if open.pieces.octets() > profile.caps.message {
            Flaw::cut(Finding::limit(
                "message",
                profile.caps.message,
                "an MSRP message is passed over",
            ))
        } else if open.total.is_some_and(|total| open.pieces.unbroken() >= total) {
            let (total, found) =
                (frame.byte_range.and_then(|range| range.total), open.pieces.unbroken());
            total.filter(|&total| total != found).map_or(Flaw::None, |total| {
                let text = format!(
                    "Byte-Range gives a total of {total}, but the message has {found} octets"
                );
                Flaw::wrong(Finding::new(rule::CONTENT_LENGTH, text))
            })
        } else {
            return;
        };
        let Some(open) = self.open.remove(&key) else { return };
        let closed = match flaw {
            Flaw::Cut(_) => Closed::Refused { connection: open.place.connection() },
            _ => Closed::Whole(open.pieces.unbroken()),
        };
        self.closed.remember(key, now, closed, REMEMBERED);
        out.extend(self.close(open, flaw));
    }

    fn verdict(&self, connection: u64, text: String, is_certain: bool) -> Finding {
        let is_fault = is_certain && self.excused.get(&connection).is_none();
        Finding::new(if is_fault { rule::MSRP_INCOMPLETE } else { rule::PARTIAL_MESSAGE }, text)
    }

    fn close(&mut self, open: Open, flaw: Flaw) -> Option<Whole> {
        let Open { hop, mut place, headers, pieces, is_echo, .. } = open;
        self.held -= pieces.held();
        let (octets, trace) = pieces.join();
        let last = place.trace.take();
        place.trace = last.as_ref().and_then(|last| Trace::merge(trace.iter().chain([last])));
        if is_echo && matches!(flaw, Flaw::Cut(_)) {
            return None;
        }
        let entity = Entity { headers, content: octets, hop: Some(hop) };
        Some(Whole { place, kind: Kind::Entity(entity.into()), flaw })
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
    ) -> Option<Whole> {
        loop {
            let (_, open) =
                if all { self.open.pop_oldest()? } else { self.open.pop_idle(now, TIMEOUT)? };
            let connection = open.place.connection();
            let had_time = now.since(open.place.time()) >= profile.tolerances.answer
                || self.ended.get(&connection).is_some();
            let of_total = open.total.map(|total| format!(" of {total}")).unwrap_or_default();
            let text =
                format!("only {}{of_total} octets of an MSRP message came", open.pieces.octets());
            let finding = self.verdict(
                connection,
                text,
                had_time && !(open.began_unseen && open.pieces.unbroken() == 0),
            );
            if let Some(joined) = self.close(open, Flaw::cut(finding)) {
                return Some(joined);
            }
        }
    }

    /// The oldest message, if more than `cap` are open.
    pub(super) fn pop_beyond(
        &mut self,
        cap: usize,
        finding: impl FnOnce() -> Finding,
    ) -> Option<Whole> {
        let (_, open) = self.open.pop_beyond(cap)?;
        self.close(open, Flaw::cut(finding()))
    }

    pub fn held(&self) -> usize {
        self.held
    }
}
