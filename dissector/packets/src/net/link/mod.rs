//! Link layers, and what sits between them and IP.

mod ethernet;
mod modem;
mod taps;
mod types;
mod wifi;

pub(super) use ethernet::{ether_type, ethernet, ppp};
pub use types::RAW;
pub(super) use types::{IEEE_802_11, first_layer, unbundle};
