//! Captures of a part of the network, for a part of the time, by a clock of their own.

use std::ops::Range;

use super::layout::Node;
use super::wire::Wire;
use crate::{Packet, file, net};

#[derive(Clone, Debug)]
pub struct Tap {
    /// It sees every link of these nodes; without any, every link there is.
    pub nodes: Vec<Node>,
    /// When it runs. Without an end, until two minutes after the last packet.
    pub millis: Range<u64>,
    /// By how many milliseconds its clock is ahead.
    pub ahead: u64,
}

impl Tap {
    pub fn everywhere() -> Self {
        Self::at(&[])
    }

    pub fn at(nodes: &[Node]) -> Self {
        Self { nodes: nodes.into(), millis: 0..u64::MAX, ahead: 0 }
    }

    fn packet(&self, micros: u64, ip: &[u8]) -> Packet {
        Packet { micros: micros + self.ahead * 1000, ip: ip.into(), snap_length: usize::MAX }
    }

    /// What it sees of these, in the order of its clock.
    pub fn packets(&self, wires: &[Wire]) -> Vec<Packet> {
        let see = |wire: &Wire| {
            let end = wire
                .nodes
                .iter()
                .position(|node| self.nodes.is_empty() || self.nodes.contains(node))?;
            let is_inside_nat =
                !self.nodes.is_empty() && matches!(wire.nodes[end], Node::Device(..));
            let ip = wire.private_ip.as_ref().filter(|_| is_inside_nat).unwrap_or(&wire.ip);
            self.millis
                .contains(&(wire.micros[end] / 1000))
                .then(|| self.packet(wire.micros[end], ip))
        };
        let mut packets: Vec<Packet> = wires.iter().filter_map(see).collect();
        packets.sort_by_key(|packet| packet.micros);
        packets
    }

    /// An unrelated packet, which shows that the tap was running then.
    pub fn tick(&self, millis: u64) -> Packet {
        self.packet(millis * 1000, &net::udp("192.0.2.250:123", "192.0.2.251:123", &[0x23; 48]))
    }

    pub fn pcap(&self, wires: &[Wire]) -> Vec<u8> {
        let last = wires.iter().map(|wire| wire.micros[1] / 1000).max().unwrap_or(0);
        let end = self.millis.end.min(last + 120_000).max(self.millis.start);
        let packets =
            [vec![self.tick(self.millis.start)], self.packets(wires), vec![self.tick(end)]];
        let mut pcap = file::pcap_header(1);
        packets.iter().flatten().for_each(|packet| pcap.extend(packet.pcap_record()));
        pcap
    }
}
