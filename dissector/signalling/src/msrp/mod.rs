//! MSRP (RFC 4975).

mod chunk;
mod frame;
mod path;
pub mod write;

pub use chunk::{ByteRange, Chunk, Continuation};
pub use frame::{EndLine, Frame, start_line};
pub use path::endpoint_key;
