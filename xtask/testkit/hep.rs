//! HEP version 3.

use std::net::SocketAddrV4;

use crate::octets;

pub const PAYLOAD: u8 = 15;
pub const COMPRESSED_PAYLOAD: u8 = 16;

/// A message that went over TCP, in a chunk of this kind, after a vendor's chunk with its number.
pub fn packet(src: &str, dst: &str, kind: u8, payload: &[u8]) -> Vec<u8> {
    let chunk = |kind: u8, value: &[u8]| {
        octets![[0, 0, 0, kind], (value.len() as u16 + 6).to_be_bytes(), value]
    };
    let [src, dst] = [src, dst].map(|end| end.parse::<SocketAddrV4>().unwrap());
    let chunks = octets![
        chunk(1, &[2]),
        chunk(2, &[6]),
        chunk(3, &src.ip().octets()),
        chunk(4, &dst.ip().octets()),
        chunk(7, &src.port().to_be_bytes()),
        chunk(8, &dst.port().to_be_bytes()),
        [0, 9, 0, kind, 0, 7, 1],
        chunk(kind, payload)
    ];
    octets!["HEP3", (chunks.len() as u16 + 6).to_be_bytes(), chunks]
}
