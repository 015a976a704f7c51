//! A TLS record's header (RFC 8446 5.1).

pub const CHANGE_CIPHER_SPEC: u8 = 20;
pub const HANDSHAKE: u8 = 22;
pub const APPLICATION_DATA: u8 = 23;
pub const HEADER: usize = 5;
const LONGEST_RECORD: usize = 16_384 + 2048;

pub fn record_length(octets: &[u8]) -> Option<usize> {
    let &[20..=23, 3, 0..=4, high, low, ..] = octets else { return None };
    Some(u16::from_be_bytes([high, low]).into()).filter(|&length| length <= LONGEST_RECORD)
}

pub fn begins_record(octets: &[u8]) -> bool {
    record_length(octets).is_some_and(|length| length > 0)
}

pub fn begins_hello(octets: &[u8]) -> bool {
    begins_record(octets) && matches!(octets, [HANDSHAKE, _, _, _, _, 1 | 2, 0, _, _, 3, ..])
}
