//! MSRP connections as a client, a relay and a server all need them (RFC 4975, TS 24.582 6.1).

mod happening;
mod leg;
mod queue;
mod table;

pub(crate) use happening::{Arrival, Happening, Request};
pub use table::{Legs, Role};
