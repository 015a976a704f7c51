//! The syntax of SIP, SDP and MSRP: where a message begins and ends, what its headers say, and
//! how one is written. Everything here is a function of octets.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

mod description;
pub mod framing;
pub mod msrp;
pub mod sdp;
pub mod sip;
pub mod start;
mod verb;

pub use description::Description;
pub use verb::Verb;
