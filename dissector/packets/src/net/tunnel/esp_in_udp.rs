//! ESP in UDP (RFC 3948).

use super::outer::Outer;
use crate::net::envelope::Envelope;
use crate::net::layer::{ESP, Layer, Peeled};
use crate::settings::Ports;

#[inline(always)]
pub(super) fn open<'a>(
    outer: Outer,
    octets: &'a [u8],
    _: &mut Envelope<'_>,
    ports: &Ports,
) -> Option<Peeled<'a>> {
    let header = outer
        .header(octets, |src, dst| ports.esp.iter().any(|&port| port == src || port == dst))?;
    // Four zero octets mark IKE.
    (header[..4] != [0; 4]).then_some(Ok((Layer::Protocol(ESP), octets)))
}
