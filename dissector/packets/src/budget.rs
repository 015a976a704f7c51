//! Bounds the search for keys, so that its cost grows no faster than the input.

/// In octets that may be decrypted in vain. Deriving a key counts as [`Budget::DERIVATION`].
pub(crate) struct Budget(usize);

impl Default for Budget {
    fn default() -> Self {
        Self(Self::MOST)
    }
}

impl Budget {
    pub const DERIVATION: usize = 4096;
    const MOST: usize = 48 << 20;
    const FOR_EACH_OCTET: usize = 128;

    pub fn earn(&mut self, octets: usize) {
        self.0 = self.0.saturating_add(octets * Self::FOR_EACH_OCTET).min(Self::MOST);
    }

    /// `false` if the work cannot be afforded.
    pub fn spend(&mut self, work: usize) -> bool {
        self.0.checked_sub(work).map(|left| self.0 = left).is_some()
    }

    /// The same for a long shot, which leaves a reserve for the likelier ones.
    pub fn gamble(&mut self, work: usize) -> bool {
        self.0 > Self::MOST / 3 && self.spend(work)
    }
}
