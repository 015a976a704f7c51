//! The MONP carrier, which wraps every off-network message (TS 24.282 9.3.1).
//!
//! ```
//! use mcdata_codec::monp;
//!
//! let datagram = monp::wrap(&[0x0b]);
//! assert_eq!(datagram[..], [0x15, 0x0b]);
//! assert_eq!(monp::unwrap(&datagram), Some(&[0x0b][..]));
//! assert_eq!(monp::unwrap(&[0x01, 0x00]), None); // MCPTT
//! ```

use bytes::Bytes;

/// The UDP port, which MCPTT and MCVideo share.
pub const PORT: u16 = 8809;

/// The IP TTL or hop limit to send with.
pub const TTL: u8 = 255;

/// MONP MCDATA MESSAGE CARRIER. One implementation is the source for this value.
const CARRIER: u8 = 0x15;

/// The MCData message in a datagram; `None` for another service's.
pub fn unwrap(datagram: &[u8]) -> Option<&[u8]> {
    datagram.strip_prefix(&[CARRIER])
}

/// The datagram that carries `message`.
pub fn wrap(message: &[u8]) -> Bytes {
    [&[CARRIER], message].concat().into()
}
