//! A G-PDU of GTP-U (TS 29.281 5.1), on any port if its length fits.

use super::outer::Outer;
use crate::net::envelope::Envelope;
use crate::net::layer::{Layer, Peeled, be32, from};
use crate::passed_over::PassedOver;
use crate::place::Tunnel;
use crate::settings::Ports;

const PORT: u16 = 2152;

#[inline(always)]
pub(super) fn open<'a>(
    outer: Outer,
    octets: &'a [u8],
    envelope: &mut Envelope<'_>,
    _: &Ports,
) -> Option<Peeled<'a>> {
    let (Outer::Udp(src, dst), &[0x30..=0x3F, 0xFF, high, low, _, _, _, _, ..]) = (outer, octets)
    else {
        return None;
    };
    let length_fits =
        usize::from(u16::from_be_bytes([high, low])) + 8 == octets.len() + envelope.missing;
    (length_fits || src == PORT || dst == PORT).then(|| peel(octets, envelope))
}

#[inline(always)]
fn peel<'a>(octets: &'a [u8], envelope: &mut Envelope<'_>) -> Peeled<'a> {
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
