//! VXLAN (RFC 7348).

use super::outer::Outer;
use crate::net::envelope::Envelope;
use crate::net::layer::{Layer, Peeled};
use crate::place::Tunnel;
use crate::settings::Ports;

const HAS_VNI: u8 = 0x08;

#[inline(always)]
pub(super) fn open<'a>(
    outer: Outer,
    octets: &'a [u8],
    envelope: &mut Envelope<'_>,
    ports: &Ports,
) -> Option<Peeled<'a>> {
    let suits = |_, dst| octets[0] & HAS_VNI != 0 && ports.vxlan.contains(&dst);
    let &[.., a, b, c, _] = outer.header(octets, suits)?;
    envelope.tunnels.push(Tunnel::Numbered("vxlan", u32::from_be_bytes([0, a, b, c])));
    Some(Ok((Layer::Ethernet, &octets[8..])))
}
