//! The pcapng format.

use base::Timestamp;
use base::time::NANOS_PER_SECOND;
use pcap_parser::{
    Block, InterfaceDescriptionBlock, OptionCode, SecretsType, parse_block_be, parse_block_le,
};

use super::frame::PacketHeader;
use super::item::{Parsed, Unparsed, read_u32};

pub(super) const SECTION_HEADER: u32 = 0x0A0D_0D0A;
pub(super) const BYTE_ORDER_MAGIC: u32 = 0x1A2B_3C4D;
pub(super) const INTERFACE_DESCRIPTION: u32 = 1;
const OBSOLETE_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
pub(super) const ENHANCED_PACKET: u32 = 6;
pub(super) const DECRYPTION_SECRETS: u32 = 10;

/// Where the packet begins in an enhanced or obsolete packet block.
const PACKET_START: usize = 28;
/// The obsolete packet block numbers interfaces in 16 bits, and no real file comes near that.
const MAX_INTERFACES: usize = 1 << 16;

#[derive(Default)]
pub(super) struct PcapNg {
    big_endian: bool,
    /// Those of the current section.
    interfaces: Vec<Interface>,
    /// A simple packet block has no time of its own.
    last_time: Timestamp,
}

struct Interface {
    link_type: u16,
    snap_length: usize,
    ticks_per_second: u128,
    /// Where a tick is a whole number of nanoseconds, which spares a division for each packet.
    nanos_per_tick: Option<u64>,
    offset_seconds: i64,
}

impl PcapNg {
    #[inline(always)]
    pub fn parse(&mut self, input: &[u8]) -> Result<(Parsed, usize), Unparsed> {
        let (block_type, size, big_endian) = self.block_header(input).ok_or(Unparsed::Short(12))?;
        if size < 12 || !size.is_multiple_of(4) || size >> 28 != 0 {
            return Err(Unparsed::Corrupt(format!("a block claims a length of {size} octets")));
        }
        let block = input.get(..size).ok_or(Unparsed::Short(size))?;
        if read_u32(block, size - 4, big_endian) != Some(size as u32) {
            return Err(Unparsed::Corrupt("the two lengths of a block differ".into()));
        }
        self.big_endian = big_endian;
        let parsed = match block_type {
            ENHANCED_PACKET | OBSOLETE_PACKET => self.packet(block)?,
            _ => self.other_block(block_type, block)?,
        };
        Ok((parsed, size))
    }

    /// Read here, not by pcap-parser, which refuses a packet for a flaw in its options.
    #[inline(always)]
    fn packet(&mut self, block: &[u8]) -> Result<Parsed, Unparsed> {
        let captured = read_u32(block, 20, self.big_endian).map(|length| length as usize);
        let Some(captured) = captured.filter(|&length| {
            block.len() >= PACKET_START + 4 && length <= block.len() - PACKET_START - 4
        }) else {
            return Err(Unparsed::Corrupt("a packet is longer than its block".into()));
        };
        let header = self.packet_header(block).ok_or_else(undescribed_interface)?;
        self.last_time = header.time;
        Ok(Parsed::Packet(header, PACKET_START..PACKET_START + captured))
    }

    fn other_block(&mut self, block_type: u32, block: &[u8]) -> Result<Parsed, Unparsed> {
        if block_type == SECTION_HEADER {
            self.interfaces.clear();
            return Ok(Parsed::Other);
        }
        let parsed = if self.big_endian { parse_block_be(block) } else { parse_block_le(block) };
        Ok(match parsed.map(|(_, block)| block) {
            Ok(Block::InterfaceDescription(description)) => {
                if self.interfaces.len() < MAX_INTERFACES {
                    self.interfaces.push(Interface::new(&description, self.big_endian));
                }
                Parsed::Other
            }
            Ok(Block::SimplePacket(packet)) => {
                let interface = self.interfaces.first().ok_or_else(undescribed_interface)?;
                let length = packet.origlen as usize;
                let header = PacketHeader {
                    time: self.last_time,
                    link_type: interface.link_type,
                    interface: 0,
                    length,
                };
                Parsed::Packet(
                    header,
                    12..12 + packet.data.len().min(length).min(interface.snap_length),
                )
            }
            Ok(Block::DecryptionSecrets(secrets))
                if secrets.secrets_type == SecretsType::TlsKeyLog =>
            {
                Parsed::Secrets(16..16 + secrets.data.len().min(secrets.secrets_len as usize))
            }
            Ok(Block::SystemdJournalExport(_) | Block::Custom(_)) => Parsed::Numbered,
            Err(_)
                if matches!(
                    block_type,
                    INTERFACE_DESCRIPTION | SIMPLE_PACKET | DECRYPTION_SECRETS
                ) =>
            {
                return Err(Unparsed::Corrupt(format!(
                    "a block of type {block_type} is malformed"
                )));
            }
            _ => Parsed::Other,
        })
    }

    /// The packet in a block that the end of the file cuts short, and where its octets begin.
    pub fn cut_packet(&self, input: &[u8]) -> Option<(PacketHeader, usize)> {
        let (ENHANCED_PACKET, ..) = self.block_header(input)? else { return None };
        Some((self.packet_header(input)?, PACKET_START))
    }

    /// Whether a block seems to begin here.
    pub fn begins_record(&self, input: &[u8]) -> bool {
        self.block_header(input).is_some_and(|(block_type, size, big_endian)| {
            matches!(block_type, SECTION_HEADER | 1..=6 | DECRYPTION_SECRETS)
                && (16..1 << 20).contains(&size)
                && size.is_multiple_of(4)
                && read_u32(input, size - 4, big_endian).is_none_or(|again| again as usize == size)
        })
    }

    #[inline]
    fn block_header(&self, input: &[u8]) -> Option<(u32, usize, bool)> {
        let block_type = read_u32(input, 0, self.big_endian)?;
        let big_endian = match block_type {
            SECTION_HEADER => read_u32(input, 8, true)? == BYTE_ORDER_MAGIC,
            _ => self.big_endian,
        };
        Some((block_type, read_u32(input, 4, big_endian)? as usize, big_endian))
    }

    #[inline(always)]
    fn packet_header(&self, block: &[u8]) -> Option<PacketHeader> {
        let word = |at| read_u32(block, at, self.big_endian);
        let index = match (word(0)?, self.big_endian) {
            (OBSOLETE_PACKET, true) => word(8)? >> 16,
            (OBSOLETE_PACKET, false) => word(8)? & 0xFFFF,
            _ => word(8)?,
        };
        let interface = self.interfaces.get(index as usize)?;
        let time = interface.time(u64::from(word(12)?) << 32 | u64::from(word(16)?));
        Some(PacketHeader {
            time,
            link_type: interface.link_type,
            interface: index,
            length: word(24)? as usize,
        })
    }
}

fn undescribed_interface() -> Unparsed {
    Unparsed::Corrupt("a packet names an interface that the file does not describe".into())
}

impl Interface {
    /// From the raw options: pcap-parser refuses binary resolutions and misreads big-endian offsets.
    fn new(description: &InterfaceDescriptionBlock<'_>, big_endian: bool) -> Self {
        let option = |code| {
            description
                .options
                .iter()
                .find(|option| option.code == code)
                .map(|option| option.value())
        };
        let resolution =
            option(OptionCode::IfTsresol).and_then(|value| value.first().copied()).unwrap_or(6);
        let base: u128 = if resolution & 0x80 == 0 { 10 } else { 2 };
        let ticks_per_second = base.saturating_pow((resolution & 0x7F).into());
        let second = NANOS_PER_SECOND as u128;
        let offset = option(OptionCode::IfTsoffset).and_then(|value| value.first_chunk().copied());
        Self {
            link_type: description.linktype.0 as u16,
            snap_length: if description.snaplen == 0 {
                usize::MAX
            } else {
                description.snaplen as usize
            },
            ticks_per_second,
            nanos_per_tick: second
                .is_multiple_of(ticks_per_second)
                .then(|| (second / ticks_per_second) as u64),
            offset_seconds: offset
                .map_or(0, if big_endian { i64::from_be_bytes } else { i64::from_le_bytes }),
        }
    }

    #[inline]
    fn time(&self, ticks: u64) -> Timestamp {
        let nanos = match self.nanos_per_tick {
            Some(nanos) => u128::from(ticks) * u128::from(nanos),
            None => u128::from(ticks) * NANOS_PER_SECOND as u128 / self.ticks_per_second,
        };
        let nanos = i64::try_from(nanos).unwrap_or(i64::MAX);
        Timestamp::from_unix_nanos(
            nanos.saturating_add(self.offset_seconds.saturating_mul(NANOS_PER_SECOND)),
        )
    }
}
