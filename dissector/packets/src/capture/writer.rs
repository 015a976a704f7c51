//! Writes pcapng.

use std::collections::HashMap;

use super::frame::PacketHeader;
use super::pcapng::{BYTE_ORDER_MAGIC, ENHANCED_PACKET, INTERFACE_DESCRIPTION, SECTION_HEADER};

const COMMENT: u16 = 1;
const USER_APPLICATION: u16 = 4;
const TIME_RESOLUTION: u16 = 9;

/// Appends blocks to `octets`, which the caller may drain at any time.
pub struct Writer {
    pub octets: Vec<u8>,
    interfaces: HashMap<(u32, u16), u32>,
}

impl Writer {
    pub fn new(comment: &str) -> Self {
        let mut writer = Self { octets: Vec::new(), interfaces: HashMap::new() };
        let (version, unknown_length) = (1, u32::MAX);
        let options = [(COMMENT, comment.as_bytes()), (USER_APPLICATION, b"sdsdump")];
        writer.block(
            SECTION_HEADER,
            &[BYTE_ORDER_MAGIC, version, unknown_length, unknown_length],
            &[],
            &options,
        );
        writer
    }

    pub fn packet(&mut self, header: &PacketHeader, data: &[u8], comments: &[String]) {
        let next = self.interfaces.len() as u32;
        let interface =
            *self.interfaces.entry((header.interface, header.link_type)).or_insert(next);
        if interface == next {
            self.block(
                INTERFACE_DESCRIPTION,
                &[header.link_type.into(), 0],
                &[],
                &[(TIME_RESOLUTION, &[9])],
            );
        }
        let nanos = header.time.unix_nanos().max(0);
        let fixed = [
            interface,
            (nanos >> 32) as u32,
            nanos as u32,
            data.len() as u32,
            header.length.max(data.len()) as u32,
        ];
        let comment = |text: &'_ String| text.floor_char_boundary(u16::MAX.into());
        let options: Vec<_> =
            comments.iter().map(|text| (COMMENT, &text.as_bytes()[..comment(text)])).collect();
        self.block(ENHANCED_PACKET, &fixed, data, &options);
    }

    pub fn secrets(&mut self, key_log: &[u8]) {
        let fixed = [pcap_parser::SecretsType::TlsKeyLog.0, key_log.len() as u32];
        self.block(super::pcapng::DECRYPTION_SECRETS, &fixed, key_log, &[]);
    }

    fn block(&mut self, block_type: u32, fixed: &[u32], data: &[u8], options: &[(u16, &[u8])]) {
        let pad = |body: &mut Vec<u8>| body.resize(body.len().next_multiple_of(4), 0);
        let mut body: Vec<u8> = fixed.iter().flat_map(|word| word.to_le_bytes()).collect();
        body.extend(data);
        pad(&mut body);
        let end_of_options = (!options.is_empty()).then_some((0, &[][..]));
        for (code, value) in options.iter().copied().chain(end_of_options) {
            body.extend(code.to_le_bytes());
            body.extend((value.len() as u16).to_le_bytes());
            body.extend(value);
            pad(&mut body);
        }
        let size = (body.len() as u32 + 12).to_le_bytes();
        for part in [&block_type.to_le_bytes()[..], &size, &body, &size] {
            self.octets.extend(part);
        }
    }
}
