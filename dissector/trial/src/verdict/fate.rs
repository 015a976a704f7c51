//! The verdict on a message, or on one recipient's share in it.

use std::time::Duration;

use records::Outcome;

/// Legs are given by their index in the story.
#[derive(Clone, Copy)]
pub struct Fate {
    pub outcome: Outcome,
    /// `None` where the taps cannot tell.
    pub reached: Option<bool>,
    /// Where `reached` is false, the last leg.
    pub failed_at: Option<u32>,
    /// For `rejected`, the leg whose answer says why.
    pub refused_by: Option<u32>,
    pub sender_informed: Option<bool>,
    pub delivered: Option<Duration>,
    pub read: Option<Duration>,
    /// What `delivered` spans, or without that `read`.
    pub basis: Option<Basis>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Basis {
    /// From the sender's link to the recipient's.
    OneWay,
    /// Both ends of it are on the sender's link.
    RoundTrip,
    Partial,
}

impl Basis {
    /// In the order of their discriminants.
    pub const ALL: [Self; 3] = [Self::OneWay, Self::RoundTrip, Self::Partial];

    pub fn name(self) -> &'static str {
        match self {
            Self::OneWay => "one-way",
            Self::RoundTrip => "round-trip",
            Self::Partial => "partial",
        }
    }
}
