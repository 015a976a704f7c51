//! Puts the segments of one direction of a connection in order.
//!
//! Between calls, nothing that is held could be delivered: the first piece ahead lies beyond
//! `next`. A direction in order holds nothing, and so copies nothing.

use super::outlet::Outlet;
use super::progress::{Progress, Start, UNANCHORED};
use super::segment::Segment;
use super::waiting::{Hole, Mark, Patience, Waiting};
use crate::loss::{Cause, Loss};
use crate::pieces::Pieces;
use crate::place::Trace;
use crate::sink::{Ending, Sink};
use crate::stream::{Reader, begins_anything};

#[derive(Default)]
pub(super) struct Direction {
    pub progress: Progress,
    waiting: Option<Box<Waiting>>,
}

/// Before a start line they may be a keep-alive, or the end of a body that is yet to be seen.
fn leading_blanks(octets: &[u8]) -> &[u8] {
    &octets[..octets.len() - octets.trim_ascii_start().len()]
}

impl Direction {
    /// `cut` says how many of its octets the capture lacks, and why.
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
        let sequence = segment.sequence.unwrap_or(self.progress.next as u32);
        let start = self.progress.see(sequence.wrapping_add(segment.syn.into()));
        match self.progress.start() {
            Some(_) => {}
            None if segment.syn => self.begin(start, Start::Syn),
            None if segment.sequence.is_none() => self.begin(start, Start::MidStream),
            None if begins_anything::<S::Stream>(data) => {
                self.begin(start + leading_blanks(data).len() as u64, Start::MidStream)
            }
            None => {}
        }
        let (progress, end) = (&mut self.progress, start + data.len() as u64);
        if progress.has_begun() && self.waiting.is_none() && start == progress.next {
            self.deliver(data, trace, outlet);
        } else if end > progress.next || start < progress.first || !progress.has_begun() {
            self.waiting.get_or_insert_default().hold(progress, start, data, trace);
        }
        let sent_end = end + cut.as_ref().map_or(0, |(missing, _)| *missing as u64);
        let marks = [
            cut.map(|(_, loss)| (end, Mark::Cut { end: sent_end, loss })),
            segment.fin.then_some((sent_end, Mark::Fin)),
        ];
        for (at, mark) in marks.into_iter().flatten().filter(|_| !self.progress.is_closed()) {
            self.waiting.get_or_insert_default().marks.entry(at).or_insert((mark, trace.clone()));
        }
        if self.waiting.is_some() {
            self.drain(outlet);
            self.keep_under_cap(trace, outlet);
        }
    }

    fn begin(&mut self, position: u64, start: Start) {
        self.progress.begin(position, start);
        let Some(waiting) = &mut self.waiting else { return };
        let mut held = std::mem::take(&mut waiting.early);
        while let Some((start, piece)) = held.pop_first() {
            waiting.hold(&mut self.progress, start, &piece.octets, &piece.trace);
        }
    }

    #[inline]
    fn deliver<S: Sink>(&mut self, octets: &[u8], trace: &Trace, outlet: &mut Outlet<'_, '_, S>) {
        if !octets.is_empty() {
            self.progress.next += octets.len() as u64;
            outlet.data(octets, trace, self.progress.is_whole());
        }
    }

    fn keep_under_cap<S: Sink>(&mut self, trace: &Trace, outlet: &mut Outlet<'_, '_, S>) {
        let cap = outlet.next.settings.caps.reordering;
        if !self.progress.has_begun() && self.held() > UNANCHORED.min(cap) {
            self.begin(self.progress.first, Start::MidStream);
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
        let Some(mut waiting) = self.waiting.take_if(|_| self.progress.has_begun()) else { return };
        while waiting.ahead.first().is_some_and(|(start, _)| start <= self.progress.next)
            && let Some((start, piece)) = waiting.ahead.pop_first()
        {
            let new = piece.octets.get((self.progress.next - start) as usize..);
            self.deliver(new.unwrap_or_default(), &piece.trace, outlet);
        }
        if waiting.pass_marks(self.progress.next) {
            self.progress.close();
            outlet.close(Ending::Closed);
        }
        if let Some((start, piece)) = waiting.early.first()
            && start + waiting.early.octets() as u64 == self.progress.first
            && begins_anything::<S::Stream>(&piece.octets)
        {
            let (blanks, trace) = (leading_blanks(&piece.octets).to_vec(), piece.trace.clone());
            read_early(&mut waiting.early, &mut self.progress, outlet);
            self.progress.first += blanks.len() as u64;
            waiting.early.insert(start, &blanks, &trace);
        }
        self.waiting = Some(waiting).filter(|waiting| !waiting.is_empty());
    }

    pub fn stop_waiting<S: Sink>(&mut self, patience: Patience, outlet: &mut Outlet<'_, '_, S>) {
        let Some(waiting) = &mut self.waiting else { return };
        if waiting.is_beginning_overdue(patience) {
            if self.progress.has_begun() {
                read_early(&mut waiting.early, &mut self.progress, outlet);
            } else {
                self.begin(self.progress.first, Start::MidStream);
            }
            self.drain(outlet);
        }
        while let Some(waiting) = self.waiting.as_ref().filter(|_| self.progress.has_begun())
            && let Some(hole) = waiting.overdue_hole(&self.progress, patience)
        {
            self.skip(hole, outlet);
            self.drain(outlet);
        }
    }

    fn skip<S: Sink>(&mut self, hole: Hole, outlet: &mut Outlet<'_, '_, S>) {
        self.progress.skip_to(hole.end);
        outlet.gap(hole.loss, &hole.trace);
    }

    pub fn finish<S: Sink>(&mut self, latest: &Trace, outlet: &mut Outlet<'_, '_, S>) {
        self.stop_waiting(Patience::None, outlet);
        let progress = &self.progress;
        // A FIN takes one sequence number, and may itself be missing.
        if progress.has_begun()
            && !progress.is_closed()
            && progress.acknowledged > progress.next + 1
        {
            self.skip(Hole::gap(progress, progress.acknowledged, latest), outlet);
        }
        outlet.close(Ending::Unseen);
    }

    #[inline]
    pub fn is_waiting(&self) -> bool {
        self.waiting.is_some()
    }

    pub fn first_waiting_frame(&self) -> Option<u64> {
        self.waiting.as_ref()?.first_frame()
    }

    #[inline]
    pub fn held(&self) -> usize {
        self.waiting.as_ref().map_or(0, |waiting| waiting.held())
    }
}

/// The main reader is past these octets, so they get one of their own.
fn read_early<S: Sink>(
    early: &mut Pieces,
    progress: &mut Progress,
    outlet: &mut Outlet<'_, '_, S>,
) {
    let Some((start, first)) = early.first() else { return };
    let (length, first_trace) = (early.octets(), first.trace.clone());
    let is_keep_alive = length <= 4 || leading_blanks(&first.octets).len() == length;
    let mut direction = Direction {
        progress: Progress::between(start, progress.first),
        waiting: Some(Waiting { ahead: std::mem::take(early), ..Waiting::default() }.into()),
    };
    let mut reader = Reader::default();
    direction.drain(&mut outlet.through(&mut reader));
    direction.finish(&first_trace, &mut outlet.through(&mut reader));
    progress.first = start;
    if !reader.is_recognised() && !is_keep_alive {
        let text = format!(
            "the capture begins within a message, whose last {length} octets are passed over"
        );
        outlet.tell_if_recognised(Loss::new(Cause::StreamGap, text).minor(), first_trace);
    }
}
