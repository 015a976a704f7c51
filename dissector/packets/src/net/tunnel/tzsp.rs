//! TZSP, in which a router's sniffer streams frames: version, type, encapsulation, tagged fields.

use super::outer::Outer;
use crate::net::envelope::Envelope;
use crate::net::layer::{Layer, Peeled, be16};
use crate::place::Tunnel;
use crate::settings::Ports;

const PORT: u16 = 37008;
const ETHERNET: u8 = 1;
const WIFI: u8 = 18;

#[inline(always)]
pub(super) fn open<'a>(
    outer: Outer,
    octets: &'a [u8],
    envelope: &mut Envelope<'_>,
    _: &Ports,
) -> Option<Peeled<'a>> {
    let (Outer::Udp(_, dst), &[1, 0 | 1, 0, encapsulation, ref tags @ ..]) = (outer, octets) else {
        return None;
    };
    let frame = after_tags(tags)?;
    let layer = match encapsulation {
        // Away from its port, only a frame with IP is believed.
        ETHERNET if dst == PORT || matches!(be16(frame, 12), Ok(0x0800 | 0x86DD | 0x8100)) => {
            Layer::Ethernet
        }
        WIFI if dst == PORT => Layer::Link(crate::net::link::IEEE_802_11),
        _ => return None,
    };
    envelope.tunnels.push(Tunnel::Plain("tzsp"));
    Some(Ok((layer, frame)))
}

fn after_tags(mut tags: &[u8]) -> Option<&[u8]> {
    const PADDING: u8 = 0;
    const END: u8 = 1;
    loop {
        tags = match tags {
            [END, frame @ ..] => return Some(frame),
            [PADDING, rest @ ..] => rest,
            [_, length, rest @ ..] => rest.get(usize::from(*length)..)?,
            _ => return None,
        };
    }
}
