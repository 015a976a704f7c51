//! The fuzz targets. Each takes any octets, and panics if a property does not hold for them.
//! `fuzz/` hands them to libFuzzer, and `cargo test` replays `corpus/` through them.

mod messages;
mod soundness;
mod streams;

pub use messages::{json, message, multipart, paste, round_trip};
pub use streams::{capture, msrp, reassembly, sctp, sip, tls, websocket};

pub const TARGETS: [fn(&[u8]); 12] = [
    capture, json, message, msrp, multipart, paste, reassembly, round_trip, sctp, sip, tls,
    websocket,
];
