//! The classic pcap format.

use base::Timestamp;
use base::time::NANOS_PER_SECOND;
use pcap_parser::{
    parse_pcap_frame, parse_pcap_frame_be, parse_pcap_frame_modified, parse_pcap_header,
};

use super::frame::PacketHeader;
use super::item::{Parsed, Unparsed, read_u32};

pub(super) const FILE_HEADER: usize = 24;

/// Segmentation offload makes packets up to this size.
const LARGEST_LIKELY_PACKET: u32 = 512 * 1024;

pub(super) struct Pcap {
    big_endian: bool,
    nanos_per_tick: i64,
    record_header: usize,
    link_type: u16,
    last_second: Option<u32>,
}

/// Whether a pcap or pcapng file seems to begin here. A pcap header would pass for an empty record.
#[inline(always)]
pub(super) fn begins_file(input: &[u8]) -> bool {
    matches!(
        input,
        [0xD4, 0xC3, 0xB2, 0xA1, 2, 0, ..]
            | [0x4D, 0x3C, 0xB2, 0xA1, 2, 0, ..]
            | [0x34, 0xCD, 0xB2, 0xA1, 2, 0, ..]
            | [0xA1, 0xB2, 0xC3, 0xD4, 0, 2, ..]
            | [0xA1, 0xB2, 0x3C, 0x4D, 0, 2, ..]
            | [0x0A, 0x0D, 0x0D, 0x0A, ..]
    )
}

impl Pcap {
    pub fn new(file_header: &[u8]) -> Option<Self> {
        let (_, header) = parse_pcap_header(file_header).ok()?;
        Some(Self {
            big_endian: header.is_bigendian(),
            nanos_per_tick: if header.is_nanosecond_precision() { 1 } else { 1000 },
            record_header: if header.is_modified_format() { 24 } else { 16 },
            // The upper bits describe a frame check sequence.
            link_type: header.network.0 as u16,
            last_second: None,
        })
    }

    #[inline(always)]
    pub fn parse(&mut self, input: &[u8]) -> Result<(Parsed, usize), Unparsed> {
        let [seconds, ticks, captured, length] =
            self.words(input).ok_or(Unparsed::Short(self.record_header))?;
        // Some writers leave out a link header from the length on the wire, or leave that 0.
        let overlong = length != 0 && captured > length.saturating_add(64);
        if overlong
            || begins_file(input)
            || length >> 28 != 0
            || captured >> 28 != 0
            || seconds | captured | length == 0
            || self.is_bad_fraction(ticks)
        {
            return Err(Unparsed::Corrupt(format!(
                "a record claims {captured} of {length} octets, at {seconds}.{ticks} s"
            )));
        }
        let size = self.record_header + captured as usize;
        let parse = match (self.record_header, self.big_endian) {
            (24, _) => parse_pcap_frame_modified,
            (_, true) => parse_pcap_frame_be,
            (_, false) => parse_pcap_frame,
        };
        let (_, record) = parse(input).map_err(|_| Unparsed::Short(size))?;
        self.last_second = Some(record.ts_sec);
        let header = self.packet_header(record.ts_sec, record.ts_usec, record.origlen);
        Ok((Parsed::Packet(header, self.record_header..size), size))
    }

    /// The packet in a record that the end of the file cuts short, and where its octets begin.
    pub fn cut_packet(&self, input: &[u8]) -> Option<(PacketHeader, usize)> {
        let [seconds, ticks, _, length] = self.words(input)?;
        Some((self.packet_header(seconds, ticks, length), self.record_header))
    }

    /// Whether a record seems to begin here. The format has no marker, so this is strict.
    pub fn begins_record(&self, input: &[u8]) -> bool {
        const DAY: u32 = 86_400;
        self.words(input).is_some_and(|[seconds, ticks, captured, length]| {
            (20..=length).contains(&captured)
                && length <= LARGEST_LIKELY_PACKET
                && !self.is_bad_fraction(ticks)
                && match self.last_second {
                    Some(last) => seconds.abs_diff(last) < DAY,
                    None => captured == length,
                }
        })
    }

    #[inline]
    fn is_bad_fraction(&self, ticks: u32) -> bool {
        i64::from(ticks) * self.nanos_per_tick > 2 * NANOS_PER_SECOND
    }

    #[inline(always)]
    fn words(&self, input: &[u8]) -> Option<[u32; 4]> {
        let header: &[u8; 16] = input.get(..self.record_header)?.first_chunk()?;
        let word = |at| read_u32(header, at, self.big_endian);
        Some([word(0)?, word(4)?, word(8)?, word(12)?])
    }

    #[inline]
    fn packet_header(&self, seconds: u32, ticks: u32, length: u32) -> PacketHeader {
        let nanos = i64::from(seconds) * NANOS_PER_SECOND + i64::from(ticks) * self.nanos_per_tick;
        PacketHeader {
            time: Timestamp::from_unix_nanos(nanos),
            link_type: self.link_type,
            interface: 0,
            length: length as usize,
        }
    }
}
