//! Drives the steps over captures.

use std::collections::VecDeque;
use std::sync::Arc;

use packets::capture::{Capture, Event, Merge};
use records::{Record, Summary};

use crate::batch::{Back, Batch};
use crate::front::Front;
use crate::intake::Support;
use crate::options::{Brief, Options};

/// An iterator over the records of one capture, or of several merged by time.
pub struct Dissector<'a> {
    batches: Batches<'a>,
    back: Back,
    ready: VecDeque<Record>,
}

/// Each item reads once, and holds the whole messages of that much input.
pub struct Batches<'a> {
    merge: Option<Merge<'a>>,
    front: Front,
}

impl<'a> Dissector<'a> {
    /// Nothing is read until the first record is asked for.
    pub fn new(captures: Vec<Capture<'a>>, options: Options) -> Self {
        let Options { profile, key_log, all, octets } = options;
        let record_cap = profile.caps.capture_record;
        let brief = Arc::new(Brief {
            profile,
            wants_carriers: all,
            wants_octets: octets,
            ..Brief::default()
        });
        let mut front = Front::new(brief.clone(), key_log);
        front.summary_mut().files = captures.iter().map(|capture| capture.name.clone()).collect();
        front.summary_mut().clocks = captures.iter().map(|capture| capture.clock).collect();
        let batches = Batches { merge: Some(Merge::new(captures, record_cap)), front };
        Self { batches, back: Back::new(brief), ready: VecDeque::new() }
    }

    /// Gives these records first.
    #[doc(hidden)]
    pub fn beginning_with(mut self, records: Vec<Record>) -> Self {
        self.back.first = records;
        self
    }

    /// What has been read so far.
    pub fn summary(&self) -> &Summary {
        self.batches.front.summary()
    }

    /// Reads once, and gives the records of that much input, which may be none. `None` at the end.
    pub fn next_batch(&mut self) -> Option<Vec<Record>> {
        if !self.ready.is_empty() {
            return Some(std::mem::take(&mut self.ready).into());
        }
        self.in_steps(|batches, back| Some(back.records(batches.next()?.parse())))
    }

    /// Lends the steps to a caller that has threads. Only the batches have to stay on this one.
    #[doc(hidden)]
    pub fn in_steps<T>(&mut self, drive: impl FnOnce(&mut Batches<'a>, &mut Back) -> T) -> T {
        let result = drive(&mut self.batches, &mut self.back);
        self.back.complete(self.batches.front.summary_mut());
        result
    }

    /// From now on, notes the frames that each connection cannot be read without.
    #[doc(hidden)]
    pub fn keep_support(&mut self) {
        *self.batches.front.support() = Some(Support::default());
    }

    #[doc(hidden)]
    pub fn take_support(&mut self) -> Support {
        self.batches.front.support().take().unwrap_or_default()
    }
}

impl Iterator for Dissector<'_> {
    type Item = Record;

    fn next(&mut self) -> Option<Record> {
        while self.ready.is_empty() {
            self.ready = self.next_batch()?.into();
        }
        self.ready.pop_front()
    }
}

impl Iterator for Batches<'_> {
    type Item = Batch;

    fn next(&mut self) -> Option<Batch> {
        let merge = self.merge.as_mut()?;
        loop {
            match merge.next_event() {
                Some(Event::Frame(frame)) => self.front.frame(&frame),
                Some(Event::Secrets(key_log)) => self.front.secrets(key_log),
                Some(Event::Damage(loss, trace)) => self.front.damage(loss, trace),
                Some(Event::Empty) => break,
                None => {
                    self.merge = None;
                    self.front.finish();
                    break;
                }
            }
        }
        Some(self.front.batch())
    }
}
