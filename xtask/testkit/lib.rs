//! Constructs messages and captures for the tests, the corpus and the benchmarks.
//!
//! Everything is written out octet by octet from the format tables. Nothing here uses the codec or
//! the dissector, so a mistake of theirs cannot cancel itself out.

#![allow(missing_docs, reason = "it is not published, and its names say enough")]

pub mod file;
pub mod haul;
pub mod hep;
pub mod ipsec;
pub mod lab;
pub mod mcdata;
pub mod msrp;
pub mod net;
pub mod network;
pub mod sakke;
mod scene;
pub mod security;
pub mod sip;
pub mod tls;
pub mod tunnel;

pub use mcdata::Sds;
pub use scene::{Packet, Scene, Tcp};

/// When every scene begins: 2026-09-21T14:13:20Z.
pub const START: u64 = 1_790_000_000;

/// Joins anything that can be seen as octets.
#[macro_export]
macro_rules! octets {
    ($($part:expr),* $(,)?) => { [$(AsRef::<[u8]>::as_ref(&$part)),*].concat() };
}
