//! MPLS in IP (RFC 4023) and in UDP (RFC 7510).

use super::outer::Outer;
use crate::net::envelope::Envelope;
use crate::net::layer::{Layer, MPLS, Peeled};
use crate::settings::Ports;

const PROTOCOL: u8 = 137;
const PORT: u16 = 6635;

#[inline(always)]
pub(super) fn open<'a>(
    outer: Outer,
    octets: &'a [u8],
    _: &mut Envelope<'_>,
    _: &Ports,
) -> Option<Peeled<'a>> {
    let is_mpls = matches!(outer, Outer::Ip(PROTOCOL))
        || outer.header(octets, |_, dst| dst == PORT).is_some();
    is_mpls.then_some(Ok((Layer::EtherType(MPLS), octets)))
}
