//! One TCP connection: its handshake, its close, and whether it is worth reading.

use std::net::IpAddr;
use std::time::Duration;

use base::Timestamp;

use super::direction::Direction;
use super::outlet::Outlet;
use super::segment::Segment;
use super::waiting::Patience;
use crate::loss::Loss;
use crate::net::Envelope;
use crate::passed_over::{PassedOver, Understood};
use crate::place::{Flow, Place, Trace, Transport};
use crate::sink::{ConnectionEvent, Onward, Sink, Stream};
use crate::stream::{Reader, begins_anything};

/// After this many octets without a message, only the beginning of each segment is looked at.
const TRIAL_FROM_START: u64 = 4096;
const TRIAL_MID_STREAM: u64 = 1 << 20;
/// A SYN that repeats the first this much later, after data, opens another connection.
const SYN_ECHO: Duration = Duration::from_secs(1);

/// The two endpoints, the lower first. A segment's side is the index of its source. There
/// may be 100,000 connections, so each one's ends are kept only as its key, and not as `SocketAddr`.
pub(super) type Ends = [(IpAddr, u16); 2];

pub(super) struct Connection<F> {
    number: u64,
    opened: Timestamp,
    opener: Option<u8>,
    handshake_micros: u32,
    directions: [Direction; 2],
    seen: [bool; 2],
    reader: Reader<F>,
    /// Those not yet accounted for in the summary.
    packets: u64,
    /// The latest frame and its time.
    latest: (u64, Timestamp),
    dormant: Option<PassedOver>,
    reset: bool,
    has_timer: bool,
}

impl<F: Stream> Connection<F> {
    pub fn new(number: u64, opened: Timestamp) -> Self {
        let (directions, seen, reader, latest) = Default::default();
        Self {
            number,
            opened,
            opener: None,
            handshake_micros: 0,
            directions,
            seen,
            reader,
            packets: 0,
            latest,
            dormant: None,
            reset: false,
            has_timer: false,
        }
    }

    /// `false` where the segment shows that the ports have been taken over by another connection.
    #[inline]
    pub fn owns(&self, side: usize, segment: &Segment<'_>, now: Timestamp) -> bool {
        let (direction, Some(sequence)) = (&self.directions[side], segment.sequence) else {
            return true;
        };
        if !segment.syn {
            return segment.data.is_empty() || direction.progress.is_near(sequence);
        }
        let is_late = now.since(self.opened) > SYN_ECHO
            && self.directions.iter().any(|direction| direction.progress.delivered() > 0);
        let is_over = self.is_closed() || self.dormant.is_some();
        !((is_late || is_over) && segment.acknowledged.is_none())
            && direction.progress.may_begin_at(sequence.wrapping_add(1))
    }

    pub fn segment<S: Sink<Stream = F>>(
        &mut self,
        ends: &Ends,
        side: usize,
        segment: &Segment<'_>,
        envelope: &Envelope<'_>,
        next: &mut Onward<'_, S>,
    ) -> Result<(), PassedOver> {
        let progress = &self.directions[side].progress;
        let resets =
            segment.rst && segment.sequence.is_none_or(|sequence| progress.is_in_window(sequence));
        self.reset |= resets;
        if let Some(reason) = self.dormant {
            self.reset |= segment.fin;
            if !begins_anything::<F>(segment.data) {
                next.sink.unread(segment.data, Understood::Transport, || {
                    Place::new(envelope.trace(), self.flow(ends, side))
                });
                return Err(reason);
            }
            (self.dormant, self.reset) = (None, false);
        }
        let trace = envelope.trace();
        (self.packets, self.latest, self.seen[side]) =
            (self.packets + 1, (trace.frame, trace.time), true);
        if segment.rst {
            if resets {
                next.sink.connection(self.number, ConnectionEvent::Ended, &trace);
            }
            return Ok(());
        }
        if let Some(acknowledged) = segment.acknowledged {
            self.directions[1 - side].progress.acknowledge(acknowledged);
        }
        if segment.syn {
            self.opener = Some(side as u8 ^ u8::from(segment.acknowledged.is_some()));
            next.sink.connection(self.number, ConnectionEvent::Needs, &trace);
        } else if self.handshake_micros == 0 && self.opener == Some(side as u8) {
            self.handshake_micros =
                u32::try_from(trace.time.since(self.opened).as_micros()).unwrap_or(u32::MAX).max(1);
        }
        if segment.fin {
            next.sink.connection(self.number, ConnectionEvent::Ended, &trace);
        }
        let cut = envelope.cut().map(|loss| (envelope.missing, loss));
        let (direction, mut outlet) = self.split(ends, side, next);
        let before = direction.progress.delivered();
        direction.segment(segment, cut, &trace, &mut outlet);
        // New data after a RST shows that an end has not taken it.
        let goes_on = direction.progress.delivered() > before;
        self.reset &= !goes_on;
        self.doze_if_useless(ends, next);
        Ok(())
    }

    fn split<'a, 'o, S: Sink<Stream = F>>(
        &'a mut self,
        ends: &Ends,
        side: usize,
        next: &'a mut Onward<'o, S>,
    ) -> (&'a mut Direction, Outlet<'a, 'o, S>) {
        let flow = self.flow(ends, side);
        (&mut self.directions[side], Outlet { reader: &mut self.reader, side, flow, next })
    }

    fn flow(&self, ends: &Ends, side: usize) -> Flow {
        Flow {
            connection: self.number,
            handshake_micros: self.handshake_micros,
            src_opened: self.opener.map(|opener| usize::from(opener) == side),
            two_way: self.seen == [true; 2],
            ..Flow::new(ends[side].into(), ends[1 - side].into(), Transport::Tcp)
        }
    }

    fn doze_if_useless<S: Sink<Stream = F>>(&mut self, ends: &Ends, next: &mut Onward<'_, S>) {
        let has_had_its_trial = |direction: &Direction| {
            direction.progress.delivered()
                > if direction.progress.is_whole() { TRIAL_FROM_START } else { TRIAL_MID_STREAM }
        };
        if !self.reader.is_recognised()
            && self.directions.iter().any(has_had_its_trial)
            && !self.reader.is_promising(next.key_log)
        {
            self.finish(ends, None, next);
            self.dormant = self.reader.passed_over();
            (self.directions, self.reader) = Default::default();
        }
    }

    #[inline]
    pub fn is_closed(&self) -> bool {
        self.reset
            || self
                .directions
                .iter()
                .zip(self.seen)
                .all(|(direction, seen)| direction.progress.is_closed() || !seen)
                && self.seen != [false; 2]
    }

    /// `true` once for each spell of waiting.
    #[inline]
    pub fn needs_timer(&mut self) -> bool {
        self.directions.iter().any(Direction::is_waiting)
            && !std::mem::replace(&mut self.has_timer, true)
    }

    /// Passes over the holes that are overdue, and says whether others remain.
    pub fn stop_waiting<S: Sink<Stream = F>>(
        &mut self,
        ends: &Ends,
        now: Timestamp,
        next: &mut Onward<'_, S>,
    ) -> bool {
        for side in self.sides_by_age() {
            let (direction, mut outlet) = self.split(ends, side, next);
            direction.stop_waiting(Patience::Until(now), &mut outlet);
        }
        self.has_timer = self.directions.iter().any(Direction::is_waiting);
        self.has_timer
    }

    /// Requests should be read before their answers.
    fn sides_by_age(&self) -> [usize; 2] {
        if self.directions[0].first_waiting_frame() <= self.directions[1].first_waiting_frame() {
            [0, 1]
        } else {
            [1, 0]
        }
    }

    /// No more will come. `cause` is reported if that loses anything.
    pub fn finish<S: Sink<Stream = F>>(
        &mut self,
        ends: &Ends,
        cause: Option<&Loss>,
        next: &mut Onward<'_, S>,
    ) {
        let latest = Trace::of_frame(self.latest.0, self.latest.1);
        let loses = self.held() > 0 || self.reader.is_recognised() && !self.is_closed();
        if let Some(cause) = cause.filter(|_| loses) {
            next.sink.loss(Place::new(latest.clone(), self.flow(ends, 0)), cause.clone());
        }
        for side in self.sides_by_age() {
            let (direction, mut outlet) = self.split(ends, side, next);
            direction.finish(&latest, &mut outlet);
        }
        let packets = std::mem::take(&mut self.packets);
        if let Some(reason) = self.reader.passed_over() {
            next.sink.pass_over(reason, packets);
        }
    }

    #[inline]
    pub fn held(&self) -> usize {
        self.reader.held() + self.directions[0].held() + self.directions[1].held()
    }
}
