//! IP fragment reassembly.

use std::time::Duration;

use base::Timestamp;
use base::recent::{Recent, fingerprint};
use smallvec::SmallVec;

use super::envelope::{Addresses, Envelope};
use crate::pieces::Pieces;
use crate::place::Trace;

/// As long as Linux waits.
const TIMEOUT: Duration = Duration::from_secs(30);
/// How long after a datagram completes its fragments may be seen again, at another tap.
const ECHO: Duration = Duration::from_secs(2);

#[derive(Clone, Copy)]
pub(super) struct Fragment {
    pub id: u32,
    pub offset: u16,
    pub more: bool,
    pub protocol: u8,
}

/// A datagram's payload, or as much of its beginning as came.
pub(super) struct Reassembled {
    /// The source, then the destination.
    addresses: SmallVec<[u8; 32]>,
    pub protocol: u8,
    pub octets: Vec<u8>,
    pub trace: Trace,
    pub missing: usize,
    pub snapped: bool,
}

impl Reassembled {
    pub fn addresses(&self) -> Addresses<'_> {
        let (src, dst) = self.addresses.split_at(self.addresses.len() / 2);
        Addresses(src, dst)
    }
}

#[derive(Default)]
struct Open {
    addresses: SmallVec<[u8; 32]>,
    protocol: u8,
    pieces: Pieces,
    length: Option<u64>,
    snapped: bool,
    /// When a copy of this datagram completed. Then it is no loss if this one does not.
    copy_completed: Option<Timestamp>,
}

/// The datagram, and the tunnels that it is seen in.
type Key = (u64, u64);

#[derive(Default)]
pub(super) struct Fragments {
    open: Recent<Key, Open>,
    completed: Recent<u64, Timestamp>,
    held: usize,
}

impl Fragments {
    /// The datagram that this completes, or an incomplete one whose ID it takes over.
    pub fn add(
        &mut self,
        fragment: Fragment,
        octets: &[u8],
        envelope: &Envelope<'_>,
    ) -> Option<Reassembled> {
        const REMEMBERED: usize = 4096;
        let trace = envelope.trace();
        let is_v4 = envelope.addresses.0.len() == 4;
        let datagram =
            fingerprint((envelope.addresses, fragment.id, is_v4.then_some(fragment.protocol)));
        let key = (datagram, fingerprint(&trace.tunnels));
        let (start, now) = (u64::from(fragment.offset), trace.time);

        let is_stale = |open: &Open| {
            open.pieces.contradicts(start, octets)
                || open.copy_completed.is_some_and(|time| now.since(time) > ECHO)
        };
        let displaced =
            self.open.get(&key).is_some_and(is_stale).then(|| self.open.remove(&key)).flatten();
        let displaced = displaced.and_then(|open| self.give_up(key, open));

        let open = self.open.touch(key, now, || Open {
            addresses: envelope.addresses.0.iter().chain(envelope.addresses.1).copied().collect(),
            copy_completed: self
                .completed
                .get(&datagram)
                .copied()
                .filter(|&time| now.since(time) <= ECHO),
            ..Open::default()
        });
        self.held -= open.pieces.held();
        open.pieces.insert(start, octets, &trace);
        self.held += open.pieces.held();
        open.snapped |= envelope.missing > 0 && !envelope.lacks_fragments;
        if start == 0 {
            open.protocol = fragment.protocol;
        }
        if !fragment.more {
            open.length = Some(start + (octets.len() + envelope.missing) as u64);
        }
        if open.length.is_none_or(|length| open.pieces.unbroken() < length) {
            return displaced;
        }
        self.completed.remember(datagram, now, now, REMEMBERED);
        let open = self.open.remove(&key)?;
        self.close(open)
    }

    /// With `None`, any that is open.
    pub fn pop_expired(&mut self, now: Option<Timestamp>) -> Option<Reassembled> {
        loop {
            let (key, open) = match now {
                Some(now) => self.open.pop_idle(now, TIMEOUT)?,
                None => self.open.pop_oldest()?,
            };
            if let Some(datagram) = self.give_up(key, open) {
                return Some(datagram);
            }
        }
    }

    pub fn pop_beyond(&mut self, cap: usize) -> Option<Reassembled> {
        let (key, open) = self.open.pop_beyond(cap)?;
        self.give_up(key, open)
    }

    pub fn held(&self) -> usize {
        self.held
    }

    fn give_up(&mut self, (datagram, _): Key, open: Open) -> Option<Reassembled> {
        let was_echo = open.copy_completed.is_some();
        let partial = self.close(open).filter(|_| !was_echo)?;
        let near = |time: &Timestamp| {
            time.since(partial.trace.time).max(partial.trace.time.since(*time)) <= ECHO
        };
        (!self.completed.get(&datagram).is_some_and(near)).then_some(partial)
    }

    fn close(&mut self, open: Open) -> Option<Reassembled> {
        self.held -= open.pieces.held();
        let (mut octets, trace) = open.pieces.join();
        let length = open.length.map_or(octets.len() + 1, |length| length as usize);
        octets.truncate(length);
        let missing = length - octets.len();
        Some(Reassembled {
            addresses: open.addresses,
            protocol: open.protocol,
            octets,
            trace: trace?,
            missing,
            snapped: open.snapped,
        })
    }
}
