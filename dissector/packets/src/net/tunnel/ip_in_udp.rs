//! A whole IP packet as a UDP payload, as converters of modem logs write it. Its length shows it.

use super::outer::Outer;
use crate::net::envelope::Envelope;
use crate::net::layer::{ESP, Layer, Peeled, SCTP, TCP, UDP, is_whole_ip};
use crate::place::Tunnel;
use crate::settings::Ports;

const PORT: u16 = 47290;

#[inline(always)]
pub(super) fn open<'a>(
    outer: Outer,
    octets: &'a [u8],
    envelope: &mut Envelope<'_>,
    _: &Ports,
) -> Option<Peeled<'a>> {
    let Outer::Udp(src, dst) = outer else { return None };
    // Away from that port, its protocol also has to be one that can be read.
    let is_ip = is_whole_ip(octets, envelope.missing)
        && (src == PORT
            || dst == PORT
            || matches!(
                octets.get(if octets[0] < 0x60 { 9 } else { 6 }),
                Some(&(TCP | UDP | ESP | SCTP))
            ));
    is_ip.then(|| {
        envelope.tunnels.push(Tunnel::Plain("ip-in-udp"));
        Ok((Layer::Ip, octets))
    })
}
