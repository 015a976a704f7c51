//! A message that was found in a text.

use std::ops::Range;

use super::envelope::Envelope;
use super::mend::Fate;

pub(super) struct Found {
    /// Where it stands in the text.
    pub range: Range<usize>,
    pub envelope: Envelope,
    pub fate: Fate,
}
