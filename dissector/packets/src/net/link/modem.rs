//! The MAP framing of a cellular modem's rmnet interface, as the Linux driver's documentation gives it.

use crate::net::layer::{Layer, Peeled, be16, from};
use crate::passed_over::PassedOver;

/// Linux's protocol number for it.
pub(super) const MAP: u16 = 0x00F9;

const COMMAND: u8 = 0x80;
/// In version 5, another header of four octets follows.
const NEXT_HEADER: u8 = 0x40;
/// In version 4, it follows each packet that comes from the modem.
const TRAILER: usize = 8;

pub(super) fn map<'a>(bundle: &mut &'a [u8]) -> Peeled<'a> {
    let octets = std::mem::take(bundle);
    let (length, flags) = (usize::from(be16(octets, 2)?), octets[0]);
    let content = from(octets, if flags & (COMMAND | NEXT_HEADER) == NEXT_HEADER { 8 } else { 4 })?;
    let (packet, rest) = content.split_at(length.min(content.len()));
    let after_trailer = rest
        .get(TRAILER..)
        .filter(|after| !begins_ip(rest) && (after.is_empty() || begins_ip(after)));
    // An aggregate may end in padding.
    *bundle = Some(after_trailer.unwrap_or(rest))
        .filter(|rest| rest.iter().any(|&c| c != 0))
        .unwrap_or_default();
    if flags & COMMAND != 0 {
        return Err(PassedOver::NotIp);
    }
    // Version 4 puts a checksum header of four octets before what goes to the modem.
    let is_late =
        !fits(packet, length) && packet.get(4..).is_some_and(|later| fits(later, length - 4));
    Ok((Layer::Ip, &packet[if is_late { 4 } else { 0 }..]))
}

fn begins_ip(frame: &[u8]) -> bool {
    let start = if frame.first().is_some_and(|flags| flags & NEXT_HEADER != 0) { 8 } else { 4 };
    be16(frame, 2)
        .ok()
        .zip(frame.get(start..))
        .is_some_and(|(length, packet)| fits(packet, length.into()))
}

/// Whether an IP packet begins here whose length, with its padding, is `length`.
fn fits(packet: &[u8], length: usize) -> bool {
    let own = match packet.first() {
        Some(0x45..=0x4F) => be16(packet, 2).map(usize::from),
        Some(0x60..=0x6F) => be16(packet, 4).map(|payload| usize::from(payload) + 40),
        _ => return false,
    };
    own.is_ok_and(|own| (own..own + 64).contains(&length))
}
