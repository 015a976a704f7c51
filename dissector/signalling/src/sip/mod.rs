//! SIP (RFC 3261).

mod head;
mod routing;

pub use head::{Head, METHODS, address, start_line};
pub use routing::{Routing, Via};
