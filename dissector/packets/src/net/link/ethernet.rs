//! Ethernet, and what an EtherType announces.

use super::modem;
use crate::net::envelope::Envelope;
use crate::net::layer::{Bundle, Layer, MPLS, Peeled, be16, be32, from};
use crate::passed_over::PassedOver;
use crate::place::Tunnel;

#[inline]
pub fn ethernet(octets: &[u8]) -> Peeled<'_> {
    let layer = match be16(octets, 12)? {
        0x0800 | 0x86DD => Layer::Ip,
        other => Layer::EtherType(other),
    };
    Ok((layer, from(octets, 14)?))
}

pub fn ether_type<'a>(
    ether_type: u16,
    octets: &'a [u8],
    envelope: &mut Envelope<'_>,
) -> Peeled<'a> {
    let (tunnel, inner) = match ether_type {
        0x0800 | 0x86DD => return Ok((Layer::Ip, octets)),
        // Transparent Ethernet bridging, in GRE and Geneve.
        0x6558 => return Ok((Layer::Ethernet, octets)),
        0x8100 | 0x88A8 | 0x9100 | 0x9200 => (
            Tunnel::Numbered("vlan", (be16(octets, 0)? & 0x0FFF).into()),
            (Layer::EtherType(be16(octets, 2)?), from(octets, 4)?),
        ),
        MPLS | 0x8848 => (Tunnel::Plain("mpls"), mpls(octets)?),
        modem::MAP => (Tunnel::Plain("rmnet-map"), (Layer::Bundle(Bundle::Map), octets)),
        0x8864 => (Tunnel::Plain("pppoe"), (Layer::Ppp, from(octets, 6)?)),
        0x880B | 0x8881 => (Tunnel::Plain("ppp"), (Layer::Ppp, octets)),
        _ => return Err(PassedOver::NotIp),
    };
    envelope.tunnels.push(tunnel);
    Ok(inner)
}

/// Nothing names what follows the labels, so the first nibble decides (RFC 4385).
fn mpls(mut octets: &[u8]) -> Peeled<'_> {
    const BOTTOM_OF_STACK: u32 = 0x100;
    while be32(octets, 0)? & BOTTOM_OF_STACK == 0 {
        octets = &octets[4..];
    }
    let inner = &octets[4..];
    match be16(inner, 0)? {
        0x4500..=0x4FFF | 0x6000..=0x6FFF => Ok((Layer::Ip, inner)),
        0 => Ok((Layer::Ethernet, from(inner, 4)?)),
        _ => Ok((Layer::Ethernet, inner)),
    }
}

/// Address and control may be left out, and the protocol cut to one octet (RFC 1661).
pub fn ppp(octets: &[u8]) -> Peeled<'_> {
    match octets.strip_prefix(&[0xFF, 0x03]).unwrap_or(octets) {
        [0x00, 0x21 | 0x57, packet @ ..] | [0x21 | 0x57, packet @ ..] => Ok((Layer::Ip, packet)),
        [0x02, 0x81, labelled @ ..] => Ok((Layer::EtherType(MPLS), labelled)),
        _ => Err(PassedOver::NotIp),
    }
}
