//! A HEP feed over TCP, in which each packet's length frames it.

use memchr::memmem;

use crate::backlog::Backlog;
use crate::hep::{self, Packet};
use crate::loss::Loss;
use crate::passed_over::Understood;
use crate::place::{Flow, Place, Trace};
use crate::sink::{Onward, Sink};

/// Whether a packet begins here, with a generic chunk first.
pub(super) fn begins_packet(octets: &[u8]) -> bool {
    hep::length(octets).is_some() && octets[6..].starts_with(&[0, 0, 0])
}

pub(super) fn has_packet(octets: &[u8]) -> bool {
    memmem::find_iter(octets, hep::MAGIC).any(|at| begins_packet(&octets[at..]))
}

#[derive(Default)]
pub(super) struct Feed {
    backlog: Backlog,
    /// What comes before the next packet belongs to a loss that has been told.
    is_after_loss: bool,
}

impl Feed {
    pub fn data<S: Sink>(
        &mut self,
        input: &[u8],
        trace: &Trace,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) {
        self.backlog.feed(input, trace, |octets, frames| {
            let Some(length) = hep::length(octets) else {
                // The magic number and the length may be arriving.
                let found = memmem::find(&octets[1..], hep::MAGIC).map(|at| at + 1);
                let skipped = found.unwrap_or(octets.len().saturating_sub(5));
                if !self.is_after_loss {
                    next.sink.unread(&octets[..skipped], Understood::Transport, || {
                        Place::new(frames.of(skipped), flow)
                    });
                }
                return skipped;
            };
            let Some(packet) = octets.get(..length).and_then(Packet::parse::<S::Stream>) else {
                return 0;
            };
            self.is_after_loss = false;
            // Logs and statistics come in the same feed.
            let _ = packet.deliver(&Place::new(frames.of(length), flow), None, next);
            length
        });
    }

    /// Shows what there is of a packet. With `always`, `loss` is told even between packets.
    pub fn cut<S: Sink>(
        &mut self,
        loss: Loss,
        always: Option<&Trace>,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) {
        let begins = |octets: &[u8]| hep::MAGIC.iter().zip(octets).all(|(a, b)| a == b);
        let held = self.backlog.take().filter(|(octets, _)| !self.is_after_loss && begins(octets));
        self.is_after_loss = true;
        let is_shown = held.as_ref().is_some_and(|(octets, trace)| {
            let place = Place::new(trace.clone(), flow);
            Packet::parse::<S::Stream>(octets)
                .is_some_and(|packet| packet.deliver(&place, Some(&loss), next).is_ok())
        });
        if let Some(trace) = always.or(held.as_ref().map(|(_, trace)| trace)).filter(|_| !is_shown)
        {
            next.sink.loss(Place::new(trace.clone(), flow), loss);
        }
    }

    pub fn held(&self) -> usize {
        self.backlog.held()
    }
}
