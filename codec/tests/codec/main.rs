//! The codec's tests. Octets are written out from the format tables, not made by the encoder.

mod allocation;
mod compose;
mod faults;
mod messages;
mod mime;
mod payloads;
mod properties;
#[cfg(feature = "crypto")]
mod protected;

use mcdata_codec::{DateTime, Uuid};

const CONVERSATION: Uuid = Uuid::from_u128(0xc0c1c2c3_c4c5_c6c7_c8c9_cacbcccdcecf);
const MESSAGE: Uuid = Uuid::from_u128(0xd0d1d2d3_d4d5_d6d7_d8d9_dadbdcdddedf);
const EARLIER: Uuid = Uuid::from_u128(0xe0e1e2e3_e4e5_e6e7_e8e9_eaebecedeeef);
const TIME: DateTime = DateTime::from_unix(1_790_000_000).unwrap();

/// Hex words, in which T, C, M and E stand for the constants above and 'text' for its octets.
fn octets(words: &str) -> Vec<u8> {
    let word = |word: &str| match word {
        "T" => vec![0x00, 0x6a, 0xb1, 0x3b, 0x80],
        "C" => CONVERSATION.as_bytes().to_vec(),
        "M" => MESSAGE.as_bytes().to_vec(),
        "E" => EARLIER.as_bytes().to_vec(),
        _ if word.starts_with('\'') => word.trim_matches('\'').as_bytes().to_vec(),
        _ => hex::decode(word).unwrap(),
    };
    words.split_whitespace().flat_map(word).collect()
}
