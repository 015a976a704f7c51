//! Sorts TCP segments into connections. The key is the innermost addresses and ports, so a copy
//! from inside a tunnel or from another tap counts as a retransmission.

mod connection;
mod direction;
mod outlet;
mod progress;
mod segment;
mod waiting;

pub(super) use segment::Segment;

use std::collections::VecDeque;
use std::time::Duration;

use base::Timestamp;
use base::recent::Recent;

use crate::loss::Loss;
use crate::net::Envelope;
use crate::passed_over::PassedOver;
use crate::place::Transport;
use crate::sink::{Onward, Sink, Stream};
use connection::{Connection, Ends};

const IDLE: Duration = Duration::from_secs(4 * 3600);
/// Closed connections are kept this long, and this many, to know their late retransmissions.
const LINGER: Duration = Duration::from_secs(120);
const LINGERING: usize = 8192;
const RECHECK: Duration = Duration::from_secs(1);

/// The connections between two endpoints.
struct Slot<F> {
    current: Connection<F>,
    previous: Option<Box<Connection<F>>>,
}

impl<F: Stream> Slot<F> {
    fn connections(&mut self) -> impl Iterator<Item = &mut Connection<F>> {
        self.previous.as_deref_mut().into_iter().chain([&mut self.current])
    }

    fn held(&self) -> usize {
        self.current.held() + self.previous.as_ref().map_or(0, |previous| previous.held())
    }
}

#[derive(Default)]
pub(super) struct Connections<F> {
    slots: Recent<Ends, Slot<F>>,
    /// Those that wait for missing octets, with when they were last looked at.
    waiting: VecDeque<(Timestamp, Ends)>,
    closed: VecDeque<(Timestamp, Ends)>,
    count: u64,
    held: usize,
}

impl<F: Stream> Connections<F> {
    pub fn segment<S: Sink<Stream = F>>(
        &mut self,
        segment: &Segment<'_>,
        envelope: &Envelope<'_>,
        next: &mut Onward<'_, S>,
    ) -> Result<(), PassedOver> {
        let (flow, now) = (envelope.flow(segment.ports, Transport::Tcp), envelope.time());
        let [src, dst] = [flow.src, flow.dst].map(|end| (end.ip(), end.port()));
        let (ends, side) = if src <= dst { ([src, dst], 0) } else { ([dst, src], 1) };
        let mut open = || {
            self.count += 1;
            Connection::new(self.count, now)
        };
        let slot = self.slots.touch(ends, now, || Slot { current: open(), previous: None });
        self.held -= slot.held();
        let connection = match &mut slot.previous {
            _ if slot.current.owns(side, segment, now) => &mut slot.current,
            Some(previous) if !segment.syn && previous.owns(side, segment, now) => previous,
            previous => {
                if let Some(mut oldest) =
                    previous.replace(std::mem::replace(&mut slot.current, open()).into())
                {
                    oldest.finish(&ends, None, next);
                }
                &mut slot.current
            }
        };
        let was_closed = connection.is_closed();
        let result = connection.segment(&ends, side, segment, envelope, next);
        if connection.needs_timer() {
            self.waiting.push_back((now, ends));
        }
        if connection.is_closed() && !was_closed {
            self.closed.push_back((now, ends));
        }
        self.held += slot.held();

        self.forget_closed(now, next);
        let cap = next.settings.caps.flows;
        if let Some(oldest) = self.slots.pop_beyond(cap) {
            self.close(
                oldest,
                Some(&Loss::limit(
                    "flows",
                    cap,
                    "the least recently used TCP connection is dropped",
                )),
                next,
            );
        }
        result
    }

    fn forget_closed<S: Sink<Stream = F>>(&mut self, now: Timestamp, next: &mut Onward<'_, S>) {
        while let Some(&(since, ends)) = self.closed.front()
            && (self.closed.len() > LINGERING || now.since(since) > LINGER)
        {
            self.closed.pop_front();
            if self.slots.get(&ends).is_some_and(|slot| slot.current.is_closed())
                && let Some(slot) = self.slots.remove(&ends)
            {
                self.close((ends, slot), None, next);
            }
        }
    }

    pub fn expire<S: Sink<Stream = F>>(
        &mut self,
        now: Timestamp,
        all: bool,
        next: &mut Onward<'_, S>,
    ) {
        while let Some((_, ends)) = self
            .waiting
            .pop_front_if(|(since, _)| now.since(*since).max(since.since(now)) >= RECHECK)
        {
            let Some(slot) = self.slots.get_mut(&ends) else { continue };
            self.held -= slot.held();
            if slot
                .connections()
                .map(|connection| connection.stop_waiting(&ends, now, next))
                .filter(|&still_waits| still_waits)
                .count()
                > 0
            {
                self.waiting.push_back((now, ends));
            }
            self.held += slot.held();
        }
        self.forget_closed(now, next);
        while let Some(slot) =
            if all { self.slots.pop_oldest() } else { self.slots.pop_idle(now, IDLE) }
        {
            self.close(slot, None, next);
        }
    }

    pub fn shed<S: Sink<Stream = F>>(&mut self, loss: Loss, next: &mut Onward<'_, S>) {
        if let Some(slot) = self.slots.pop_oldest() {
            self.close(slot, Some(&loss), next);
        }
    }

    fn close<S: Sink<Stream = F>>(
        &mut self,
        (ends, mut slot): (Ends, Slot<F>),
        cause: Option<&Loss>,
        next: &mut Onward<'_, S>,
    ) {
        self.held -= slot.held();
        slot.connections().for_each(|connection| connection.finish(&ends, cause, next));
    }

    #[inline]
    pub fn held(&self) -> usize {
        self.held
    }
}
