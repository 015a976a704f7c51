//! The syntax of a MIKEY-SAKKE I_MESSAGE (TS 33.180 annex E; RFC 3830, 6043 and 6509).

mod field;
mod message;
mod parameters;

pub use field::{Fault, Field, Value};
pub use message::{IMessage, begins, from_part};
pub(crate) use message::{Role, Sakke};
pub use parameters::KeyParameters;
