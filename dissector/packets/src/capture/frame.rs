//! One packet of a capture.

use std::sync::Arc;

use base::Timestamp;

use crate::place::Trace;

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

/// What a capture file says of a packet.
#[derive(Clone, Copy, Debug)]
pub struct PacketHeader {
    pub time: Timestamp,
    pub link_type: u16,
    pub interface: u32,
    /// The length on the wire.
    pub length: usize,
}
