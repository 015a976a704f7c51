//! The clock and the source of randomness, which only the command has.

use base::Timestamp;

pub(super) fn now() -> Timestamp {
    Timestamp::default() + std::time::UNIX_EPOCH.elapsed().unwrap_or_default()
}

pub(super) fn random() -> [u8; 16] {
    let mut octets = [0; 16];
    getrandom::fill(&mut octets).expect("the system has a source of randomness");
    octets
}
