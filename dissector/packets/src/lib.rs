//! Capture files to datagrams, stream octets and losses, each with its place. It knows nothing of
//! what they carry.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

pub mod capture;
mod loss;
pub mod pieces;
mod place;

pub use capture::Capture;
pub use loss::{Cause, Loss};
pub use place::{Flow, Place, Trace, Transport, Tunnel};
