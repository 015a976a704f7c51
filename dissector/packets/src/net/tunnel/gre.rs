//! GRE (RFC 2784, RFC 2890, version 1 of RFC 2637), also in UDP (RFC 8086), and ERSPAN inside it.

use super::outer::Outer;
use crate::net::envelope::Envelope;
use crate::net::layer::{Layer, Peeled, be16, from};
use crate::place::Tunnel;
use crate::settings::Ports;

const PROTOCOL: u8 = 47;
const PORT: u16 = 4754;

#[inline(always)]
pub(super) fn open<'a>(
    outer: Outer,
    octets: &'a [u8],
    envelope: &mut Envelope<'_>,
    _: &Ports,
) -> Option<Peeled<'a>> {
    let is_gre = matches!(outer, Outer::Ip(PROTOCOL))
        || outer.header(octets, |_, dst| dst == PORT).is_some();
    is_gre.then(|| peel(octets, envelope))
}

fn peel<'a>(octets: &'a [u8], envelope: &mut Envelope<'_>) -> Peeled<'a> {
    const SEQUENCE: u16 = 0x1000;
    let (flags, protocol) = (be16(octets, 0)?, be16(octets, 2)?);
    let [checksum_or_routing, key, acknowledgment] = [0xC000, 0x2000, 0x0080];
    let words = [checksum_or_routing, key, SEQUENCE, acknowledgment]
        .iter()
        .filter(|&&flag| flags & flag != 0)
        .count();
    let inner = from(octets, 4 + 4 * words)?;
    envelope.tunnels.push(Tunnel::Plain("gre"));
    let erspan_header = match protocol {
        // Type I has no header, and is told from type II by having no sequence number.
        0x88BE if flags & SEQUENCE == 0 => 0,
        0x88BE => 8,
        // In type III the last flag announces a platform's subheader.
        0x22EB => 12 + 8 * usize::from(be16(inner, 10)? & 1),
        _ => return Ok((Layer::EtherType(protocol), inner)),
    };
    envelope.tunnels.push(Tunnel::Plain("erspan"));
    Ok((Layer::Ethernet, from(inner, erspan_header)?))
}
