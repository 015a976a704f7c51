//! Packets between nodes, and the time that they take.

use super::layout::{Layout, Node};
use crate::net;

/// One packet on its link.
#[derive(Clone)]
pub struct Wire {
    /// Its source and destination, and the microseconds at which it leaves and arrives.
    pub nodes: [Node; 2],
    pub micros: [u64; 2],
    pub ip: Vec<u8>,
    /// As it is on a device behind a NAT.
    pub private_ip: Option<Vec<u8>>,
}

/// SIP's T1, T2, and the time after which a sender gives up (RFC 3261 17.1.2.2).
const T1: u64 = 500_000;
const T2: u64 = 4_000_000;
pub(super) const TIMEOUT: u64 = 64 * T1;

pub(super) struct Air {
    pub wires: Vec<Wire>,
    pub random: fastrand::Rng,
}

fn is_device(node: Node) -> bool {
    matches!(node, Node::Device(..))
}

pub(super) fn transit(layout: &Layout, nodes: [Node; 2]) -> u64 {
    1000 * if nodes.into_iter().any(is_device) { layout.radio_millis } else { 1 }
}

impl Air {
    /// For how long a node holds a request before it acts on it.
    pub fn hold(&mut self, layout: &Layout, node: Node) -> u64 {
        let slowness =
            layout.slow.iter().find(|(slow, _)| *slow == node).map_or(0, |(_, millis)| *millis);
        (4 + slowness) * 1000 + self.random.u64(..=layout.jitter_millis * 1000)
    }

    /// Gives the time at which it arrives.
    pub fn packet(&mut self, layout: &Layout, leaves: u64, nodes: [Node; 2], ip: Vec<u8>) -> u64 {
        let arrives = leaves + transit(layout, nodes);
        self.wires.push(Wire { nodes, micros: [leaves, arrives], ip, private_ip: None });
        arrives
    }

    pub fn sip(&mut self, layout: &Layout, leaves: u64, nodes: [Node; 2], octets: &[u8]) -> u64 {
        let [mut src, dst] = nodes.map(|node| layout.sip_endpoint(node));
        let is_function = matches!(nodes[0], Node::Participating(_) | Node::Controlling);
        if layout.passing_ports && is_function && !octets.starts_with(b"SIP/") {
            src = format!("{}:{}", layout.address(nodes[0]), self.random.u16(32_768..));
        }
        let arrives = self.packet(layout, leaves, nodes, net::udp(&src, &dst, octets));
        if layout.nat && nodes.into_iter().any(is_device) {
            let [src, dst] = nodes.map(|node| format!("{}:5060", layout.own_address(node)));
            self.wires.last_mut().expect("just sent").private_ip =
                Some(net::udp(&src, &dst, octets));
        }
        arrives
    }

    /// Sends a request again and again, until its answer arrives or its sender gives up.
    pub fn repeat(
        &mut self,
        layout: &Layout,
        first: u64,
        nodes: [Node; 2],
        octets: &[u8],
        answered: Option<u64>,
    ) {
        let (mut gap, mut time) = (T1, first + T1);
        while time < answered.unwrap_or(u64::MAX).min(first + TIMEOUT) {
            self.sip(layout, time, nodes, octets);
            gap = T2.min(2 * gap);
            time += gap;
        }
    }
}
