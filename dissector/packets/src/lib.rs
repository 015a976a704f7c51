//! Capture files to datagrams, stream octets and losses, each with its place. It knows nothing of
//! what they carry.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

mod backlog;
mod budget;
pub mod capture;
mod esp_key;
pub mod exported;
mod hep;
mod key_log;
mod layers;
mod loss;
mod net;
mod passed_over;
pub mod pieces;
mod place;
pub mod settings;
mod sink;
mod stream;
#[cfg(test)]
mod tests;
mod transport;

pub use backlog::{Backlog, Frames};
pub use capture::Capture;
pub use esp_key::{EspCipher, EspKey};
pub use key_log::KeyLog;
pub use layers::Layers;
pub use loss::{Cause, Loss};
pub use net::{FROM_TEXT, RAW};
pub use passed_over::{PassedOver, Understood};
pub use place::{Flow, Place, Trace, Transport, Tunnel};
pub use sink::{ConnectionEvent, Ending, Sink, Stream, StreamEvent};
