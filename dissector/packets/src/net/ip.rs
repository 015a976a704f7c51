//! IPv4, IPv6 and UDP headers. Checksums are not checked: offload leaves them wrong or zero.

use etherparse::{Ipv4HeaderSlice, Ipv6FragmentHeaderSlice, Ipv6HeaderSlice, UdpHeaderSlice};

use super::envelope::{Addresses, Envelope};
use super::fragments::Fragment;
use super::layer::{Layer, Peeled, from};
use crate::passed_over::PassedOver::{self, Malformed};

const FRAGMENT: u8 = 44;

/// The protocol, the payload, and the fragment that it is, if any.
type Packet<'a> = (u8, &'a [u8], Option<Fragment>);

#[inline(always)]
pub(super) fn header<'a>(
    octets: &'a [u8],
    envelope: &mut Envelope<'a>,
) -> Result<Packet<'a>, PassedOver> {
    match octets.first().ok_or(Malformed)? >> 4 {
        4 => v4(octets, envelope),
        6 => v6(octets, envelope),
        _ => Err(PassedOver::NotIp),
    }
}

#[inline(always)]
fn v4<'a>(octets: &'a [u8], envelope: &mut Envelope<'a>) -> Result<Packet<'a>, PassedOver> {
    let header = Ipv4HeaderSlice::from_slice(octets).map_err(|_| Malformed)?;
    let payload = limit(octets, header.total_len().into(), envelope)
        .get(header.slice().len()..)
        .ok_or(Malformed)?;
    (envelope.addresses, envelope.ttl) =
        (Addresses(&octets[12..16], &octets[16..20]), Some(header.ttl()));
    envelope.ip_id = header.identification();
    let fragment = header.is_fragmenting_payload().then(|| Fragment {
        id: header.identification().into(),
        offset: header.fragments_offset().byte_offset(),
        more: header.more_fragments(),
        protocol: 0,
    });
    Ok((header.protocol().0, payload, fragment))
}

fn v6<'a>(octets: &'a [u8], envelope: &mut Envelope<'a>) -> Result<Packet<'a>, PassedOver> {
    let header = Ipv6HeaderSlice::from_slice(octets).map_err(|_| Malformed)?;
    let mut payload = limit(&octets[40..], header.payload_length().into(), envelope);
    (envelope.addresses, envelope.ttl) =
        (Addresses(&octets[8..24], &octets[24..40]), Some(header.hop_limit()));
    envelope.ip_id = 0;
    let mut protocol = header.next_header().0;
    while let Some(skipped) = skip_extension(protocol, payload) {
        (protocol, payload) = skipped?;
    }
    if protocol != FRAGMENT {
        return Ok((protocol, payload, None));
    }
    let header = Ipv6FragmentHeaderSlice::from_slice(payload).map_err(|_| Malformed)?;
    let fragment = header.is_fragmenting_payload().then(|| Fragment {
        id: header.identification(),
        offset: header.fragment_offset().byte_offset(),
        more: header.more_fragments(),
        protocol: 0,
    });
    Ok((header.next_header().0, &payload[8..], fragment))
}

/// For what is neither a transport nor a tunnel.
pub(super) fn other_protocol(protocol: u8, octets: &[u8]) -> Peeled<'_> {
    // What an ICMP error quotes was not delivered, so it is no sighting.
    if matches!(protocol, 1 | 58) {
        return Err(PassedOver::Icmp);
    }
    let (next, rest) = skip_extension(protocol, octets).ok_or(PassedOver::OtherIp)??;
    Ok((Layer::Protocol(next), rest))
}

/// Steps over a hop-by-hop, routing, destination or authentication header.
fn skip_extension(protocol: u8, octets: &[u8]) -> Option<Result<(u8, &[u8]), PassedOver>> {
    let (unit, base) = match protocol {
        0 | 43 | 60 => (8, 8),
        51 => (4, 8),
        _ => return None,
    };
    let &[next, length, ..] = octets else { return Some(Err(Malformed)) };
    Some(from(octets, base + unit * usize::from(length)).map(|rest| (next, rest)))
}

#[inline(always)]
pub(super) fn udp<'a>(
    octets: &'a [u8],
    envelope: &mut Envelope<'_>,
) -> Result<((u16, u16), &'a [u8]), PassedOver> {
    let header = UdpHeaderSlice::from_slice(octets).map_err(|_| Malformed)?;
    let payload = limit(octets, header.length().into(), envelope).get(8..).ok_or(Malformed)?;
    Ok(((header.source_port(), header.destination_port()), payload))
}

/// Cuts off link padding, or notes what is missing. Segmentation offload leaves the length 0.
#[inline]
fn limit<'a>(octets: &'a [u8], length: usize, envelope: &mut Envelope<'_>) -> &'a [u8] {
    if length == 0 {
        return octets;
    }
    envelope.missing = length.saturating_sub(octets.len());
    &octets[..length.min(octets.len())]
}
