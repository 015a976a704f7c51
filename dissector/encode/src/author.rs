//! What the building of a body needs beside its record.

use base::Timestamp;
use records::Profile;

/// The keys, and what fills in for all that a record leaves out.
pub(crate) struct Author {
    pub profile: Profile,
    pub now: Timestamp,
    pub random: Box<dyn FnMut() -> [u8; 16]>,
}
