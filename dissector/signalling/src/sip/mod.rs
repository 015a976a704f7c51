//! SIP (RFC 3261).

mod head;

pub use head::{Head, METHODS, address, start_line};
