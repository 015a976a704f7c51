//! Merges capture files by time, and numbers their frames.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use base::Timestamp;

use super::file::{Capture, Step};
use super::frame::{Frame, PacketHeader};
use super::item::Item;
use crate::loss::{Cause, Loss};
use crate::place::Trace;

/// What a [`Merge`] comes to next.
pub enum Event<'a> {
    Frame(Frame<'a>),
    /// A TLS key log from inside a file.
    Secrets(&'a [u8]),
    Damage(Loss, Trace),
    /// The next call reads, and on a pipe may wait.
    Empty,
}

struct Source<'a> {
    capture: Capture<'a>,
    frames: u64,
    waiting: Option<(PacketHeader, Range<usize>)>,
    needs_fill: bool,
}

/// Reads several captures as one, in the order of time.
pub struct Merge<'a> {
    sources: Vec<Source<'a>>,
    /// The sources with no packet waiting. The last is read next.
    unread: Vec<usize>,
    waiting: BinaryHeap<Reverse<(Timestamp, usize)>>,
    record_cap: usize,
    frames: u64,
    time: Timestamp,
}

impl<'a> Merge<'a> {
    pub fn new(captures: Vec<Capture<'a>>, record_cap: usize) -> Self {
        let source = |capture| Source { capture, frames: 0, waiting: None, needs_fill: false };
        Self {
            unread: (0..captures.len()).rev().collect(),
            sources: captures.into_iter().map(source).collect(),
            waiting: BinaryHeap::new(),
            record_cap,
            frames: 0,
            time: Timestamp::default(),
        }
    }

    #[inline(always)]
    pub fn next_event(&mut self) -> Option<Event<'_>> {
        while let Some(&index) = self.unread.last() {
            let source = &mut self.sources[index];
            if std::mem::take(&mut source.needs_fill) {
                source.capture.fill();
            }
            match source.capture.step(self.record_cap) {
                Step::Item(Item::Packet(header, range)) => {
                    let is_earliest = self
                        .waiting
                        .peek()
                        .is_none_or(|Reverse(other)| (header.time, index) < *other);
                    if is_earliest && self.unread.len() == 1 {
                        return Some(self.frame(index, header, range));
                    }
                    source.waiting = Some((header, range));
                    self.waiting.push(Reverse((header.time, index)));
                    self.unread.pop();
                }
                Step::Item(Item::Secrets(range)) => {
                    return Some(Event::Secrets(self.sources[index].capture.octets(range)));
                }
                Step::Item(Item::Numbered(count)) => {
                    (source.frames, self.frames) = (source.frames + count, self.frames + count)
                }
                Step::Item(Item::Missing(missing)) => {
                    let loss;
                    (loss, self.time) = *missing;
                    return Some(self.damage(index, loss));
                }
                Step::Item(Item::Damage(loss)) => return Some(self.damage(index, loss)),
                Step::Empty => {
                    source.needs_fill = true;
                    return Some(Event::Empty);
                }
                Step::End => {
                    source.capture.close();
                    self.unread.pop();
                }
            }
        }
        let Reverse((_, index)) = self.waiting.pop()?;
        self.unread.push(index);
        let (header, range) = self.sources[index].waiting.take()?;
        Some(self.frame(index, header, range))
    }

    #[inline(always)]
    fn frame(&mut self, index: usize, mut header: PacketHeader, range: Range<usize>) -> Event<'_> {
        let several = self.sources.len() > 1;
        let source = &mut self.sources[index];
        (source.frames, self.frames, self.time) = (source.frames + 1, self.frames + 1, header.time);
        header.interface ^= (index as u32) << 16;
        let file = several.then_some((&source.capture.name, source.frames));
        Event::Frame(Frame {
            number: self.frames,
            header,
            data: source.capture.octets(range),
            file,
        })
    }

    #[cold]
    fn damage(&mut self, index: usize, loss: Loss) -> Event<'_> {
        // The record that was passed over takes a number, so that later frames keep theirs.
        if loss.cause != Cause::FileTruncated && !loss.is_minor {
            self.sources[index].frames += 1;
            self.frames += 1;
        }
        let trace = Trace::of_frame((self.frames + u64::from(loss.is_minor)).max(1), self.time);
        Event::Damage(loss, Trace { interface: (index as u32) << 16, ..trace })
    }
}
