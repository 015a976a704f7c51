//! IP fragment reassembly.

use std::time::Duration;

use base::Timestamp;
use base::recent::{Recent, fingerprint};
use etherparse::checksum::Sum16BitWords;
use smallvec::SmallVec;

use super::envelope::{Addresses, Envelope};
use super::layer::{TCP, UDP, be16};
use crate::pieces::Pieces;
use crate::place::Trace;

/// As long as Linux waits.
const TIMEOUT: Duration = Duration::from_secs(30);
/// How long after a datagram completes its fragments may be seen again, at another tap.
const ECHO: Duration = Duration::from_secs(2);
/// A sender sends all fragments of a datagram within this time.
const BURST: Duration = Duration::from_millis(100);
/// How far apart fragments may come where no checksum can show that they belong together.
const UNCHECKED: Duration = Duration::from_secs(5);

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

impl Open {
    fn is_complete(&self) -> bool {
        self.length.is_some_and(|length| self.pieces.unbroken() >= length)
    }

    /// An ID is soon used again (RFC 4963). Fragments that came far apart are joined only if the
    /// checksum agrees or, where there is none, if the wait was not too long.
    fn mixes_datagrams(&self, now: Timestamp) -> bool {
        let wait = self.pieces.iter().map(|(_, piece)| now.since(piece.trace.time)).max();
        wait > Some(BURST)
            && self.checksum_agrees().map_or(wait > Some(UNCHECKED), |agrees| !agrees)
    }

    /// Of UDP or TCP (RFC 1071).
    fn checksum_agrees(&self) -> Option<bool> {
        let octets: Vec<u8> =
            self.pieces.iter().flat_map(|(_, piece)| &piece.octets).copied().collect();
        let at =
            [(UDP, 6), (TCP, 16)].into_iter().find(|&(protocol, _)| protocol == self.protocol)?.1;
        be16(&octets, at).ok().filter(|&checksum| checksum != 0)?;
        let sum = Sum16BitWords::new()
            .add_slice(&self.addresses)
            .add_2bytes([0, self.protocol])
            .add_2bytes((octets.len() as u16).to_be_bytes())
            .add_slice(&octets);
        Some(sum.ones_complement() == 0)
    }

    /// Takes out the fragments that came before the present burst, as a datagram of their own.
    fn split_off_earlier(&mut self, now: Timestamp) -> Self {
        let pieces = self.pieces.split_off(|piece| now.since(piece.trace.time) > BURST);
        let end = |pieces: &Pieces| {
            pieces.iter().last().map(|(start, piece)| start + piece.octets.len() as u64)
        };
        let length = self.length.take_if(|_| end(&pieces) > end(&self.pieces));
        Self {
            addresses: self.addresses.clone(),
            pieces,
            length,
            copy_completed: self.copy_completed.take(),
            ..*self
        }
    }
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
    /// Any incomplete datagram whose ID this takes over, and then the one that it completes.
    pub fn add(
        &mut self,
        fragment: Fragment,
        octets: &[u8],
        envelope: &Envelope<'_>,
    ) -> [Option<Reassembled>; 2] {
        const REMEMBERED: usize = 4096;
        let trace = envelope.trace();
        let is_v4 = envelope.addresses.0.len() == 4;
        let datagram =
            fingerprint((envelope.addresses, fragment.id, is_v4.then_some(fragment.protocol)));
        let key = (datagram, fingerprint(&trace.tunnels));
        let (start, now) = (u64::from(fragment.offset), trace.time);
        let new = || Open {
            addresses: envelope.addresses.0.iter().chain(envelope.addresses.1).copied().collect(),
            copy_completed: self
                .completed
                .get(&datagram)
                .copied()
                .filter(|&time| now.since(time) <= ECHO),
            ..Open::default()
        };

        let open = self.open.touch(key, now, new);
        self.held -= open.pieces.held();
        let mut displaced = None;
        if open.pieces.contradicts(start, octets)
            || open.copy_completed.is_some_and(|time| now.since(time) > ECHO)
        {
            let has_earlier = open
                .pieces
                .iter()
                .any(|(at, piece)| at == start && now.since(piece.trace.time) > BURST);
            displaced = Some(if has_earlier {
                open.split_off_earlier(now)
            } else {
                std::mem::replace(open, new())
            });
        }
        open.pieces.insert(start, octets, &trace);
        open.snapped |= envelope.missing > 0 && !envelope.lacks_fragments;
        if start == 0 {
            open.protocol = fragment.protocol;
        }
        if !fragment.more {
            open.length = Some(start + (octets.len() + envelope.missing) as u64);
        }
        if open.is_complete() && open.mixes_datagrams(now) {
            displaced = Some(open.split_off_earlier(now));
        }
        let is_complete = open.is_complete();
        self.held += open.pieces.held() + displaced.as_ref().map_or(0, |open| open.pieces.held());
        let displaced = displaced.and_then(|open| self.give_up(key, open));
        if !is_complete {
            return [displaced, None];
        }
        self.completed.remember(datagram, now, now, REMEMBERED);
        [displaced, self.open.remove(&key).and_then(|open| self.close(open))]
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
