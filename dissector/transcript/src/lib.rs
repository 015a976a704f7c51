//! Dumps, logs and literals to the octets that they stand for. What leaves here is whole: where a
//! text has not kept a message, there is a loss in its place.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

mod body;
mod capture;
mod link;
mod log;
mod meaning;
mod notation;
mod piece;
mod plain;
mod prefix;
mod read;
mod read_log;
mod sheet;
mod stamp;
mod streams;
mod tools;
mod traffic;

pub use body::Body;
pub use meaning::Meaning;
pub use piece::Transcript;
pub use read::{Understood, read};
