//! Wireshark's exported PDUs: tags that stand in for the lower layers, then the PDU.

use super::envelope::{Addresses, Envelope};
use super::layer::{Layer, Peeled, SCTP, TCP, UDP, be16, be32, from};
use crate::exported::{
    DISSECTOR_NAME, DST_PORT, END, IPV4_DST, IPV4_SRC, IPV6_DST, IPV6_SRC, PORT_TYPE, SRC_PORT,
    port_type,
};
use crate::passed_over::PassedOver;
use crate::place::{Transport, Tunnel};

const GTP_U_PORT: u16 = 2152;

/// Our own tag, for a PDU that was made from text and so went through no export.
pub const FROM_TEXT: u16 = 0xFFFF;

pub(super) fn open<'a>(mut octets: &'a [u8], envelope: &mut Envelope<'a>) -> Peeled<'a> {
    let (mut name, mut src, mut dst): (&[u8], &[u8], &[u8]) = (&[], &[], &[]);
    let (mut ports, mut is_tcp, mut is_exported) = ((0, 0), false, true);
    loop {
        let (tag, length) = (be16(octets, 0)?, be16(octets, 2)?);
        let value;
        (value, octets) =
            from(octets, 4)?.split_at_checked(length.into()).ok_or(PassedOver::Malformed)?;
        match tag {
            END => break,
            DISSECTOR_NAME => name = value.split(|&c| c == 0).next().unwrap_or_default(),
            IPV4_SRC | IPV6_SRC => src = value,
            IPV4_DST | IPV6_DST => dst = value,
            PORT_TYPE => is_tcp = be32(value, 0)? == port_type(Transport::Tcp),
            SRC_PORT => ports.0 = be32(value, 0)? as u16,
            DST_PORT => ports.1 = be32(value, 0)? as u16,
            FROM_TEXT => is_exported = false,
            _ => {}
        }
    }
    envelope.addresses = Addresses(src, dst);
    if is_exported {
        envelope.tunnels.push(Tunnel::Plain("exported-pdu"));
    }
    let layer = match name {
        b"ip" | b"ipv4" | b"ipv6" | b"raw_ip" => Layer::Ip,
        b"eth" | b"eth_withoutfcs" | b"eth_withfcs" | b"eth_maybefcs" => Layer::Ethernet,
        b"gtp" | b"gtp-u" => Layer::Tunnelled(GTP_U_PORT),
        b"udp" => Layer::Protocol(UDP),
        b"tcp" => Layer::Protocol(TCP),
        b"sctp" => Layer::Protocol(SCTP),
        _ if is_tcp => Layer::StreamData(ports.0, ports.1),
        _ => Layer::Datagram(ports.0, ports.1),
    };
    Ok((layer, octets))
}
