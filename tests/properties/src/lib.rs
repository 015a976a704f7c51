//! The fuzz targets. Each takes any octets, and panics if a property does not hold for them.
//! `fuzz/` hands them to libFuzzer, and `cargo test` replays `corpus/` through them.

mod conservation;
mod messages;
mod protection;
mod soundness;
mod streams;

pub use conservation::conservation;
pub use messages::{json, message, multipart, paste, round_trip};
pub use protection::{encrypted_xml, i_message, kms_response};
pub use streams::{capture, msrp, reassembly, sctp, sip, tls, websocket};

pub const TARGETS: [fn(&[u8]); 16] = [
    capture,
    conservation,
    encrypted_xml,
    i_message,
    json,
    kms_response,
    message,
    msrp,
    multipart,
    paste,
    reassembly,
    round_trip,
    sctp,
    sip,
    tls,
    websocket,
];
