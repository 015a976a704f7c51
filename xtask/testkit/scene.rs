//! Packets on a timeline.

use crate::net::{self, ACK, FIN, SYN};
use crate::start::START;
use crate::{file, msrp, sip};

#[derive(Clone, Debug)]
pub struct Packet {
    /// Since [`START`].
    pub micros: u64,
    pub ip: Vec<u8>,
    pub snap_length: usize,
}

impl Packet {
    /// For a pcap file of Ethernet frames.
    pub fn pcap_record(&self) -> Vec<u8> {
        file::pcap_record(self.micros, &file::ethernet(&self.ip), self.snap_length)
    }
}

#[derive(Clone, Default)]
pub struct Scene {
    pub packets: Vec<Packet>,
    pub micros: u64,
}

/// A connection; side 0 is the client.
#[derive(Clone)]
pub struct Tcp {
    pub ends: [String; 2],
    pub next: [u32; 2],
    pub segment_size: usize,
}

impl Tcp {
    pub fn new(client: &str, server: &str, next: [u32; 2]) -> Self {
        Self { ends: [client.into(), server.into()], next, segment_size: 1400 }
    }

    pub fn segment(&mut self, side: usize, flags: u8, data: &[u8]) -> Vec<u8> {
        let packet = net::tcp(
            &self.ends[side],
            &self.ends[1 - side],
            self.next[side],
            self.next[1 - side],
            flags,
            data,
        );
        self.next[side] =
            self.next[side].wrapping_add(data.len() as u32 + u32::from(flags & (SYN | FIN) != 0));
        packet
    }
}

impl Scene {
    pub fn at(&mut self, millis: u64) -> &mut Self {
        self.micros = millis * 1000;
        self
    }

    pub fn wait(&mut self, millis: u64) -> &mut Self {
        self.micros += millis * 1000;
        self
    }

    pub fn unix_time(&self) -> u64 {
        START + self.micros / 1_000_000
    }

    /// Takes a millisecond.
    pub fn push(&mut self, ip: Vec<u8>) -> &mut Self {
        self.packets.push(Packet { micros: self.micros, ip, snap_length: usize::MAX });
        self.wait(1)
    }

    pub fn udp(&mut self, src: &str, dst: &str, payload: &[u8]) -> &mut Self {
        self.push(net::udp(src, dst, payload))
    }

    /// A request over UDP, and its response.
    pub fn sip(&mut self, src: &str, dst: &str, request: &sip::Request, status: &str) -> &mut Self {
        self.udp(src, dst, &request.octets()).udp(dst, src, &request.response(status))
    }

    /// Copies of a datagram at these milliseconds from now. The clock stays where it is.
    pub fn copies(
        &mut self,
        src: &str,
        dst: &str,
        datagram: &[u8],
        ttl: u8,
        offsets: &[u64],
    ) -> &mut Self {
        let start = self.micros;
        for offset in offsets {
            self.wait(*offset).push(net::with_ttl(net::udp(src, dst, datagram), ttl)).micros =
                start;
        }
        self
    }

    /// As the specification's defaults have it.
    pub fn off_network(&mut self, src: &str, dst: &str, datagram: &[u8]) -> &mut Self {
        self.copies(src, dst, datagram, 255, &[0, 40, 80, 120, 160])
    }

    pub fn open(&mut self, mut tcp: Tcp) -> Tcp {
        for (side, flags) in [(0, SYN), (1, SYN | ACK), (0, ACK)] {
            self.push(tcp.segment(side, flags, &[]));
        }
        tcp
    }

    pub fn connect(&mut self, client: &str, server: &str) -> Tcp {
        let initial = (self.micros as u32 + 1).wrapping_mul(0x9E37_79B1);
        self.open(Tcp::new(client, server, [initial, initial.rotate_left(13)]))
    }

    pub fn send(&mut self, tcp: &mut Tcp, side: usize, data: &[u8]) -> &mut Self {
        for piece in data.chunks(tcp.segment_size) {
            self.push(tcp.segment(side, ACK, piece));
        }
        self
    }

    /// A SEND, and its response.
    pub fn msrp(
        &mut self,
        tcp: &mut Tcp,
        side: usize,
        send: &msrp::Send,
        status: &str,
    ) -> &mut Self {
        self.send(tcp, side, &send.octets()).send(tcp, 1 - side, &send.response(status))
    }

    /// Connects, and sends the empty SEND.
    pub fn bind(&mut self, client: &str, server: &str) -> Tcp {
        let mut tcp = self.connect(client, server);
        self.msrp(&mut tcp, 0, &msrp::Send::binding(client, server), "200 OK");
        tcp
    }

    /// Connects, and switches to WebSocket.
    pub fn upgrade(&mut self, client: &str, server: &str) -> Tcp {
        let mut tcp = self.connect(client, server);
        self.send(&mut tcp, 0, net::WEBSOCKET_REQUEST.as_bytes()).send(
            &mut tcp,
            1,
            net::WEBSOCKET_RESPONSE.as_bytes(),
        );
        tcp
    }

    pub fn close(&mut self, tcp: &mut Tcp) -> &mut Self {
        for (side, flags) in [(0, FIN | ACK), (1, FIN | ACK), (0, ACK)] {
            self.push(tcp.segment(side, flags, &[]));
        }
        self
    }

    /// An unrelated packet, which shows that the capture went on until then.
    pub fn lasting(&mut self, seconds: u64) -> &mut Self {
        self.at(seconds * 1000).udp("192.0.2.250:123", "192.0.2.251:123", &[0x23; 48])
    }

    /// Over Ethernet, in the order of time.
    pub fn pcap(&self) -> Vec<u8> {
        let mut packets: Vec<&Packet> = self.packets.iter().collect();
        packets.sort_by_key(|packet| packet.micros);
        file::pcap_header(1)
            .into_iter()
            .chain(packets.into_iter().flat_map(Packet::pcap_record))
            .collect()
    }
}
