//! Drives a frame through all the layers.

use base::Timestamp;

use crate::budget::Budget;
use crate::capture::Frame;
use crate::key_log::KeyLog;
use crate::loss::Loss;
use crate::net::{Network, Receive};
use crate::settings::Settings;
use crate::sink::{Onward, Sink, Stream};
use crate::transport::Transports;

/// All that is kept between frames. `F` is the sink's state for each stream.
pub struct Layers<F> {
    settings: Settings,
    key_log: KeyLog,
    budget: Budget,
    network: Network,
    transports: Transports<F>,
}

fn to<S: Sink>(transports: &mut Transports<S::Stream>) -> impl Receive<S> {
    #[inline(always)]
    |payload, envelope, next| transports.receive(payload, envelope, next)
}

impl<F: Stream> Layers<F> {
    pub fn new(settings: Settings, key_log: KeyLog) -> Self {
        Self {
            settings,
            key_log,
            budget: Budget::default(),
            network: Network::default(),
            transports: Transports::default(),
        }
    }

    /// Tells the sink of all that this frame makes whole.
    #[inline]
    pub fn frame(&mut self, frame: &Frame<'_>, sink: &mut impl Sink<Stream = F>) {
        let next = &mut Onward {
            settings: &self.settings,
            key_log: &self.key_log,
            budget: &mut self.budget,
            sink,
        };
        self.network.frame(frame, &mut to(&mut self.transports), next);
    }

    /// Takes a key log that was found inside a capture.
    pub fn add_secrets(&mut self, lines: &[u8]) {
        self.key_log.add_lines(lines);
    }

    /// Gives up on what has waited too long by `now`, or on all.
    pub fn expire(&mut self, now: Timestamp, all: bool, sink: &mut impl Sink<Stream = F>) {
        let next = &mut Onward {
            settings: &self.settings,
            key_log: &self.key_log,
            budget: &mut self.budget,
            sink,
        };
        self.network.expire((!all).then_some(now), &mut to(&mut self.transports), next);
        self.transports.expire(now, all, next);
    }

    /// The octets of memory that wait for reassembly.
    #[inline]
    pub fn held(&self) -> usize {
        self.network.held() + self.transports.held()
    }

    /// Drops the oldest data of the layer that holds most, and tells the sink of `loss`.
    pub fn shed(&mut self, loss: Loss, sink: &mut impl Sink<Stream = F>) {
        let next = &mut Onward {
            settings: &self.settings,
            key_log: &self.key_log,
            budget: &mut self.budget,
            sink,
        };
        if self.network.held() > self.transports.held() {
            self.network.shed(loss, next.sink);
        } else {
            self.transports.shed(loss, next);
        }
    }
}
