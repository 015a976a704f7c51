//! Capture files to frames: pcap and pcapng, one file or several merged.

mod file;
mod listed;
mod merge;
mod pcap;
mod pcapng;
pub mod writer;

use std::ops::Range;
use std::sync::Arc;

use base::Timestamp;

use crate::loss::Loss;
use crate::place::Trace;

pub use file::Capture;
pub use file::is_capture;
pub use listed::{Clock, Listed};
pub use merge::{Event, Merge};

/// One packet as it was captured.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a> {
    pub number: u64,
    pub header: PacketHeader,
    pub data: &'a [u8],
    pub file: Option<(&'a Arc<str>, u64)>,
}

impl Frame<'_> {
    pub fn trace(&self) -> Trace {
        Trace {
            tap: self.header.interface,
            interface: self.header.interface,
            file: self.file.map(|(name, number)| (name.clone(), number)),
            ..Trace::of_frame(self.number, self.header.time)
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct PacketHeader {
    pub time: Timestamp,
    pub link_type: u16,
    pub interface: u32,
    /// The length on the wire.
    pub length: usize,
}

/// What a file format finds at the start of the unread octets. Ranges are within those.
enum Parsed {
    Packet(PacketHeader, Range<usize>),
    /// A TLS key log.
    Secrets(Range<usize>),
    /// A block that holds no packet but has a frame number in Wireshark.
    Numbered,
    Other,
}

enum Unparsed {
    /// The record has this many octets, and fewer are there.
    Short(usize),
    Corrupt(String),
}

enum Item {
    Packet(PacketHeader, Range<usize>),
    Secrets(Range<usize>),
    /// So many frame numbers are taken by what is no packet.
    Numbered(u64),
    Damage(Loss),
    /// A loss that has a time of its own.
    Missing(Box<(Loss, Timestamp)>),
}

fn read_u32(octets: &[u8], at: usize, big_endian: bool) -> Option<u32> {
    let word = *octets.get(at..)?.first_chunk()?;
    Some(if big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
}
