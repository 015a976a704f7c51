//! Octets that are written as text, in each of the spellings that implementations use.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// Either alphabet, padded or not, with white space anywhere.
pub fn from_base64(text: &[u8]) -> Option<Vec<u8>> {
    let standard = |&c: &u8| match c {
        b'-' => b'+',
        b'_' => b'/',
        c => c,
    };
    let digits: Vec<u8> = text.iter().filter(|c| !c.is_ascii_whitespace()).map(standard).collect();
    BASE64.decode(digits).ok()
}

pub(crate) fn to_base64(octets: &[u8]) -> String {
    BASE64.encode(octets)
}

/// Either case, perhaps after `0x`, with white space, colons or hyphens anywhere.
pub fn from_hex(text: &str) -> Option<Vec<u8>> {
    let digits = text.trim().trim_start_matches("0x");
    hex::decode(digits.replace(|c: char| c.is_whitespace() || c == ':' || c == '-', "")).ok()
}
