//! The key derivation function of TS 33.220 B.2.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

/// FC ‖ P0 ‖ L0 ‖ P1 ‖ L1 …
pub(crate) fn input(function: u8, parameters: &[&[u8]]) -> Vec<u8> {
    let mut input = vec![function];
    for parameter in parameters {
        input.extend(*parameter);
        input.extend((parameter.len() as u16).to_be_bytes());
    }
    input
}

pub(crate) fn derive(key: &[u8], function: u8, parameters: &[&[u8]]) -> [u8; 32] {
    let mac = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes a key of any length");
    mac.chain_update(input(function, parameters)).finalize().into_bytes().into()
}

/// The last four octets of an output.
pub(crate) fn tail(output: [u8; 32]) -> [u8; 4] {
    std::array::from_fn(|index| output[28 + index])
}

/// The ID that a group's messages name, from the GUK-ID of one member (TS 33.180 F.1.3).
pub(crate) fn gmk_id(gmk: &[u8], guk_id: u32, member: &str) -> u32 {
    guk_id ^ u32::from_be_bytes(tail(derive(gmk, 0x50, &[member.as_bytes()]))) & 0x0FFF_FFFF
}
