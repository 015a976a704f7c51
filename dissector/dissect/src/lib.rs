//! Captures and pasted text to records.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

pub mod body;
pub mod dissector;
pub mod messages;
pub mod msrp;
pub mod net;
pub mod output;
pub mod paste;
pub mod sip;
pub mod stream;
pub mod transport;

pub use dissector::{Dissector, Options};
pub use paste::Pasted;
pub use stream::KeyLog;
