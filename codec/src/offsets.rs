//! Where the first IE of each kind is, in few enough octets that a message is cheap to move.

use crate::ie::IeKind;

/// For each kind, the offset just after the IEI; 0 for none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Offsets([u8; IeKind::COUNT]);

impl Offsets {
    pub const NONE: Self = Self([0; IeKind::COUNT]);
    /// This offset or any later one, which has to be searched for.
    pub const FAR: usize = u8::MAX as usize;

    #[inline(always)]
    pub fn get(&self, kind: IeKind) -> usize {
        self.0[kind as usize].into()
    }

    /// Whether this is the first IE of its kind.
    #[inline(always)]
    pub fn note_first(&mut self, kind: IeKind, after_iei: usize) -> bool {
        let slot = &mut self.0[kind as usize];
        let is_first = *slot == 0;
        if is_first {
            *slot = after_iei.min(Self::FAR) as u8;
        }
        is_first
    }
}
