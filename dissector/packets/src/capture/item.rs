//! What the file formats give the reader, and the reader gives the merge.

use std::ops::Range;

use base::Timestamp;

use super::frame::PacketHeader;
use crate::loss::Loss;

/// What a file format finds at the start of the unread octets. Ranges are within those.
pub(super) enum Parsed {
    Packet(PacketHeader, Range<usize>),
    /// A TLS key log.
    Secrets(Range<usize>),
    /// A block that holds no packet but has a frame number in Wireshark.
    Numbered,
    Other,
}

pub(super) enum Unparsed {
    /// The record has this many octets, and fewer are there.
    Short(usize),
    Corrupt(String),
}

pub(super) enum Item {
    Packet(PacketHeader, Range<usize>),
    Secrets(Range<usize>),
    /// So many frame numbers are taken by what is no packet.
    Numbered(u64),
    Damage(Loss),
    /// A loss that has a time of its own.
    Missing(Box<(Loss, Timestamp)>),
}

pub(super) fn read_u32(octets: &[u8], at: usize, big_endian: bool) -> Option<u32> {
    let word = *octets.get(at..)?.first_chunk()?;
    Some(if big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
}
