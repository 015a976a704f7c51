//! Drives the stages over captures.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use base::Timestamp;
use packets::capture::{Capture, Event, Frame, Merge};
use records::{Finding, Profile, Record, Summary};

use crate::KeyLog;
use crate::messages::Signalling;
use crate::net::Network;
use crate::output::Output;
use crate::transport::Transports;

/// How often, in capture time, waiting state is looked over.
const TICK: Duration = Duration::from_millis(250);

/// What a decode is given beside its input.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Timers, limits, ports and keys.
    pub profile: Profile,
    /// TLS secrets.
    pub key_log: KeyLog,
    /// Whether every SIP message and MSRP frame gets a record too.
    pub all: bool,
}

impl Options {
    #[doc(hidden)]
    pub fn new(profile: Profile, all: bool) -> Self {
        Self { profile, all, ..Self::default() }
    }
}

/// The stages from a frame to its records.
pub struct Pipeline {
    network: Network,
    transports: Transports,
    ticked: Timestamp,
    now: Timestamp,
}

impl Pipeline {
    pub fn new(options: Options) -> Self {
        let mut signalling = Signalling::new(Arc::new(options.profile));
        (signalling.key_log, signalling.out.wants_carriers) = (options.key_log, options.all);
        Self {
            network: Network::default(),
            transports: Transports::new(signalling),
            ticked: Timestamp::default(),
            now: Timestamp::default(),
        }
    }

    #[inline(always)]
    pub fn frame(&mut self, frame: &Frame<'_>) {
        self.now = frame.header.time;
        if self.now > self.ticked + TICK || self.now + TICK < self.ticked {
            self.ticked = self.now;
            self.expire(false);
        }
        self.out().summary.count_packet(frame.header.time, frame.header.interface);
        self.network.frame(frame, &mut self.transports);
        if self.held() > self.out().profile.caps.reassembly {
            self.shed(frame);
        }
    }

    #[inline]
    fn held(&self) -> usize {
        self.network.held() + self.transports.held()
    }

    #[cold]
    fn shed(&mut self, frame: &Frame<'_>) {
        let cap = self.out().profile.caps.reassembly;
        let finding = Finding::limit("reassembly", cap, "the oldest incomplete data is dropped");
        if self.network.held() > self.transports.held() {
            self.out().finding(frame.trace(), finding.clone());
        }
        // Going well below the cap keeps the next packet from reaching it again.
        while self.held() > cap - cap / 8 {
            if self.network.held() > self.transports.held() {
                self.network.shed()
            } else {
                self.transports.shed(finding.clone())
            }
        }
    }

    fn expire(&mut self, all: bool) {
        self.network.expire((!all).then_some(self.now), &mut self.transports);
        self.transports.expire(self.now, all);
    }

    /// No more frames will come.
    pub fn finish(&mut self) {
        self.expire(true);
    }

    #[inline]
    pub fn out(&mut self) -> &mut Output {
        &mut self.transports.next.out
    }
}

/// An iterator over the records of one capture, or of several merged by time.
pub struct Dissector<'a> {
    merge: Option<Merge<'a>>,
    #[doc(hidden)]
    pub pipeline: Pipeline,
    ready: VecDeque<Record>,
}

impl<'a> Dissector<'a> {
    /// Nothing is read until the first record is asked for.
    pub fn new(captures: Vec<Capture<'a>>, options: Options) -> Self {
        let files = captures.iter().map(|capture| capture.name.clone()).collect();
        let merge = Merge::new(captures, options.profile.caps.capture_record);
        let mut pipeline = Pipeline::new(options);
        pipeline.out().summary.files = files;
        Self { merge: Some(merge), pipeline, ready: VecDeque::new() }
    }

    /// What has been read so far.
    pub fn summary(&self) -> &Summary {
        &self.pipeline.transports.next.out.summary
    }

    /// Reads once, and gives the records of that much input, which may be none. `None` at the end.
    pub fn next_batch(&mut self) -> Option<Vec<Record>> {
        if !self.ready.is_empty() {
            return Some(std::mem::take(&mut self.ready).into());
        }
        let merge = self.merge.as_mut()?;
        loop {
            match merge.next() {
                Some(Event::Frame(frame)) => self.pipeline.frame(&frame),
                Some(Event::Secrets(key_log)) => {
                    self.pipeline.transports.next.key_log.add_lines(key_log)
                }
                Some(Event::Damage(loss, trace)) => self.pipeline.out().finding(trace, loss.into()),
                Some(Event::Empty) => break,
                None => {
                    self.merge = None;
                    self.pipeline.finish();
                    break;
                }
            }
        }
        let records = &mut self.pipeline.out().records;
        let next = Vec::with_capacity(records.len());
        Some(std::mem::replace(records, next))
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
