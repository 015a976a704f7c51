//! Frames to transport packets: link layers, IP, fragments and tunnels, nested in any order.

mod envelope;
mod esp;
mod exported_pdu;
mod fragments;
mod ip;
mod layer;
mod link;
mod network;
mod tunnel;

pub(crate) use envelope::{Envelope, Payload};
pub use exported_pdu::FROM_TEXT;
pub use link::RAW;
pub(crate) use network::{Network, Receive};
