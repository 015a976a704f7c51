//! Constructs messages and captures for the tests, the corpus and the benchmarks.
//!
//! Everything is written out octet by octet from the format tables. Nothing here uses the codec or
//! the dissector, so a mistake of theirs cannot cancel itself out.

pub mod file;
pub mod haul;
pub mod hep;
pub mod ipsec;
pub mod lab;
pub mod mcdata;
pub mod msrp;
pub mod net;
pub mod network;
mod octets;
pub mod sakke;
mod scene;
pub mod security;
pub mod sip;
mod start;
pub mod tls;
pub mod tunnel;

pub use mcdata::Sds;
pub use scene::{Packet, Scene, Tcp};
pub use start::START;
