//! What every stage needs: capture time, text that is safe to show, the error for unusable input,
//! and a map whose entries expire.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

mod error;
pub mod recent;
mod secret;
pub mod text;
pub mod text_file;
pub mod time;

pub use error::InputError;
pub use secret::{Secret, without_keys};
pub use time::Timestamp;
