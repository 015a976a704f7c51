//! How far one direction of a connection has been read, in sequence numbers that do not wrap.
//!
//! - [`Phase`] only moves down its list, and [`Start`] is fixed once it is known.
//! - Once reading has begun, each octet from `first` up to `next` has been delivered or told as a
//!   gap, exactly once. `next` only grows, and `first` only shrinks.
//! - Before that, `first` is the lowest position seen, and `next` is near enough to unwrap by.

use crate::pieces::{SEQUENCE_BASE, unwrap_sequence};

/// A sequence number further off than this belongs to another connection.
const WINDOW: u64 = 64 << 20;
/// How much of a stream without a handshake is held while no segment begins with a message.
pub(super) const UNANCHORED: usize = 256 * 1024;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Unseen,
    /// Segments have come, and none is known to be a place to begin at.
    Unanchored,
    Reading(Start),
    /// The FIN has been reached.
    Closed(Start),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Start {
    /// Nothing lies before `first`.
    Syn,
    /// Earlier octets may still come.
    MidStream,
}

#[derive(Default)]
pub(super) struct Progress {
    pub first: u64,
    pub next: u64,
    /// The furthest that the receiver has confirmed.
    pub acknowledged: u64,
    phase: Phase,
    gaps: u32,
}

impl Progress {
    /// For reading the octets from `first` up to `end` on their own.
    pub fn between(first: u64, end: u64) -> Self {
        Self {
            first,
            next: first,
            acknowledged: end,
            phase: Phase::Reading(Start::MidStream),
            gaps: 0,
        }
    }

    #[inline]
    fn position(&self, sequence: u32) -> u64 {
        unwrap_sequence(sequence, self.next.max(SEQUENCE_BASE / 2))
    }

    /// The position of a segment that has come.
    #[inline]
    pub fn see(&mut self, sequence: u32) -> u64 {
        if self.phase == Phase::Unseen {
            self.next = unwrap_sequence(sequence, SEQUENCE_BASE);
            (self.first, self.phase) = (self.next, Phase::Unanchored);
        }
        self.position(sequence)
    }

    pub fn begin(&mut self, position: u64, start: Start) {
        (self.first, self.next, self.phase) = (position, position, Phase::Reading(start));
    }

    pub fn skip_to(&mut self, position: u64) {
        (self.next, self.gaps) = (position, self.gaps.saturating_add(1));
    }

    pub fn close(&mut self) {
        self.phase = self.start().map_or(self.phase, Phase::Closed);
    }

    #[inline]
    pub fn acknowledge(&mut self, sequence: u32) {
        if self.has_begun() && self.position(sequence).abs_diff(self.next) < WINDOW {
            self.acknowledged = self.acknowledged.max(self.position(sequence));
        }
    }

    /// Whether data with this number could belong to the direction.
    #[inline]
    pub fn is_near(&self, sequence: u32) -> bool {
        let position = self.position(sequence);
        let is_outside = self.start() == Some(Start::Syn) && position + 1 < self.first
            || self.is_closed() && position > self.next;
        self.phase == Phase::Unseen || position.abs_diff(self.next) < WINDOW && !is_outside
    }

    /// Whether the receiver may have taken a RST with this number (RFC 9293 3.10.7.4).
    pub fn is_in_window(&self, sequence: u32) -> bool {
        const NEAR: u64 = 1 << 16;
        let is_near = |known: u64| self.position(sequence).abs_diff(known) <= NEAR;
        self.phase == Phase::Unseen || is_near(self.next) || is_near(self.acknowledged)
    }

    /// Whether a SYN could be the one that this direction began with.
    pub fn may_begin_at(&self, sequence: u32) -> bool {
        let before = self.first.checked_sub(self.position(sequence));
        match self.start() {
            _ if self.phase == Phase::Unseen => true,
            Some(Start::Syn) => before == Some(0),
            _ => before.is_some_and(|before| before < UNANCHORED as u64),
        }
    }

    #[inline]
    pub fn start(&self) -> Option<Start> {
        match self.phase {
            Phase::Unseen | Phase::Unanchored => None,
            Phase::Reading(start) | Phase::Closed(start) => Some(start),
        }
    }

    #[inline]
    pub fn has_begun(&self) -> bool {
        self.start().is_some()
    }

    #[inline]
    pub fn is_closed(&self) -> bool {
        matches!(self.phase, Phase::Closed(_))
    }

    /// Whether every octet so far, from the very first, has been delivered.
    #[inline]
    pub fn is_whole(&self) -> bool {
        self.start() == Some(Start::Syn) && self.gaps == 0
    }

    #[inline]
    pub fn delivered(&self) -> u64 {
        if self.has_begun() { self.next - self.first } else { 0 }
    }
}
