//! pcap and pcapng.

use crate::net::is_v4;
use crate::octets;
use crate::start::START;

pub fn ethernet(packet: &[u8]) -> Vec<u8> {
    octets![
        [2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1],
        if is_v4(packet) { [0x08, 0x00] } else { [0x86, 0xDD] },
        packet
    ]
}

pub fn pcap_header(link_type: u32) -> Vec<u8> {
    [0xA1B2_C3D4, 0x0004_0002, 0, 0, 262_144, link_type].map(u32::to_le_bytes).concat()
}

pub fn pcap_record(micros: u64, frame: &[u8], snap_length: usize) -> Vec<u8> {
    let kept = &frame[..frame.len().min(snap_length)];
    let header =
        [START + micros / 1_000_000, micros % 1_000_000, kept.len() as u64, frame.len() as u64];
    octets![header.map(|word| (word as u32).to_le_bytes()).concat(), kept]
}

/// Writes blocks in one byte order.
pub struct PcapNg {
    pub big_endian: bool,
}

impl PcapNg {
    fn number(&self, value: u64, size: usize) -> Vec<u8> {
        if self.big_endian {
            value.to_be_bytes()[8 - size..].into()
        } else {
            value.to_le_bytes()[..size].into()
        }
    }

    fn block(&self, block_type: u64, mut body: Vec<u8>) -> Vec<u8> {
        body.resize(body.len().next_multiple_of(4), 0);
        let length = self.number(body.len() as u64 + 12, 4);
        octets![self.number(block_type, 4), length, body, length]
    }

    pub fn section(&self) -> Vec<u8> {
        self.block(
            0x0A0D_0D0A,
            octets![self.number(0x1A2B_3C4D, 4), self.number(1, 2), [0, 0], [0xFF; 8]],
        )
    }

    /// `resolution` is the octet of `if_tsresol`, and `offset` is in seconds.
    pub fn interface(&self, link_type: u16, resolution: u8, offset: u64) -> Vec<u8> {
        let options = octets![
            self.number(9, 2),
            self.number(1, 2),
            [resolution, 0, 0, 0],
            self.number(14, 2),
            self.number(8, 2),
            self.number(offset, 8),
            [0; 4]
        ];
        self.block(1, octets![self.number(link_type.into(), 2), [0; 6], options])
    }

    pub fn packet(&self, interface: u64, ticks: u64, frame: &[u8]) -> Vec<u8> {
        let words = [interface, ticks >> 32, ticks, frame.len() as u64, frame.len() as u64];
        self.block(6, octets![words.map(|word| self.number(word, 4)).concat(), frame])
    }

    pub fn secrets(&self, key_log: &[u8]) -> Vec<u8> {
        self.block(
            10,
            octets![self.number(0x544C_534B, 4), self.number(key_log.len() as u64, 4), key_log],
        )
    }
}
