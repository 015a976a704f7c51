//! What became of each message, read from the model alone.

mod fate;
mod judge;
mod message;

pub use fate::{Basis, Fate};
pub use message::{Message, Recipient, Verdicts};
