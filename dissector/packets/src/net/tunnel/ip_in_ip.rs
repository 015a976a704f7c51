//! IPv4 or IPv6 directly in IP (RFC 2003, RFC 4213).

use super::outer::Outer;
use crate::net::envelope::Envelope;
use crate::net::layer::{Layer, Peeled};
use crate::place::Tunnel;
use crate::settings::Ports;

#[inline(always)]
pub(super) fn open<'a>(
    outer: Outer,
    octets: &'a [u8],
    envelope: &mut Envelope<'_>,
    _: &Ports,
) -> Option<Peeled<'a>> {
    let Outer::Ip(4 | 41) = outer else { return None };
    // In ESP's tunnel mode the inner IP header is no tunnel of its own.
    if !matches!(envelope.tunnels.last(), Some(Tunnel::Esp { .. })) {
        envelope.tunnels.push(Tunnel::Plain("ip-in-ip"));
    }
    Some(Ok((Layer::Ip, octets)))
}
