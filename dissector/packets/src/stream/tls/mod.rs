//! TLS 1.2 and 1.3 records, opened with logged secrets.
//!
//! No handshake state is followed beyond the hellos: a record's tag shows which keys are in use.
//! So a key change is found even where the record that announced it was lost.

mod hello;
mod keys;
mod record;
mod search;
mod session;
mod stream;
mod suite;

pub(super) use record::{HANDSHAKE, begins_hello, begins_record};
pub(super) use session::Opened;
pub(super) use stream::Tls;
