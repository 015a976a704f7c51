//! Cuts datagrams and byte streams into SIP messages and MSRP frames.

mod cursor;
mod datagram;
mod framed;
mod hunt;
mod length;
#[cfg(test)]
mod tests;

pub use cursor::{Caps, Cursor, Event, Lost, Step};
pub use datagram::{Integrity, first_in_datagram};
pub use framed::{Extent, Framed, Syntax};
pub use length::Sequel;
