//! Tunnels over IP and UDP.

use super::{Envelope, Layer, Peeled, be16, be32, esp, from, ip, link};
use crate::passed_over::PassedOver;
use crate::place::Tunnel;
use crate::settings::Ports;

const GRE: u8 = 47;
const GTP_U_PORT: u16 = 2152;

pub(super) fn in_ip<'a>(protocol: u8, octets: &'a [u8], envelope: &mut Envelope<'_>) -> Peeled<'a> {
    match protocol {
        4 | 41 => {
            // In ESP's tunnel mode the inner IP header is no tunnel of its own.
            if !matches!(envelope.tunnels.last(), Some(Tunnel::Esp { .. })) {
                envelope.tunnels.push(Tunnel::IpInIp);
            }
            Ok((Layer::Ip, octets))
        }
        GRE => gre(octets, envelope),
        137 => Ok((Layer::EtherType(link::MPLS), octets)),
        // What an ICMP error quotes was not delivered, so it is no sighting.
        1 | 58 => Err(PassedOver::Icmp),
        _ => {
            let (next, rest) =
                ip::skip_extension(protocol, octets).ok_or(PassedOver::OtherIp)??;
            Ok((Layer::Protocol(next), rest))
        }
    }
}

/// `None` if the datagram is no tunnel.
#[inline(always)]
pub(super) fn in_udp<'a>(
    (src, dst): (u16, u16),
    octets: &'a [u8],
    ports: &Ports,
    envelope: &mut Envelope<'_>,
) -> Option<Peeled<'a>> {
    let start: &[u8; 8] = octets.first_chunk()?;
    if let [0x30..=0x3F, 0xFF, high, low, ..] = *start {
        let length_fits =
            usize::from(u16::from_be_bytes([high, low])) + 8 == octets.len() + envelope.missing;
        if length_fits || src == GTP_U_PORT || dst == GTP_U_PORT {
            return Some(gtp_u(octets, envelope));
        }
    }

    let is_esp = ports.esp.iter().any(|&port| port == src || port == dst);
    if !(is_esp
        || matches!(dst, 4754 | 6081 | 6635)
        || start[0] & 0x08 != 0 && ports.vxlan.contains(&dst))
    {
        return None;
    }
    // Signalling may use any port, and no tunnel header reads as text.
    if start.iter().all(|&c| c.is_ascii_graphic() || c == b' ') {
        return None;
    }
    let vni = u32::from_be_bytes([0, start[4], start[5], start[6]]);
    match dst {
        // Four zero octets mark IKE (RFC 3948).
        _ if is_esp => {
            (start[..4] != [0; 4]).then_some(Ok((Layer::Protocol(esp::PROTOCOL), octets)))
        }
        4754 => Some(gre(octets, envelope)),
        6635 => Some(Ok((Layer::EtherType(link::MPLS), octets))),
        6081 => {
            envelope.tunnels.push(Tunnel::Geneve { vni });
            let inner = from(octets, 8 + 4 * usize::from(start[0] & 0x3F));
            Some(
                inner.map(|inner| {
                    (Layer::EtherType(u16::from_be_bytes([start[2], start[3]])), inner)
                }),
            )
        }
        _ => {
            envelope.tunnels.push(Tunnel::Vxlan { vni });
            Some(Ok((Layer::Ethernet, &octets[8..])))
        }
    }
}

/// A G-PDU (TS 29.281 5.1).
#[inline(always)]
fn gtp_u<'a>(octets: &'a [u8], envelope: &mut Envelope<'_>) -> Peeled<'a> {
    const HAS_EXTENSION: u8 = 0x04;
    const HAS_OPTIONAL_FIELDS: u8 = 0x07;
    let flags = octets[0];
    let mut start = if flags & HAS_OPTIONAL_FIELDS == 0 { 8 } else { 12 };
    // Each header ends with the type of the next, and begins with its length in words.
    while flags & HAS_EXTENSION != 0 && *octets.get(start - 1).ok_or(PassedOver::Malformed)? != 0 {
        let words = octets.get(start).filter(|&&words| words > 0).ok_or(PassedOver::Malformed)?;
        start += 4 * usize::from(*words);
    }
    envelope.tunnels.push(Tunnel::GtpU { teid: be32(octets, 4)? });
    let inner = from(octets, start)?;
    // A 5G session may carry Ethernet.
    Ok((
        if matches!(inner.first(), Some(0x45..=0x4F | 0x60..=0x6F)) {
            Layer::Ip
        } else {
            Layer::Ethernet
        },
        inner,
    ))
}

/// RFC 2784 and RFC 2890, and version 1 of RFC 2637.
fn gre<'a>(octets: &'a [u8], envelope: &mut Envelope<'_>) -> Peeled<'a> {
    const SEQUENCE: u16 = 0x1000;
    let (flags, protocol) = (be16(octets, 0)?, be16(octets, 2)?);
    let [checksum_or_routing, key, acknowledgment] = [0xC000, 0x2000, 0x0080];
    let words = [checksum_or_routing, key, SEQUENCE, acknowledgment]
        .iter()
        .filter(|&&flag| flags & flag != 0)
        .count();
    let inner = from(octets, 4 + 4 * words)?;
    envelope.tunnels.push(Tunnel::Gre);
    let erspan_header = match protocol {
        // Type I has no header, and is told from type II by having no sequence number.
        0x88BE if flags & SEQUENCE == 0 => 0,
        0x88BE => 8,
        // In type III the last flag announces a platform's subheader.
        0x22EB => 12 + 8 * usize::from(be16(inner, 10)? & 1),
        _ => return Ok((Layer::EtherType(protocol), inner)),
    };
    envelope.tunnels.push(Tunnel::Erspan);
    Ok((Layer::Ethernet, from(inner, erspan_header)?))
}
