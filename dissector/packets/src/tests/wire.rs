//! Packets from 192.0.2.1 to 192.0.2.2, written out from the formats, without checksums.

pub const MORE_FRAGMENTS: u16 = 0x2000;

pub fn ip(protocol: u8, fragment: u16, payload: &[u8]) -> Vec<u8> {
    let ([a, b], [c, d]) = ((20 + payload.len() as u16).to_be_bytes(), fragment.to_be_bytes());
    [&[0x45, 0, a, b, 0, 7, c, d, 64, protocol, 0, 0, 192, 0, 2, 1, 192, 0, 2, 2], payload].concat()
}

pub fn udp(port: u16, payload: &[u8]) -> Vec<u8> {
    let ([a, b], [c, d]) = (port.to_be_bytes(), (8 + payload.len() as u16).to_be_bytes());
    [&[0x9c, 0x40, a, b, c, d, 0, 0], payload].concat()
}

/// A SYN, and a segment for each offset and its octets. The sequence numbers wrap at offset 3.
pub fn tcp(segments: &[(u32, &[u8])]) -> Vec<Vec<u8>> {
    let segment = |offset: u32, flags: u8, data: &[u8]| {
        let [a, b, c, d] = offset.wrapping_sub(3).to_be_bytes();
        let header = [0x9c, 0x40, 0, 7, a, b, c, d, 0, 0, 0, 1, 0x50, flags, 255, 255, 0, 0, 0, 0];
        ip(6, 0, &[&header, data].concat())
    };
    let data = segments.iter().map(|&(offset, data)| segment(offset, 0x18, data));
    [segment(u32::MAX, 0x02, b"")].into_iter().chain(data).collect()
}
