//! A frame's header.

use super::inflater;
use crate::sink::Stream;

/// How much of a message shows whether it is one of the sink's.
const ENOUGH: usize = 12;
/// The same when it is compressed, and its code tables come first.
const ENOUGH_DEFLATED: usize = 320;
const LONGEST_HEADER: usize = 14;

pub(super) struct FrameHeader {
    pub is_final: bool,
    pub is_compressed: bool,
    pub opcode: u8,
    pub mask: [u8; 4],
    pub length: u64,
    pub size: usize,
}

impl FrameHeader {
    pub const CONTINUATION: u8 = 0;

    /// `None` until all of it has come.
    pub fn parse(octets: &[u8]) -> Option<Self> {
        let (&[first, second], rest) = octets.split_first_chunk()?;
        let (length, rest) = match second & 0x7F {
            126 => rest
                .split_first_chunk()
                .map(|(length, rest)| (u16::from_be_bytes(*length).into(), rest))?,
            127 => rest
                .split_first_chunk()
                .map(|(length, rest)| (u64::from_be_bytes(*length), rest))?,
            length => (length.into(), rest),
        };
        let (mask, rest) =
            if second & 0x80 == 0 { (&[0; 4], rest) } else { rest.split_first_chunk()? };
        let size = octets.len() - rest.len();
        Some(Self {
            is_final: first & 0x80 != 0,
            is_compressed: first & 0x40 != 0,
            opcode: first & 0x3F,
            mask: *mask,
            length,
            size,
        })
    }

    pub fn is_data(&self) -> bool {
        self.opcode <= 2
    }

    pub fn is_valid(&self) -> bool {
        matches!(self.opcode, 0..=2) || matches!(self.opcode, 8..=10) && self.length <= 125
    }

    pub fn unmask<'a>(&self, payload: &'a [u8]) -> impl Iterator<Item = u8> + use<'a> {
        payload.iter().zip(self.mask.into_iter().cycle()).map(|(octet, mask)| octet ^ mask)
    }
}

/// Whether a frame that starts one of the sink's messages begins here.
pub fn begins_message<F: Stream>(octets: &[u8]) -> bool {
    let Some(header) = FrameHeader::parse(octets)
        .filter(|header| matches!(header.opcode, 1 | 2) && header.length >= ENOUGH as u64)
    else {
        return false;
    };
    let payload = header.unmask(&octets[header.size..]);
    let start: smallvec::SmallVec<[u8; ENOUGH]> = match header.is_compressed {
        true => inflater::beginning::<ENOUGH>(&payload.take(ENOUGH_DEFLATED).collect::<Vec<_>>())
            .into_iter()
            .flatten()
            .collect(),
        false => payload.take(ENOUGH).collect(),
    };
    start.len() == ENOUGH && F::may_begin(&start)
}

/// Whether the octets are exactly one compressed message.
pub(super) fn is_compressed_message(octets: &[u8], cap: usize) -> bool {
    FrameHeader::parse(octets).is_some_and(|header| {
        header.is_final
            && header.is_compressed
            && matches!(header.opcode, 1 | 2)
            && header.length == (octets.len() - header.size) as u64
            && inflater::is_whole(&Vec::from_iter(header.unmask(&octets[header.size..])), cap)
    })
}

/// The first place at which more octets could still show a message to begin.
pub(super) fn first_undecided(octets: &[u8]) -> usize {
    let [compressed, plain] = [ENOUGH_DEFLATED, ENOUGH]
        .map(|enough| octets.len().saturating_sub(LONGEST_HEADER + enough));
    (compressed..plain).find(|&at| matches!(octets[at] & 0x7F, 0x41 | 0x42)).unwrap_or(plain)
}
