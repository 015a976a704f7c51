//! MSRP frames to records.

mod chunks;

pub use chunks::Chunks;

use base::Timestamp;
use base::recent::fingerprint;
use base::text::short_text;
use packets::Place;
use records::{Carrier, Content, Exchange, Finding, MsrpRecord, rule};
use signalling::msrp::Frame;
use signalling::{Description, Verb};

use crate::body::Wrapping;
use crate::messages::{Flaw, Signalling};
use chunks::Joined;

impl Signalling {
    /// `damage` says why the frame has no end-line.
    pub fn msrp(&mut self, frame: &Frame<'_>, place: Place, damage: Option<Finding>) {
        let (to_path, from_path) = (short_text(frame.to_path), short_text(frame.from_path));
        let session = self.sessions.find(&from_path, &to_path);
        let hosts = place.flow.map(|flow| (flow.src.ip(), flow.dst.ip()));
        let exchange = Exchange {
            key: fingerprint((
                hosts,
                frame.from_path,
                frame.to_path,
                frame.message_id.unwrap_or(frame.transaction),
            )),
            call_id: session.as_ref().map(|session| session.call_id.clone()),
            cseq: None,
            msrp_message_id: frame.message_id.map(short_text),
            envelope: None,
        };
        let parties = session
            .as_ref()
            .map(|session| session.parties_of(session.is_from_caller(&from_path, &to_path)))
            .unwrap_or_default();
        let wrapping = Wrapping { carrier: Some(Carrier::Msrp), exchange, parties, place };
        if let Some(damage) = damage {
            return self.msrp_message(frame.content, frame.body, wrapping, Flaw::Cut(damage));
        }
        self.out.summary.msrp += 1;
        if matches!(frame.verb, Verb::Status(300.., _))
            || frame.reported.is_some_and(|status| status >= 300)
        {
            self.chunks.excuse(wrapping.place.connection(), wrapping.place.time());
        }
        if self.out.wants_carriers {
            let record = MsrpRecord {
                verb: frame.verb.to_owned(),
                transaction: short_text(frame.transaction),
                exchange: wrapping.exchange.clone(),
                to_path,
                from_path,
                byte_range: frame.byte_range,
                continuation: frame.continuation,
                length: frame.body.len(),
                wants_answer: frame.wants_answer,
                wants_report: frame.wants_report,
                reported: frame.reported,
                chunk: (self.out.wants_chunks && frame.verb.is("SEND"))
                    .then(|| frame.to_chunk().into()),
                session,
            };
            self.out.push(wrapping.place.clone(), Content::Msrp(record), Vec::new());
        }
        let is_first = frame.byte_range.is_none_or(|range| range.start <= 1);
        let only_binds = frame.body.is_empty()
            && is_first
            && frame.byte_range.is_some_and(|range| range.total == Some(0));
        if frame.verb.is("SEND") && !only_binds {
            self.chunk(frame, wrapping);
        }
    }

    fn chunk(&mut self, frame: &Frame<'_>, wrapping: Wrapping) {
        if let Some(mut joined) = self.chunks.add(frame, wrapping, &self.out.profile) {
            let total = frame
                .byte_range
                .and_then(|range| range.total)
                .filter(|&total| total != joined.octets.len() as u64);
            // Pasting changes line ends, and with them the length.
            if let (Flaw::None, Some(total), Some(_)) =
                (&joined.flaw, total, &joined.wrapping.place.trace)
            {
                let text = format!(
                    "Byte-Range gives a total of {total}, but the message has {} octets",
                    joined.octets.len()
                );
                joined.flaw = Flaw::Wrong(Finding::new(rule::CONTENT_LENGTH, text));
            }
            self.joined(joined);
        }
        let cap = self.out.profile.caps.flows;
        if let Some(joined) = self.chunks.pop_beyond(cap, || {
            Finding::limit("flows", cap, "the oldest incomplete MSRP message is dropped")
        }) {
            self.joined(joined);
        }
    }

    fn joined(&mut self, mut joined: Joined) {
        let (wrapping, flaw) =
            (std::mem::take(&mut joined.wrapping), std::mem::take(&mut joined.flaw));
        self.msrp_message(joined.description(), &joined.octets, wrapping, flaw);
    }

    fn msrp_message(
        &mut self,
        description: Description<'_>,
        body: &[u8],
        mut wrapping: Wrapping,
        flaw: Flaw,
    ) {
        let parts = self.bodies.read(description, body, &self.out.profile);
        wrapping.parties = parts.parties().or(wrapping.parties);
        self.bodies.emit(parts, wrapping, flaw, &mut self.out);
    }

    /// Gives up on the messages that have waited too long by `now`, or on all.
    pub fn expire(&mut self, now: Timestamp, all: bool) {
        while let Some(joined) = self.chunks.pop_expired(now, all, &self.out.profile) {
            self.joined(joined);
        }
    }

    /// Drops the oldest incomplete message.
    pub fn shed(&mut self, finding: Finding) {
        if let Some(joined) = self.chunks.pop_beyond(0, || finding) {
            self.joined(joined);
        }
    }
}
