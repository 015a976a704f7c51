//! Headers that a capturing system puts before a packet, as tcpdump.org describes them.

use crate::net::envelope::Envelope;
use crate::net::layer::{Layer, Peeled, be16, be32, from};
use crate::passed_over::PassedOver;

/// Linux's netfilter log: a header of four octets, then TLVs in the byte order of the host.
pub(super) fn nflog<'a>(octets: &'a [u8], envelope: &mut Envelope<'_>) -> Peeled<'a> {
    const PACKET_HEADER: u16 = 1;
    const PAYLOAD: u16 = 9;
    let mut rest = from(octets, 4)?;
    // No type that comes first has a high octet.
    let is_little_endian = be16(rest, 2)? > 0xFF;
    let number = |number: u16| if is_little_endian { number.swap_bytes() } else { number };
    loop {
        let (length, kind) = (usize::from(number(be16(rest, 0)?)).max(4), number(be16(rest, 2)?));
        match kind {
            PAYLOAD => return Ok((Layer::Ip, &rest[4..length.min(rest.len())])),
            // One packet may be logged at several hooks.
            PACKET_HEADER => envelope.link_tap = u32::from(be16(rest, 6)? >> 8) << 28,
            _ => {}
        }
        rest = from(rest, length.next_multiple_of(4))?;
    }
}

/// Apple's packet tap: its own length, a record type and a link type, all little-endian.
pub(super) fn pktap<'a>(octets: &'a [u8], envelope: &mut Envelope<'_>) -> Peeled<'a> {
    const HAS_PACKET: u32 = 1;
    let word = |at: usize| be32(octets, at).map(u32::swap_bytes);
    if word(4)? != HAS_PACKET {
        return Err(PassedOver::NotIp);
    }
    let interface = octets.get(12..36).ok_or(PassedOver::Malformed)?;
    envelope.link_tap = (base::recent::fingerprint(interface) as u32) << 8;
    inner(word(8)?, octets, word(0)? as usize)
}

/// Per-Packet Information: after two octets its own length and a link type, both little-endian.
pub(super) fn ppi(octets: &[u8]) -> Peeled<'_> {
    inner(be32(octets, 4)?.swap_bytes(), octets, be16(octets, 2)?.swap_bytes().into())
}

fn inner(link_type: u32, octets: &[u8], header: usize) -> Peeled<'_> {
    let link_type = u16::try_from(link_type).map_err(|_| PassedOver::Malformed)?;
    Ok((Layer::Link(link_type), from(octets, header.max(8))?))
}
