//! The data frames of an open IEEE 802.11 network.

use crate::net::layer::{Bundle, Layer, Peeled, be16, be32, from};
use crate::passed_over::PassedOver;

/// A radiotap header is little-endian, and says in its flags what the receiver knew of the frame.
pub(super) fn radiotap(octets: &[u8]) -> Peeled<'_> {
    const HAS_TIME: u32 = 1;
    const HAS_FLAGS: u32 = 2;
    const ANOTHER_WORD: u32 = 1 << 31;
    const PADDED: u8 = 0x20;
    const BAD_FCS: u8 = 0x40;
    let present = |at: usize| be32(octets, at).map(u32::swap_bytes);
    let mut at = 8;
    while present(at - 4)? & ANOTHER_WORD != 0 {
        at += 4;
    }
    if present(4)? & HAS_TIME != 0 {
        at = at.next_multiple_of(8) + 8;
    }
    let flags = if present(4)? & HAS_FLAGS == 0 {
        0
    } else {
        *octets.get(at).ok_or(PassedOver::Malformed)?
    };
    // What the air damaged is not what was sent.
    if flags & BAD_FCS != 0 {
        return Err(PassedOver::Malformed);
    }
    frame(from(octets, be16(octets, 2)?.swap_bytes().into())?, flags & PADDED != 0)
}

/// `is_padded` says that the body begins at a multiple of four octets.
pub(super) fn frame(octets: &[u8], is_padded: bool) -> Peeled<'_> {
    const DATA: u8 = 0x08;
    const EMPTY: u8 = 0x40;
    const QOS: u8 = 0x80;
    const BOTH_WAYS: u8 = 0x03;
    const PROTECTED: u8 = 0x40;
    const HAS_HT_CONTROL: u8 = 0x80;
    const AGGREGATE: u16 = 0x8000;
    let [kind, flags] = be16(octets, 0)?.to_be_bytes();
    if kind & (0x0F | EMPTY) != DATA {
        return Err(PassedOver::NotIp);
    }
    if flags & PROTECTED != 0 {
        return Err(PassedOver::ProtectedWifi);
    }
    let mut length: usize = if flags & BOTH_WAYS == BOTH_WAYS { 30 } else { 24 };
    let is_aggregate = kind & QOS != 0 && be16(octets, length)? & AGGREGATE != 0;
    if kind & QOS != 0 {
        length += if flags & HAS_HT_CONTROL == 0 { 2 } else { 6 };
    }
    let body = from(octets, if is_padded { length.next_multiple_of(4) } else { length })?;
    if is_aggregate { Ok((Layer::Bundle(Bundle::Wifi), body)) } else { snap(body) }
}

/// One of an A-MSDU: two addresses, a length, the content, and padding to four octets.
pub(super) fn subframe<'a>(bundle: &mut &'a [u8]) -> Peeled<'a> {
    const HEADER: usize = 14;
    let octets = std::mem::take(bundle);
    let end = HEADER + usize::from(be16(octets, 12)?);
    // A frame check sequence may be left at the end.
    *bundle = octets
        .get(end.next_multiple_of(4)..)
        .filter(|rest| rest.len() > HEADER)
        .unwrap_or_default();
    snap(&octets[HEADER..end.min(octets.len())])
}

/// LLC and SNAP (RFC 1042).
fn snap(octets: &[u8]) -> Peeled<'_> {
    match *octets {
        [0xAA, 0xAA, 0x03, 0, 0, _, high, low, ref rest @ ..] => {
            Ok((Layer::EtherType(u16::from_be_bytes([high, low])), rest))
        }
        _ => Err(PassedOver::NotIp),
    }
}
