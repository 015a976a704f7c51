//! Geneve (RFC 8926).

use super::outer::Outer;
use crate::net::envelope::Envelope;
use crate::net::layer::{Layer, Peeled, from};
use crate::place::Tunnel;
use crate::settings::Ports;

const PORT: u16 = 6081;

#[inline(always)]
pub(super) fn open<'a>(
    outer: Outer,
    octets: &'a [u8],
    envelope: &mut Envelope<'_>,
    _: &Ports,
) -> Option<Peeled<'a>> {
    let &[words, _, high, low, a, b, c, _] = outer.header(octets, |_, dst| dst == PORT)?;
    envelope.tunnels.push(Tunnel::Numbered("geneve", u32::from_be_bytes([0, a, b, c])));
    let layer = Layer::EtherType(u16::from_be_bytes([high, low]));
    Some(from(octets, 8 + 4 * usize::from(words & 0x3F)).map(|inner| (layer, inner)))
}
