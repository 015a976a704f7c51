//! Puts the segments of one direction of a connection in order.

use std::collections::BTreeMap;
use std::time::Duration;

use base::Timestamp;

use super::outlet::Outlet;
use super::segment::Segment;
use crate::loss::{Cause, Loss};
use crate::pieces::{Pieces, SEQUENCE_BASE, unwrap_sequence};
use crate::place::Trace;
use crate::sink::{Ending, Sink};
use crate::stream::{Reader, begins_anything};

/// A sequence number further off than this belongs to another connection.
const WINDOW: u64 = 64 << 20;
/// For octets that the receiver has, and that only a reordering in the capture could still bring.
const SHORT_WAIT: Duration = Duration::from_secs(3);
/// For octets that the sender may yet retransmit.
const LONG_WAIT: Duration = Duration::from_secs(120);
/// How much of a stream without a handshake is held while no segment begins with a message.
const UNANCHORED: usize = 256 * 1024;

#[derive(Clone, Copy)]
pub(super) enum Patience {
    Until(Timestamp),
    None,
}

impl Patience {
    fn has_run_out(self, since: Timestamp, wait: Duration) -> bool {
        match self {
            Self::Until(now) => now.since(since) >= wait,
            Self::None => true,
        }
    }
}

#[derive(Default)]
pub(super) struct Direction {
    /// Reading began at `first` and has come to `next`. Before it begins, both are any position.
    first: u64,
    next: u64,
    anchored: bool,
    from_syn: bool,
    has_gap: bool,
    closed: bool,
    acknowledged: u64,
    waiting: Option<Box<Waiting>>,
}

#[derive(Default)]
struct Waiting {
    ahead: Pieces,
    /// What lies before the place where reading began, or all until it does.
    early: Pieces,
    /// What the capture cut off segments or the sender never sent, by where that begins.
    marks: BTreeMap<u64, (Mark, Trace)>,
}

enum Mark {
    Cut { end: u64, damage: Loss },
    Fin,
}

/// Before a start line they may be a keep-alive, or the end of a body that is yet to be seen.
fn leading_blanks(octets: &[u8]) -> &[u8] {
    &octets[..octets.len() - octets.trim_ascii_start().len()]
}

impl Direction {
    #[inline]
    fn position(&self, sequence: u32) -> u64 {
        unwrap_sequence(sequence, self.next.max(SEQUENCE_BASE / 2))
    }

    #[inline]
    pub fn is_near(&self, sequence: u32) -> bool {
        let position = self.position(sequence);
        let is_outside =
            self.from_syn && position + 1 < self.first || self.closed && position > self.next;
        self.next == 0 || position.abs_diff(self.next) < WINDOW && !is_outside
    }

    /// Whether a SYN could be the one that this direction began with.
    pub fn may_begin_at(&self, sequence: u32) -> bool {
        let position = self.position(sequence);
        self.next == 0
            || if self.from_syn {
                position == self.first
            } else {
                position <= self.first && self.first - position < UNANCHORED as u64
            }
    }

    #[inline]
    pub fn acknowledge(&mut self, sequence: u32) {
        if self.anchored && self.position(sequence).abs_diff(self.next) < WINDOW {
            self.acknowledged = self.acknowledged.max(self.position(sequence));
        }
    }

    pub fn segment<S: Sink>(
        &mut self,
        segment: &Segment<'_>,
        cut: Option<(usize, Loss)>,
        trace: &Trace,
        outlet: &mut Outlet<'_, '_, S>,
    ) {
        let data = segment.data;
        if data.is_empty() && !segment.syn && !segment.fin && cut.is_none() {
            return;
        }
        let sequence =
            segment.sequence.unwrap_or(self.next as u32).wrapping_add(segment.syn.into());
        if self.next == 0 {
            self.next = unwrap_sequence(sequence, SEQUENCE_BASE);
            self.first = self.next;
        }
        let start = self.position(sequence);
        if !self.anchored && (segment.syn || segment.sequence.is_none()) {
            self.from_syn = segment.syn;
            self.anchor(start);
        } else if !self.anchored && begins_anything::<S::Stream>(data) {
            self.anchor(start + leading_blanks(data).len() as u64);
        }
        let end = start + data.len() as u64;
        if self.anchored && self.waiting.is_none() && start == self.next {
            self.deliver(data, trace, outlet);
        } else if end > self.next || start < self.first || !self.anchored {
            self.hold(start, data, trace);
        }
        let missing = cut.as_ref().map_or(0, |(missing, _)| *missing as u64);
        let marks = [
            cut.map(|(_, damage)| (end, Mark::Cut { end: end + missing, damage })),
            segment.fin.then_some((end + missing, Mark::Fin)),
        ];
        for (at, mark) in marks.into_iter().flatten().filter(|_| !self.closed) {
            self.waiting.get_or_insert_default().marks.entry(at).or_insert((mark, trace.clone()));
        }
        if self.waiting.is_some() {
            self.catch_up(trace, outlet);
        }
    }

    fn hold(&mut self, start: u64, data: &[u8], trace: &Trace) {
        let waiting = self.waiting.get_or_insert_default();
        let offset = |position: u64| (position.saturating_sub(start) as usize).min(data.len());
        if !self.anchored {
            self.first = self.first.min(start);
            return waiting.early.insert(start, data, trace);
        }
        if !self.from_syn {
            waiting.early.insert(start, &data[..offset(self.first)], trace);
        }
        waiting.ahead.insert(start.max(self.next), &data[offset(self.next)..], trace);
    }

    fn anchor(&mut self, position: u64) {
        (self.first, self.next, self.anchored) = (position, position, true);
        let mut held = self
            .waiting
            .as_mut()
            .map(|waiting| std::mem::take(&mut waiting.early))
            .unwrap_or_default();
        while let Some((start, piece)) = held.pop_first() {
            self.hold(start, &piece.octets, &piece.trace);
        }
    }

    #[inline]
    fn deliver<S: Sink>(&mut self, octets: &[u8], trace: &Trace, outlet: &mut Outlet<'_, '_, S>) {
        if !octets.is_empty() {
            self.next += octets.len() as u64;
            outlet.data(octets, trace, self.is_whole());
        }
    }

    fn catch_up<S: Sink>(&mut self, trace: &Trace, outlet: &mut Outlet<'_, '_, S>) {
        self.drain(outlet);
        let cap = outlet.next.settings.caps.reordering;
        if !self.anchored && self.held() > UNANCHORED.min(cap) {
            self.anchor(self.first);
            self.drain(outlet);
        }
        if self.held() > cap {
            let has_pieces = self.waiting.as_ref().is_some_and(|waiting| waiting.marks.is_empty());
            self.stop_waiting(Patience::None, outlet);
            if has_pieces {
                let loss =
                    Loss::limit("reordering", cap, "missing TCP segments are no longer waited for");
                outlet.tell_if_recognised(loss, trace.clone());
            }
        }
    }

    /// Delivers what has become next.
    fn drain<S: Sink>(&mut self, outlet: &mut Outlet<'_, '_, S>) {
        let Some(mut waiting) = self.waiting.take_if(|_| self.anchored) else { return };
        while waiting.ahead.first().is_some_and(|(start, _)| start <= self.next)
            && let Some((start, piece)) = waiting.ahead.pop_first()
        {
            self.deliver(
                piece.octets.get((self.next - start) as usize..).unwrap_or_default(),
                &piece.trace,
                outlet,
            );
        }
        while let Some(first) = waiting.marks.first_entry() {
            match first.get().0 {
                Mark::Cut { end, .. } if end <= self.next => drop(first.remove()),
                Mark::Fin if *first.key() <= self.next => {
                    first.remove();
                    self.closed = true;
                    outlet.close(Ending::Closed);
                }
                _ => break,
            }
        }
        if let Some((start, piece)) = waiting.early.first()
            && start + waiting.early.octets() as u64 == self.first
            && begins_anything::<S::Stream>(&piece.octets)
        {
            let (blanks, trace) = (leading_blanks(&piece.octets).to_vec(), piece.trace.clone());
            self.read_early(&mut waiting.early, outlet);
            self.first += blanks.len() as u64;
            waiting.early.insert(start, &blanks, &trace);
        }
        self.waiting = Some(waiting).filter(|waiting| {
            !(waiting.ahead.is_empty() && waiting.early.is_empty() && waiting.marks.is_empty())
        });
    }

    /// The main reader is past these octets, so they get one of their own.
    fn read_early<S: Sink>(&mut self, early: &mut Pieces, outlet: &mut Outlet<'_, '_, S>) {
        let Some((start, first)) = early.first() else { return };
        let (length, first_trace) = (early.octets(), first.trace.clone());
        let is_keep_alive = length <= 4 || leading_blanks(&first.octets).len() == length;
        let mut reader = Reader::default();
        let mut own = outlet.through(&mut reader);
        let waiting = Waiting { ahead: std::mem::take(early), ..Waiting::default() };
        let mut direction = Self {
            first: start,
            next: start,
            anchored: true,
            acknowledged: self.first,
            waiting: Some(waiting.into()),
            ..Self::default()
        };
        direction.drain(&mut own);
        direction.finish(&first_trace, &mut own);
        self.first = start;
        if !reader.is_recognised() && !is_keep_alive {
            let text = format!(
                "the capture begins within a message, whose last {length} octets are passed over"
            );
            outlet.tell_if_recognised(Loss::new(Cause::StreamGap, text).minor(), first_trace);
        }
    }

    pub fn stop_waiting<S: Sink>(&mut self, patience: Patience, outlet: &mut Outlet<'_, '_, S>) {
        let Some(waiting) = &self.waiting else { return };
        let since = waiting.early.first().map(|(_, piece)| &piece.trace).or(waiting
            .marks
            .values()
            .next()
            .map(|(_, trace)| trace));
        if since.is_some_and(|trace| patience.has_run_out(trace.time, SHORT_WAIT)) {
            if !self.anchored {
                self.anchor(self.first);
            } else if let Some(mut waiting) = self.waiting.take() {
                self.read_early(&mut waiting.early, outlet);
                self.waiting = Some(waiting);
            }
            self.drain(outlet);
        }
        while let Some((resume, damage, trace)) = self.overdue_hole(patience) {
            self.skip_to(resume, damage, &trace, outlet);
            self.drain(outlet);
        }
    }

    /// Where the first hole ends, with its loss and the frame that shows it.
    fn overdue_hole(&self, patience: Patience) -> Option<(u64, Loss, Trace)> {
        let waiting = self.waiting.as_ref().filter(|_| self.anchored)?;
        let piece = waiting.ahead.first().map(|(start, piece)| (start, &piece.trace));
        let mark = waiting.marks.first_key_value();
        if let Some((&start, (Mark::Cut { end, damage }, trace))) = mark
            && start <= self.next
        {
            let resume = piece.map_or(*end, |(start, _)| start.min(*end));
            return patience
                .has_run_out(trace.time, SHORT_WAIT)
                .then(|| (resume, damage.clone(), trace.clone()));
        }
        let (resume, trace) = piece
            .into_iter()
            .chain(mark.map(|(&start, (_, trace))| (start, trace)))
            .min_by_key(|(start, _)| *start)?;
        let wait = if self.acknowledged >= resume { SHORT_WAIT } else { LONG_WAIT };
        patience.has_run_out(trace.time, wait).then(|| (resume, self.gap_to(resume), trace.clone()))
    }

    fn gap_to(&self, resume: u64) -> Loss {
        Loss::new(
            Cause::StreamGap,
            format!(
                "{} octets of the TCP stream are not in the capture; reading resumes at the next message",
                resume - self.next
            ),
        )
    }

    fn skip_to<S: Sink>(
        &mut self,
        resume: u64,
        damage: Loss,
        trace: &Trace,
        outlet: &mut Outlet<'_, '_, S>,
    ) {
        (self.next, self.has_gap) = (resume, true);
        outlet.gap(damage, trace);
    }

    pub fn finish<S: Sink>(&mut self, latest: &Trace, outlet: &mut Outlet<'_, '_, S>) {
        self.stop_waiting(Patience::None, outlet);
        // A FIN takes one sequence number, and may itself be missing.
        if self.anchored && !self.closed && self.acknowledged > self.next + 1 {
            self.skip_to(self.acknowledged, self.gap_to(self.acknowledged), latest, outlet);
        }
        outlet.close(Ending::Unseen);
    }

    #[inline]
    pub fn delivered(&self) -> u64 {
        if self.anchored { self.next - self.first } else { 0 }
    }

    #[inline]
    pub fn is_whole(&self) -> bool {
        self.from_syn && !self.has_gap
    }

    #[inline]
    pub fn is_closed(&self) -> bool {
        self.closed
    }

    #[inline]
    pub fn is_waiting(&self) -> bool {
        self.waiting.is_some()
    }

    pub fn first_waiting_frame(&self) -> Option<u64> {
        let waiting = self.waiting.as_ref()?;
        waiting.early.first().or(waiting.ahead.first()).map(|(_, piece)| piece.trace.frame)
    }

    #[inline]
    pub fn held(&self) -> usize {
        self.waiting.as_ref().map_or(0, |waiting| {
            waiting.ahead.held()
                + waiting.early.held()
                + waiting.marks.len() * 2 * size_of::<(Mark, Trace)>()
        })
    }
}
