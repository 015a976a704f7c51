//! Octets that arrive out of order, repeated or overlapping: the store behind the reassembly of
//! IP fragments, TCP segments and the chunks of a sink's own messages.

use std::collections::BTreeMap;

use crate::place::Trace;

/// Octets, and the frames that carried them.
pub struct Piece {
    pub octets: Vec<u8>,
    pub trace: Trace,
}

/// Where pieces overlap, the octets that came first stay.
#[derive(Default)]
pub struct Pieces {
    /// Boxed, since a map makes room for eleven, and most hold one or two.
    pieces: BTreeMap<u64, Box<Piece>>,
    /// Start to end of each unbroken run, so that a repeat of many pieces costs one look-up.
    runs: Runs,
    octets: usize,
}

impl Pieces {
    pub fn insert(&mut self, start: u64, octets: &[u8], trace: &Trace) {
        self.runs.insert(start, start + octets.len() as u64, |from, to| {
            let octets = octets[(from - start) as usize..(to - start) as usize].to_vec();
            self.octets += octets.len();
            self.pieces.insert(from, Piece { octets, trace: trace.clone() }.into());
        });
    }

    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    /// The memory in use, near enough for a cap.
    pub fn held(&self) -> usize {
        self.octets + self.pieces.len() * 2 * size_of::<Piece>()
    }

    pub fn octets(&self) -> usize {
        self.octets
    }

    pub fn first(&self) -> Option<(u64, &Piece)> {
        self.pieces.first_key_value().map(|(&start, piece)| (start, &**piece))
    }

    pub fn pop_first(&mut self) -> Option<(u64, Piece)> {
        let (start, piece) = self.pieces.pop_first()?;
        self.octets -= piece.octets.len();
        self.runs.forget_below(start + piece.octets.len() as u64);
        Some((start, *piece))
    }

    /// How many octets from offset 0 are there without a hole.
    pub fn unbroken(&self) -> u64 {
        self.runs.around(0).map_or(0, |(_, end)| end)
    }

    /// Whether the piece that starts at `start` holds other octets than these.
    pub fn contradicts(&self, start: u64, octets: &[u8]) -> bool {
        self.pieces.get(&start).is_some_and(|piece| {
            !piece.octets.starts_with(octets) && !octets.starts_with(&piece.octets)
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = (u64, &Piece)> {
        self.pieces.iter().map(|(&start, piece)| (start, &**piece))
    }

    /// Takes out the pieces that are wanted.
    pub fn split_off(&mut self, is_wanted: impl Fn(&Piece) -> bool) -> Self {
        let mut wanted = Self::default();
        for (start, piece) in std::mem::take(self).pieces {
            let side = if is_wanted(&piece) { &mut wanted } else { &mut *self };
            side.insert(start, &piece.octets, &piece.trace);
        }
        wanted
    }

    /// The unbroken octets from offset 0, and the frames of all pieces.
    pub fn join(self) -> (Vec<u8>, Option<Trace>) {
        let mut joined = Vec::with_capacity(self.unbroken() as usize);
        for (&start, piece) in &self.pieces {
            if start == joined.len() as u64 {
                joined.extend(&piece.octets);
            }
        }
        (joined, Trace::merge(self.pieces.values().map(|piece| &piece.trace)))
    }
}

/// A set of numbers, kept as half-open ranges.
#[derive(Default)]
pub(crate) struct Runs(BTreeMap<u64, u64>);

impl Runs {
    /// Adds a range, and passes `on_new` each part of it that was not there.
    pub fn insert(&mut self, start: u64, end: u64, mut on_new: impl FnMut(u64, u64)) {
        if start == end {
            return;
        }
        let before = self.0.range(..=start).next_back().filter(|&(_, &run_end)| run_end >= start);
        let (merged_start, mut covered) = before.map_or((start, start), |(&from, &to)| (from, to));
        while let Some((&from, &to)) = self.0.range(start + 1..=end).next() {
            on_new(covered, from);
            covered = to;
            self.0.remove(&from);
        }
        if covered < end {
            on_new(covered, end);
        }
        self.0.insert(merged_start, covered.max(end));
    }

    /// The range that holds `number`.
    pub fn around(&self, number: u64) -> Option<(u64, u64)> {
        self.0
            .range(..=number)
            .next_back()
            .map(|(&start, &end)| (start, end))
            .filter(|&(_, end)| number < end)
    }

    /// Takes out a range that lies within one run.
    pub fn remove(&mut self, start: u64, end: u64) {
        let Some((from, to)) = self.around(start) else { return };
        self.0.remove(&from);
        self.0.extend([(from, start), (end, to)].into_iter().filter(|(from, to)| from < to));
    }

    pub(crate) fn forget_below(&mut self, floor: u64) {
        while let Some(first) = self.0.first_entry().filter(|first| *first.key() < floor) {
            let end = first.remove();
            if end > floor {
                self.0.insert(floor, end);
            }
        }
    }
}

/// Extends a 32-bit sequence number that wraps to the 64-bit one nearest `near`.
pub(crate) fn unwrap_sequence(sequence: u32, near: u64) -> u64 {
    near.wrapping_add_signed(sequence.wrapping_sub(near as u32).cast_signed().into())
}

/// Where unwrapped numbers begin, which leaves room below the first one seen.
pub(crate) const SEQUENCE_BASE: u64 = 1 << 40;
