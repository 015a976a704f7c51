//! Drives the pipeline over captures.

use std::collections::VecDeque;

use packets::capture::{Capture, Event, Merge};
use records::{Record, Summary};

use crate::intake::Support;
use crate::options::Options;
use crate::pipeline::Pipeline;

/// An iterator over the records of one capture, or of several merged by time.
pub struct Dissector<'a> {
    merge: Option<Merge<'a>>,
    pipeline: Pipeline,
    ready: VecDeque<Record>,
}

impl<'a> Dissector<'a> {
    /// Nothing is read until the first record is asked for.
    pub fn new(captures: Vec<Capture<'a>>, options: Options) -> Self {
        let files = captures.iter().map(|capture| capture.name.clone()).collect();
        let clocks = captures.iter().map(|capture| capture.clock).collect();
        let merge = Merge::new(captures, options.profile.caps.capture_record);
        let mut pipeline = Pipeline::new(options);
        pipeline.summary_mut().files = files;
        pipeline.summary_mut().clocks = clocks;
        Self { merge: Some(merge), pipeline, ready: VecDeque::new() }
    }

    /// Gives these records first.
    #[doc(hidden)]
    pub fn beginning_with(mut self, records: Vec<Record>) -> Self {
        let messages = records.iter().filter(|record| record.sighting().is_some()).count();
        self.pipeline.summary_mut().messages += messages as u64;
        Self { ready: records.into(), ..self }
    }

    /// What has been read so far.
    pub fn summary(&self) -> &Summary {
        self.pipeline.summary()
    }

    /// Reads once, and gives the records of that much input, which may be none. `None` at the end.
    pub fn next_batch(&mut self) -> Option<Vec<Record>> {
        if !self.ready.is_empty() {
            return Some(std::mem::take(&mut self.ready).into());
        }
        let merge = self.merge.as_mut()?;
        loop {
            match merge.next_event() {
                Some(Event::Frame(frame)) => self.pipeline.frame(&frame),
                Some(Event::Secrets(key_log)) => self.pipeline.secrets(key_log),
                Some(Event::Damage(loss, trace)) => self.pipeline.damage(loss, trace),
                Some(Event::Empty) => break,
                None => {
                    self.merge = None;
                    self.pipeline.finish();
                    break;
                }
            }
        }
        Some(self.pipeline.records())
    }

    /// From now on, notes the frames that each connection cannot be read without.
    #[doc(hidden)]
    pub fn keep_support(&mut self) {
        *self.pipeline.support() = Some(Support::default());
    }

    #[doc(hidden)]
    pub fn take_support(&mut self) -> Support {
        self.pipeline.support().take().unwrap_or_default()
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
