//! Capture files to frames: pcap and pcapng, one file or several merged.

mod file;
mod frame;
mod item;
mod listed;
mod merge;
mod pcap;
mod pcapng;
pub mod writer;

pub use file::{Capture, is_capture};
pub use frame::{Frame, PacketHeader};
pub use listed::{Clock, Listed};
pub use merge::{Event, Merge};
