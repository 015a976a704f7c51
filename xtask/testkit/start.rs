//! The time from which all others count.

/// When every scene begins: 2026-09-21T14:13:20Z.
pub const START: u64 = 1_790_000_000;
