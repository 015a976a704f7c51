//! SIP (RFC 3261).

pub mod fields;
mod head;
pub mod message;
pub mod offer;
mod outline;
mod routing;

pub use head::{Head, METHODS, address, start_line};
pub use outline::Outline;
pub use routing::{Routing, Via};
