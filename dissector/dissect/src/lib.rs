//! Captures and pasted text to records, in three steps:
//!
//! 1. `intake` takes the events of `packets` in order, and gives whole messages.
//! 2. `parse` is a function of one whole message, so any thread may run it.
//! 3. `link` takes the results in order, and adds what earlier messages tell.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

mod batch;
mod dissector;
mod front;
mod inputs;
mod intake;
mod link;
mod live;
mod options;
mod parse;
mod paste;
mod secrets;
#[cfg(test)]
mod tests;
mod whole;

pub use batch::{Back, Batch, ParsedBatch};
pub use dissector::{Batches, Dissector};
pub use inputs::{Inputs, LARGEST_TEXT};
pub use intake::{Framer, Support};
pub use live::Live;
pub use options::Options;
pub use packets::KeyLog;
pub use paste::{Pasted, loose_records};
pub use secrets::without_secrets;
