//! IP packets and what they carry. Checksums are left zero, as offload leaves them.

use std::net::{IpAddr, SocketAddr};

use crate::octets;

pub const FIN: u8 = 0x01;
pub const SYN: u8 = 0x02;
pub const RST: u8 = 0x04;
pub const ACK: u8 = 0x10;

fn endpoint(text: &str) -> SocketAddr {
    text.parse().unwrap_or_else(|_| panic!("{text} is no address and port"))
}

fn ports(src: &str, dst: &str) -> Vec<u8> {
    octets![endpoint(src).port().to_be_bytes(), endpoint(dst).port().to_be_bytes()]
}

/// The endpoints' ports are not used.
pub fn ip(src: &str, dst: &str, protocol: u8, payload: &[u8]) -> Vec<u8> {
    let length = |header: usize| u16::try_from(header + payload.len()).unwrap_or(0).to_be_bytes();
    match (endpoint(src).ip(), endpoint(dst).ip()) {
        (IpAddr::V4(src), IpAddr::V4(dst)) => octets![
            [0x45, 0],
            length(20),
            [0, 0, 0, 0, 64, protocol, 0, 0],
            src.octets(),
            dst.octets(),
            payload
        ],
        (IpAddr::V6(src), IpAddr::V6(dst)) => {
            octets![[0x60, 0, 0, 0], length(0), [protocol, 64], src.octets(), dst.octets(), payload]
        }
        _ => panic!("{src} and {dst} are of different IP versions"),
    }
}

pub fn is_v4(packet: &[u8]) -> bool {
    packet[0] >> 4 == 4
}

pub fn with_ttl(mut packet: Vec<u8>, ttl: u8) -> Vec<u8> {
    let at = if is_v4(&packet) { 8 } else { 7 };
    packet[at] = ttl;
    packet
}

pub fn udp(src: &str, dst: &str, payload: &[u8]) -> Vec<u8> {
    ip(
        src,
        dst,
        17,
        &octets![ports(src, dst), (payload.len() as u16 + 8).to_be_bytes(), [0, 0], payload],
    )
}

pub fn tcp(
    src: &str,
    dst: &str,
    sequence: u32,
    acknowledged: u32,
    flags: u8,
    payload: &[u8],
) -> Vec<u8> {
    ip(
        src,
        dst,
        6,
        &octets![
            ports(src, dst),
            sequence.to_be_bytes(),
            acknowledged.to_be_bytes(),
            [0x50, flags, 0xFF, 0xFF, 0, 0, 0, 0],
            payload
        ],
    )
}

/// `flags` is 2 for a message's beginning, 1 for its end, and 3 for both.
pub fn sctp_data(tsn: u32, flags: u8, data: &[u8]) -> Vec<u8> {
    octets![
        [0, flags],
        (16 + data.len() as u16).to_be_bytes(),
        tsn.to_be_bytes(),
        [0; 8],
        data,
        vec![0; data.len().next_multiple_of(4) - data.len()]
    ]
}

pub fn sctp(src: &str, dst: &str, chunks: &[u8]) -> Vec<u8> {
    ip(src, dst, 132, &octets![ports(src, dst), [0x5C, 0x7A, 0x11, 0x09, 0, 0, 0, 0], chunks])
}

/// `size` is a multiple of 8.
pub fn fragments(packet: &[u8], id: u16, size: usize) -> Vec<Vec<u8>> {
    let (header, payload) = packet.split_at(if is_v4(packet) { 20 } else { 40 });
    let fragment = |(index, piece): (usize, &[u8])| {
        let (offset, more) = ((index * size) as u16, u16::from((index + 1) * size < payload.len()));
        let length = |header: u16| (header + piece.len() as u16).to_be_bytes();
        match is_v4(packet) {
            true => octets![
                header[..2],
                length(20),
                id.to_be_bytes(),
                (more << 13 | offset >> 3).to_be_bytes(),
                header[8..],
                piece
            ],
            false => octets![
                header[..4],
                length(8),
                [44],
                header[7..],
                [header[6], 0],
                (offset | more).to_be_bytes(),
                u32::from(id).to_be_bytes(),
                piece
            ],
        }
    };
    payload.chunks(size).enumerate().map(fragment).collect()
}

pub const WEBSOCKET_REQUEST: &str = "GET / HTTP/1.1\r\nHost: mc.example\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Protocol: sip\r\n\r\n";
pub(crate) const WEBSOCKET_RESPONSE: &str =
    "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n\r\n";

/// A masked frame; `first` holds the FIN bit and the opcode.
pub fn websocket(first: u8, payload: &[u8]) -> Vec<u8> {
    const MASK: [u8; 4] = [0x37, 0xFA, 0x21, 0x3D];
    let length = if payload.len() < 126 {
        vec![0x80 | payload.len() as u8]
    } else {
        octets![[0xFE], (payload.len() as u16).to_be_bytes()]
    };
    octets![
        [first],
        length,
        MASK,
        payload
            .iter()
            .zip(MASK.iter().cycle())
            .map(|(octet, mask)| octet ^ mask)
            .collect::<Vec<u8>>()
    ]
}

/// A compressed message (RFC 7692). `deflater` keeps its window unless the caller resets it.
pub fn deflated_websocket(deflater: &mut flate2::Compress, message: &[u8]) -> Vec<u8> {
    let mut deflated = Vec::with_capacity(message.len() + 64);
    deflater.compress_vec(message, &mut deflated, flate2::FlushCompress::Sync).unwrap();
    websocket(0xC2, deflated.strip_suffix(&[0, 0, 0xFF, 0xFF]).unwrap())
}

/// Fills in the checksum of a UDP packet over IPv4 (RFC 768).
pub fn with_checksum(mut packet: Vec<u8>) -> Vec<u8> {
    let summed = octets![packet[12..20], [0, 17], packet[24..26], packet[20..], [0]];
    let sum: u64 =
        summed.chunks_exact(2).map(|word| u64::from(u16::from_be_bytes([word[0], word[1]]))).sum();
    packet[26..28].copy_from_slice(&(0xFFFF - (sum % 0xFFFF) as u16).to_be_bytes());
    packet
}
