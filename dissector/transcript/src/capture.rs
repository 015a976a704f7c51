//! Makes a capture of a transcript, so that it takes the path that captured packets take.

use std::net::IpAddr;

use base::Timestamp;
use packets::capture::{Clock, Listed, PacketHeader};
use packets::{Capture, Cause, FROM_TEXT, Loss};

use crate::piece::{Content, Ends, Piece, Transcript};

/// Wireshark's exported PDUs, whose tags stand in for the layers that a text does not show.
const EXPORTED_PDU: u16 = 252;
const DISSECTOR_NAME: u16 = 12;
const IPV4_SRC: u16 = 20;
const IPV6_SRC: u16 = 22;
const PORT_TYPE: u16 = 24;
const SRC_PORT: u16 = 25;
const PORT_TYPE_UDP: u32 = 3;

impl Transcript {
    /// `name` is what findings and records call the text.
    pub fn into_capture(self, name: &str) -> Capture<'static> {
        let times = || self.pieces.iter().filter_map(|piece| piece.stamp.time);
        let clock = match times().next() {
            None => Clock::Absent,
            Some(_) if times().all(|time| time.is_absolute) => Clock::Absolute,
            Some(_) => Clock::Relative,
        };
        // A piece without a time of its own keeps that of the one before.
        let mut time = times().next().map_or(Timestamp::UNKNOWN, |time| time.at);
        let mut listed = Listed::default();
        for Piece { stamp, content } in self.pieces {
            time = stamp.time.map_or(time, |time| time.at);
            stamp.frame.into_iter().for_each(|frame| listed.number(frame));
            let loss = |text: String| match stamp.line {
                0 => Loss::new(Cause::NotLogged, text),
                line => Loss::new(Cause::NotLogged, format!("line {line}: {text}")),
            };
            let (link_type, octets, length) = match content {
                Content::NotLogged(text) => {
                    listed.loss(loss(text), time);
                    continue;
                }
                Content::Altered(text) => {
                    listed.loss(loss(text).minor(), time);
                    continue;
                }
                Content::Frame { link_type, octets, length } => (link_type, octets, length),
                Content::Datagram { ends, octets } => (EXPORTED_PDU, datagram(ends, &octets), 0),
                Content::Segment { ends, sequence, flags, octets } => {
                    (EXPORTED_PDU, segment(ends, sequence, flags, &octets), 0)
                }
            };
            let length = length.max(octets.len());
            listed.packet(PacketHeader { time, link_type, interface: 0, length }, &octets);
        }
        Capture::listed(name, listed, clock)
    }
}

fn datagram(ends: Ends, payload: &[u8]) -> Vec<u8> {
    let dissector: &[u8] = match payload {
        [b'M', b'S', b'R', b'P', ..] => b"msrp",
        [b'A'..=b'Z', ..] => b"sip\0",
        _ => b"data",
    };
    let mut pdu = tags(dissector, ends);
    pdu.extend(tag(PORT_TYPE, &PORT_TYPE_UDP.to_be_bytes()));
    for (end, number) in ends.iter().zip(SRC_PORT..) {
        pdu.extend(tag(number, &u32::from(end.port()).to_be_bytes()));
    }
    [&pdu, &tag(0, &[]), payload].concat()
}

/// With a TCP header that acknowledges nothing.
fn segment(ends: Ends, sequence: u32, flags: u8, payload: &[u8]) -> Vec<u8> {
    let [src, dst] = ends.map(|end| end.port().to_be_bytes());
    let rest = [0, 0, 0, 0, 0x50, flags, 0xFF, 0xFF, 0, 0, 0, 0];
    [&tags(b"tcp\0", ends)[..], &tag(0, &[]), &src, &dst, &sequence.to_be_bytes(), &rest, payload]
        .concat()
}

fn tags(dissector: &[u8], ends: Ends) -> Vec<u8> {
    let address = |side: u16| match ends[usize::from(side)].ip() {
        IpAddr::V4(address) => tag(IPV4_SRC + side, &address.octets()),
        IpAddr::V6(address) => tag(IPV6_SRC + side, &address.octets()),
    };
    [tag(DISSECTOR_NAME, dissector), tag(FROM_TEXT, &[]), address(0), address(1)].concat()
}

fn tag(number: u16, value: &[u8]) -> Vec<u8> {
    [&number.to_be_bytes(), &(value.len() as u16).to_be_bytes(), value].concat()
}
