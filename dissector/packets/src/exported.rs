//! Writes Wireshark's exported PDUs: tags that stand in for the lower layers, then the PDU.

use std::net::{IpAddr, SocketAddr};

use crate::capture::PacketHeader;
use crate::place::{Trace, Transport};

const LINK_TYPE: u16 = 252;

pub(crate) const END: u16 = 0;
pub(crate) const DISSECTOR_NAME: u16 = 12;
pub(crate) const IPV4_SRC: u16 = 20;
pub(crate) const IPV4_DST: u16 = 21;
pub(crate) const IPV6_SRC: u16 = 22;
pub(crate) const IPV6_DST: u16 = 23;
pub(crate) const PORT_TYPE: u16 = 24;
pub(crate) const SRC_PORT: u16 = 25;
pub(crate) const DST_PORT: u16 = 26;

pub(crate) const fn port_type(transport: Transport) -> u32 {
    match transport {
        Transport::Sctp => 1,
        Transport::Tcp => 2,
        Transport::Udp => 3,
    }
}

/// For a PDU with the time and the interface of this frame.
pub fn header(trace: &Trace) -> PacketHeader {
    PacketHeader { time: trace.time, link_type: LINK_TYPE, interface: trace.interface, length: 0 }
}

/// `dissector` is Wireshark's name for the protocol of `octets`.
pub fn pdu(
    dissector: &str,
    src: SocketAddr,
    dst: SocketAddr,
    transport: Option<Transport>,
    octets: &[u8],
) -> Vec<u8> {
    let mut pdu = Vec::new();
    let mut tag = |number: u16, value: &[u8]| {
        let length = value.len().next_multiple_of(4);
        pdu.extend([number, length as u16].map(u16::to_be_bytes).as_flattened());
        pdu.extend(value.iter().chain(&[0; 3]).take(length));
    };
    tag(DISSECTOR_NAME, dissector.as_bytes());
    for (end, [v4, v6]) in [(src, [IPV4_SRC, IPV6_SRC]), (dst, [IPV4_DST, IPV6_DST])] {
        match end.ip() {
            IpAddr::V4(address) => tag(v4, &address.octets()),
            IpAddr::V6(address) => tag(v6, &address.octets()),
        }
    }
    tag(PORT_TYPE, &transport.map_or(0, port_type).to_be_bytes());
    tag(SRC_PORT, &u32::from(src.port()).to_be_bytes());
    tag(DST_PORT, &u32::from(dst.port()).to_be_bytes());
    tag(END, &[]);
    pdu.extend(octets);
    pdu
}
