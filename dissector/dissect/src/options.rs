//! What a decode is told.

use packets::KeyLog;
use records::Profile;

/// What a decode is given beside its input.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Timers, limits, ports and keys.
    pub profile: Profile,
    /// TLS secrets.
    pub key_log: KeyLog,
    /// Whether every SIP message and MSRP frame gets a record too.
    pub all: bool,
    /// Whether those records keep their octets, secrets included.
    #[doc(hidden)]
    pub octets: bool,
}

impl Options {
    #[doc(hidden)]
    pub fn new(profile: Profile, all: bool) -> Self {
        Self { profile, all, ..Self::default() }
    }
}

/// The part of the options that each step reads.
#[derive(Debug, Default)]
pub(crate) struct Brief {
    pub profile: Profile,
    /// Whether SIP messages and MSRP frames get records of their own.
    pub wants_carriers: bool,
    /// Whether those records keep their octets.
    pub wants_octets: bool,
    /// Whether the records of MSRP SENDs keep their content.
    pub wants_chunks: bool,
    /// Whether faults are told even in bodies without MCData.
    pub wants_every_fault: bool,
}
