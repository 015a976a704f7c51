//! SCTP's DATA and I-DATA chunks to user messages (RFC 9260 3.3.1, RFC 8260 2.1).

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::SocketAddr;
use std::ops::Range;
use std::time::Duration;

use base::Timestamp;
use base::recent::{Recent, fingerprint};

use crate::loss::{Cause, Loss};
use crate::net::Envelope;
use crate::passed_over::PassedOver;
use crate::pieces::{Piece, Runs, SEQUENCE_BASE, unwrap_sequence};
use crate::place::{Flow, Place, Trace, Transport};
use crate::sink::{Onward, Sink};

const DATA: u8 = 0;
const I_DATA: u8 = 64;
const ENDS: u8 = 1;
const BEGINS: u8 = 2;
const TIMEOUT: Duration = Duration::from_secs(120);
/// How far back a TSN is still known for a retransmission.
const REMEMBERED: u64 = 1 << 16;
/// How many of the latest chunks are known by their content.
const COMPARED: usize = 64;

/// Source, destination and verification tag.
type Path = (SocketAddr, SocketAddr, u32);

#[derive(Default)]
pub(super) struct Associations {
    /// By the path on which each was first seen.
    directions: Recent<Path, Direction>,
    /// The latest direction with these ports and this verification tag.
    by_tag: Recent<(u16, u16, u32), Path>,
    /// The other paths of multi-homed associations (RFC 9260 6.4).
    first_paths: Recent<Path, Path>,
    held: usize,
}

struct Direction {
    flow: Flow,
    latest_tsn: Option<u64>,
    seen: Runs,
    /// The TSN and the content of the latest chunks.
    latest: VecDeque<(u64, u64)>,
    /// Numbers that were skipped and have not all come yet, with the chunk that skipped them.
    jumps: Vec<(Range<u64>, Trace)>,
    recognised: bool,
    /// By a number that is consecutive within a message.
    fragments: BTreeMap<u64, Piece>,
    present: Runs,
    beginnings: BTreeSet<u64>,
    endings: BTreeSet<u64>,
    held: usize,
}

impl Associations {
    pub fn packet<S: Sink>(
        &mut self,
        octets: &[u8],
        envelope: &Envelope<'_>,
        next: &mut Onward<'_, S>,
    ) -> Result<(), PassedOver> {
        let (&[a, b, c, d, tag @ .., _, _, _, _], chunks) =
            octets.split_first_chunk::<12>().ok_or(PassedOver::Malformed)?;
        let flow = envelope
            .flow((u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d])), Transport::Sctp);
        let trace = envelope.trace();
        let path = (flow.src, flow.dst, u32::from_be_bytes(tag));
        let path = self.first_path(path, chunks, trace.time, next.settings.caps.flows);
        let direction = self.directions.touch(path, trace.time, || Direction::new(flow));
        direction.flow = flow;
        self.held -= direction.held;
        for (chunk, is_cut) in data_chunks(chunks) {
            direction.chunk(chunk, &trace, is_cut.then(|| envelope.damage()), next);
        }
        let caps = &next.settings.caps;
        let (message_cap, flow_cap) = (caps.message, caps.flows);
        if direction.held > message_cap {
            direction.give_up(
                &Loss::limit("message", message_cap, "an SCTP message is passed over"),
                next,
            );
        }
        self.held += direction.held;
        let recognised = direction.recognised;
        if let Some((_, oldest)) = self.directions.pop_beyond(flow_cap) {
            self.close(
                oldest,
                &Loss::limit("flows", flow_cap, "the oldest SCTP association is dropped"),
                next,
            );
        }
        if recognised { Ok(()) } else { Err(PassedOver::OtherSctp) }
    }

    /// Two associations may have the same ports and tag, so a new path also has to go on with the
    /// numbers of a known one.
    fn first_path(&mut self, path: Path, chunks: &[u8], now: Timestamp, cap: usize) -> Path {
        if self.directions.get(&path).is_some_and(|own| own.latest_tsn.is_some()) {
            return path;
        }
        if let Some(&first) = self.first_paths.get(&path) {
            return first;
        }
        let Some((chunk, _)) = data_chunks(chunks).next() else { return path };
        let tag = (path.0.port(), path.1.port(), path.2);
        let goes_on = |first: &Path| {
            self.directions.get(first).is_some_and(|known| known.goes_on_with(chunk))
        };
        match self.by_tag.get(&tag).copied().filter(goes_on) {
            Some(first) => {
                self.first_paths.remember(path, now, first, cap);
                first
            }
            None => {
                self.by_tag.remember(tag, now, path, cap);
                path
            }
        }
    }

    pub fn expire<S: Sink>(&mut self, now: Timestamp, all: bool, next: &mut Onward<'_, S>) {
        while let Some((_, direction)) =
            if all { self.directions.pop_oldest() } else { self.directions.pop_idle(now, TIMEOUT) }
        {
            self.close(
                direction,
                &Loss::new(
                    Cause::FragmentMissing,
                    "a message is incomplete, because SCTP chunks of it are missing",
                ),
                next,
            );
        }
    }

    pub fn shed<S: Sink>(&mut self, loss: Loss, next: &mut Onward<'_, S>) {
        if let Some((_, mut direction)) = self.directions.pop_oldest() {
            direction.recognised = true;
            self.close(direction, &loss, next);
        }
    }

    fn close<S: Sink>(&mut self, mut direction: Direction, why: &Loss, next: &mut Onward<'_, S>) {
        self.held -= direction.held;
        let has_fragments = !direction.fragments.is_empty();
        direction.give_up(why, next);
        // Chunks that held whole messages leave only their numbers missing.
        direction.forget_filled_jumps();
        for (_, hole) in
            direction.jumps.drain(..).filter(|_| direction.recognised && !has_fragments)
        {
            next.sink.loss(
                Place::new(hole, direction.flow),
                Loss::new(
                    Cause::FragmentMissing,
                    "SCTP chunks before this one are not in the capture",
                ),
            );
        }
    }

    pub fn held(&self) -> usize {
        self.held
    }
}

/// Each with its header, and whether the capture cut it.
fn data_chunks(mut chunks: &[u8]) -> impl Iterator<Item = (&[u8], bool)> {
    let next = move || {
        let &[_, _, high, low] = chunks.first_chunk()?;
        let length = usize::from(u16::from_be_bytes([high, low])).max(4);
        let chunk = (&chunks[..length.min(chunks.len())], length > chunks.len());
        chunks = chunks.get(length.next_multiple_of(4)..).unwrap_or_default();
        Some(chunk)
    };
    std::iter::from_fn(next).filter(|(chunk, _)| matches!(chunk[0], DATA | I_DATA))
}

impl Direction {
    fn forget_filled_jumps(&mut self) {
        self.jumps.retain(|(missed, _)| {
            self.seen.around(missed.start).is_none_or(|(_, end)| end < missed.end)
        });
    }

    /// Whether the chunk is a recent one again, or a new one with a number near those.
    fn goes_on_with(&self, chunk: &[u8]) -> bool {
        let (Some(latest), Some(&[_, _, _, _, number @ ..])) =
            (self.latest_tsn, chunk.first_chunk::<8>())
        else {
            return false;
        };
        let tsn = unwrap_sequence(u32::from_be_bytes(number), latest);
        match self.seen.around(tsn) {
            Some(_) => self.latest.contains(&(tsn, fingerprint(&chunk[4..]))),
            None => tsn.abs_diff(latest) <= COMPARED as u64,
        }
    }

    fn new(flow: Flow) -> Self {
        let (seen, present, fragments, beginnings, endings) = Default::default();
        Self {
            flow,
            latest_tsn: None,
            seen,
            latest: VecDeque::new(),
            jumps: Vec::new(),
            recognised: false,
            fragments,
            present,
            beginnings,
            endings,
            held: 0,
        }
    }

    fn chunk<S: Sink>(
        &mut self,
        chunk: &[u8],
        trace: &Trace,
        damage: Option<Loss>,
        next: &mut Onward<'_, S>,
    ) {
        let (kind, flags) = (chunk[0], chunk[1]);
        let Some((header, octets)) = chunk.split_at_checked(if kind == DATA { 16 } else { 20 })
        else {
            return;
        };
        let word = |at: usize| {
            u32::from_be_bytes([header[at], header[at + 1], header[at + 2], header[at + 3]])
        };
        let tsn = unwrap_sequence(word(4), self.latest_tsn.unwrap_or(SEQUENCE_BASE));
        let is_other = |&(known, content): &(u64, u64)| {
            known == tsn && damage.is_none() && content != fingerprint(&chunk[4..])
        };
        if self.seen.around(tsn).is_some() && !self.latest.iter().any(is_other) {
            return;
        }
        let expected = self.latest_tsn.map_or(tsn, |latest| latest + 1);
        self.latest_tsn = self.latest_tsn.max(Some(tsn));
        self.forget_filled_jumps();
        if tsn > expected && self.jumps.len() < COMPARED {
            self.jumps.push((expected..tsn, trace.clone()));
        }
        if damage.is_some() {
            return self.deliver(octets, trace.clone(), damage, next);
        }
        self.seen.insert(tsn, tsn + 1, |_, _| {});
        self.seen.forget_below(tsn.saturating_sub(REMEMBERED));
        self.latest.truncate(COMPARED - 1);
        self.latest.push_front((tsn, fingerprint(&chunk[4..])));
        if flags & (BEGINS | ENDS) == BEGINS | ENDS {
            return self.deliver(octets, trace.clone(), None, next);
        }
        let number = match kind {
            DATA => tsn,
            // Interleaved messages count their own fragments, from 0.
            _ => {
                (fingerprint((word(8), word(12), flags & 4)) >> 33 << 32)
                    + if flags & BEGINS == 0 { word(16).into() } else { 0 }
            }
        };
        if self.fragments.contains_key(&number) {
            return;
        }
        self.held += octets.len() + size_of::<Piece>();
        self.fragments.insert(number, Piece { octets: octets.to_vec(), trace: trace.clone() });
        self.present.insert(number, number + 1, |_, _| {});
        self.beginnings.extend((flags & BEGINS != 0).then_some(number));
        self.endings.extend((flags & ENDS != 0).then_some(number));

        let Some((start, end)) = self.present.around(number) else { return };
        if let (Some(&first), Some(&last)) = (
            self.beginnings.range(start..=number).next_back(),
            self.endings.range(number..end).next(),
        ) && let Some((octets, trace)) = self.take(first, last)
        {
            self.deliver(&octets, trace, None, next);
        }
    }

    fn take(&mut self, first: u64, last: u64) -> Option<(Vec<u8>, Trace)> {
        self.beginnings.remove(&first);
        self.endings.remove(&last);
        self.present.remove(first, last + 1);
        let pieces: Vec<Piece> =
            self.fragments.extract_if(first..=last, |_, _| true).map(|(_, piece)| piece).collect();
        let octets: Vec<u8> = pieces.iter().flat_map(|piece| &piece.octets).copied().collect();
        self.held -= octets.len() + pieces.len() * size_of::<Piece>();
        Some((octets, Trace::merge(pieces.iter().map(|piece| &piece.trace))?))
    }

    fn deliver<S: Sink>(
        &mut self,
        octets: &[u8],
        trace: Trace,
        damage: Option<Loss>,
        next: &mut Onward<'_, S>,
    ) {
        let place = Place::new(trace, self.flow);
        let is_message = next.sink.datagram(octets, &place, damage.as_ref()).is_ok();
        if let Some(damage) = damage.filter(|_| self.recognised && !is_message) {
            next.sink.loss(place, damage);
        }
        self.recognised |= is_message;
    }

    fn give_up<S: Sink>(&mut self, why: &Loss, next: &mut Onward<'_, S>) {
        while let Some((&first, _)) = self.fragments.first_key_value() {
            let end = self.present.around(first).map_or(first + 1, |(_, end)| end);
            if let Some((octets, trace)) = self.take(first, end - 1) {
                self.deliver(&octets, trace, Some(why.clone()), next);
            }
        }
        self.beginnings.clear();
        self.endings.clear();
    }
}
