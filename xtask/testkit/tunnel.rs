//! Each tunnel takes an IP packet and gives the IP packet that carries it.

use crate::file::ethernet;
use crate::net::{ip, is_v4, udp};
use crate::octets;

const NEAR: &str = "198.51.100.1";
const FAR: &str = "198.51.100.2";
pub const TEID: u32 = 0x0000_4D2A;

pub type Tunnel = fn(&[u8]) -> Vec<u8>;

/// With what a record's `tunnels` should say of each.
pub const ALL: [(Tunnel, &[&str]); 11] = [
    (gtp_u, &["gtp-u 0x00004d2a"]),
    (|packet| esp(packet, 12), &["esp 0x00001001"]),
    (|packet| over_udp(4500, &esp(packet, 16)[20..]), &["esp 0x00001001"]),
    (
        |packet| over_ip(47, &octets![[0x20, 0], ethernet(packet)[12..14], [0, 0, 0, 9], packet]),
        &["gre"],
    ),
    (|packet| over_ip(47, &octets![[0, 0, 0x65, 0x58], ethernet(packet)]), &["gre"]),
    (
        |packet| over_ip(47, &octets![[0x30, 0x01, 0x88, 0x0B], [0; 8], [0xFF, 0x03], ppp(packet)]),
        &["gre", "ppp"],
    ),
    (
        |packet| {
            over_ip(
                47,
                &octets![
                    [0x10, 0, 0x88, 0xBE, 0, 0, 0, 1],
                    [0x10, 0, 0, 1, 0, 0, 0, 0],
                    ethernet(packet)
                ],
            )
        },
        &["gre", "erspan"],
    ),
    (
        |packet| over_udp(4789, &octets![[0x08, 0, 0, 0, 0, 0, 7, 0], ethernet(packet)]),
        &["vxlan 7"],
    ),
    (|packet| ip("[2001:db8::a]:0", "[2001:db8::b]:0", protocol_of(packet), packet), &["ip-in-ip"]),
    (|packet| over_ip(137, &octets![[0, 1, 0, 64, 0, 2, 1, 64], packet]), &["mpls"]),
    (
        |packet| over_udp(6081, &octets![[1, 0, 0x65, 0x58, 0, 0, 7, 0], [0; 4], ethernet(packet)]),
        &["geneve 7"],
    ),
];

fn over_ip(protocol: u8, payload: &[u8]) -> Vec<u8> {
    ip(&format!("{NEAR}:0"), &format!("{FAR}:0"), protocol, payload)
}

fn over_udp(port: u16, payload: &[u8]) -> Vec<u8> {
    udp(&format!("{NEAR}:{port}"), &format!("{FAR}:{port}"), payload)
}

fn protocol_of(packet: &[u8]) -> u8 {
    if is_v4(packet) { 4 } else { 41 }
}

pub fn ppp(packet: &[u8]) -> Vec<u8> {
    octets![[0, if is_v4(packet) { 0x21 } else { 0x57 }], packet]
}

/// With 5G's PDU session container.
pub fn gtp_u(packet: &[u8]) -> Vec<u8> {
    over_udp(
        2152,
        &octets![
            [0x34, 0xFF],
            (packet.len() as u16 + 8).to_be_bytes(),
            TEID.to_be_bytes(),
            [0, 0, 0, 0x85, 1, 0x10, 0x05, 0],
            packet
        ],
    )
}

/// Tunnel mode with null encryption.
pub fn esp(packet: &[u8], icv: usize) -> Vec<u8> {
    let padding: Vec<u8> =
        (1..=((packet.len() + 2).next_multiple_of(4) - packet.len() - 2) as u8).collect();
    raw_esp(&octets![packet, padding, [padding.len() as u8, protocol_of(packet)], vec![0xA7; icv]])
}

pub fn raw_esp(body: &[u8]) -> Vec<u8> {
    over_ip(50, &octets![[0, 0, 0x10, 0x01, 0, 0, 0, 1], body])
}
