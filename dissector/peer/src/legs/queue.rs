//! The chunks that wait for one connection. One is in flight at a time, so that an error stops
//! the rest of its message.

use std::collections::VecDeque;

use base::Timestamp;
use signalling::msrp::Chunk;

use super::happening::{Happening, Request};
use crate::machine::Link;

pub(super) struct Queued {
    pub chunk: Chunk,
    pub origin: Option<Request>,
}

impl Queued {
    /// What it counts for against the cap.
    fn cost(&self) -> usize {
        self.chunk.content.len() + size_of::<Self>()
    }

    pub fn answered(self, link: Link, status: u16) -> Happening {
        Happening::Answered { link, chunk: self.chunk, origin: self.origin, status }
    }
}

struct Flight {
    queued: Queued,
    transaction: String,
    sent: Timestamp,
}

#[derive(Default)]
pub(super) struct Queue {
    flight: Option<Flight>,
    waiting: VecDeque<Queued>,
    /// The cost of all that is in flight or waiting.
    octets: usize,
}

impl Queue {
    pub fn is_empty(&self) -> bool {
        self.flight.is_none() && self.waiting.is_empty()
    }

    /// When the chunk in flight was sent.
    pub fn sent(&self) -> Option<Timestamp> {
        self.flight.as_ref().map(|flight| flight.sent)
    }

    pub fn has_room(&self, queued: &Queued, cap: usize) -> bool {
        self.octets + queued.cost() <= cap
    }

    pub fn push(&mut self, queued: Queued) {
        self.octets += queued.cost();
        self.waiting.push_back(queued);
    }

    /// Puts the next chunk in flight, unless one is.
    pub fn launch(&mut self, transaction: &str, now: Timestamp) -> Option<&Chunk> {
        if self.flight.is_some() {
            return None;
        }
        let (queued, transaction) = (self.waiting.pop_front()?, transaction.into());
        Some(&self.flight.insert(Flight { queued, transaction, sent: now }).queued.chunk)
    }

    /// The chunk in flight, if this is its transaction.
    pub fn land(&mut self, transaction: &str) -> Option<Queued> {
        let Flight { queued, .. } = self.flight.take_if(|own| own.transaction == transaction)?;
        self.octets -= queued.cost();
        Some(queued)
    }

    /// Takes out the waiting chunks of one message.
    pub fn abandon(&mut self, message_id: &str) -> VecDeque<Queued> {
        let (abandoned, others): (VecDeque<_>, _) =
            self.waiting.drain(..).partition(|queued| queued.chunk.message_id == message_id);
        self.waiting = others;
        self.octets -= abandoned.iter().map(Queued::cost).sum::<usize>();
        abandoned
    }

    pub fn into_all(self) -> impl Iterator<Item = Queued> {
        self.flight.map(|flight| flight.queued).into_iter().chain(self.waiting)
    }
}
