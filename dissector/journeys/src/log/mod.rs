//! What is kept of the records: what was seen, and as yet no opinion on it.

pub mod content;
pub mod exchanges;
pub mod losses;
pub mod names;
pub mod sighting;
pub mod store;
