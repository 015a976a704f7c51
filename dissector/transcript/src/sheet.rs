//! Text that was joined from pieces, and remembers where each came from.

use crate::piece::Stamp;

#[derive(Default)]
pub(crate) struct Sheet {
    pub octets: Vec<u8>,
    /// Where each piece begins.
    stamps: Vec<(usize, Stamp)>,
}

impl Sheet {
    /// Gives the copy.
    pub fn push(&mut self, stamp: Stamp, octets: &[u8]) -> &mut [u8] {
        let start = self.octets.len();
        self.stamps.push((start, stamp));
        self.octets.extend(octets);
        &mut self.octets[start..]
    }

    pub fn pieces(&self) -> impl Iterator<Item = (Stamp, &[u8])> {
        let ends = self.stamps.iter().skip(1).map(|(start, _)| *start).chain([self.octets.len()]);
        self.stamps.iter().zip(ends).map(|(&(start, stamp), end)| (stamp, &self.octets[start..end]))
    }

    /// That of the piece which holds the octet at `offset`.
    pub fn stamp(&self, offset: usize) -> Stamp {
        let after = self.stamps.partition_point(|(start, _)| *start <= offset);
        after.checked_sub(1).map(|index| self.stamps[index].1).unwrap_or_default()
    }
}
