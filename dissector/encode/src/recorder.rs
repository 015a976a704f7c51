//! Makes up the IP, UDP and TCP headers around payloads, for a capture file.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};

use base::Timestamp;
use etherparse::{IpHeaders, PacketBuilder, PacketBuilderStep};
use packets::capture::PacketHeader;
use packets::capture::writer::Writer;

const SEGMENT_SIZE: usize = 16_384;
const TOO_LARGE: &str = "the message does not fit a UDP datagram";

/// Writes datagrams and stream octets to pcapng, in packets that it constructs.
pub struct Recorder {
    writer: Writer,
    /// The next sequence number, by source and destination.
    sequences: HashMap<(SocketAddr, SocketAddr), u32>,
    connections: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Flag {
    Syn,
    Fin,
    None,
}

fn ip(
    src: SocketAddr,
    dst: SocketAddr,
    ttl: u8,
) -> Result<PacketBuilderStep<IpHeaders>, &'static str> {
    match (src.ip().to_canonical(), dst.ip().to_canonical()) {
        (IpAddr::V4(src), IpAddr::V4(dst)) => {
            Ok(PacketBuilder::ipv4(src.octets(), dst.octets(), ttl))
        }
        (IpAddr::V6(src), IpAddr::V6(dst)) => {
            Ok(PacketBuilder::ipv6(src.octets(), dst.octets(), ttl))
        }
        _ => Err("`src` and `dst` are not of the same IP version"),
    }
}

impl Recorder {
    pub fn new(comment: &str) -> Self {
        Self { writer: Writer::new(comment), sequences: HashMap::new(), connections: 0 }
    }

    /// The octets of the file since the last call.
    pub fn take(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.writer.octets)
    }

    pub fn udp(
        &mut self,
        time: Timestamp,
        src: SocketAddr,
        dst: SocketAddr,
        ttl: u8,
        payload: &[u8],
    ) -> Result<(), &'static str> {
        let mut packet = Vec::new();
        ip(src, dst, ttl)?
            .udp(src.port(), dst.port())
            .write(&mut packet, payload)
            .map_err(|_| TOO_LARGE)?;
        self.packet(time, &packet);
        Ok(())
    }

    pub fn is_connected(&self, src: SocketAddr, dst: SocketAddr) -> bool {
        self.sequences.contains_key(&(src, dst))
    }

    pub fn connect(
        &mut self,
        time: Timestamp,
        client: SocketAddr,
        server: SocketAddr,
    ) -> Result<(), &'static str> {
        self.sequences.remove(&(client, server));
        self.sequences.remove(&(server, client));
        self.connections += 1;
        [(client, server, Flag::Syn), (server, client, Flag::Syn), (client, server, Flag::None)]
            .into_iter()
            .try_for_each(|(src, dst, flag)| self.segment(time, src, dst, flag, &[]))
    }

    pub fn tcp(
        &mut self,
        time: Timestamp,
        src: SocketAddr,
        dst: SocketAddr,
        payload: &[u8],
    ) -> Result<(), &'static str> {
        payload
            .chunks(SEGMENT_SIZE)
            .try_for_each(|piece| self.segment(time, src, dst, Flag::None, piece))
    }

    pub fn close(
        &mut self,
        time: Timestamp,
        first: SocketAddr,
        second: SocketAddr,
    ) -> Result<(), &'static str> {
        self.segment(time, first, second, Flag::Fin, &[])?;
        self.segment(time, second, first, Flag::Fin, &[])?;
        self.sequences.remove(&(first, second));
        self.sequences.remove(&(second, first));
        Ok(())
    }

    fn segment(
        &mut self,
        time: Timestamp,
        src: SocketAddr,
        dst: SocketAddr,
        flag: Flag,
        payload: &[u8],
    ) -> Result<(), &'static str> {
        let acknowledged = self.sequences.get(&(dst, src)).copied();
        // Far apart, so that a reader can tell connections with the same ports from each other.
        let sequence =
            self.sequences.entry((src, dst)).or_insert(self.connections.wrapping_mul(0x2545_F491));
        let mut builder = ip(src, dst, 64)?.tcp(src.port(), dst.port(), *sequence, u16::MAX);
        *sequence = sequence.wrapping_add(payload.len() as u32 + u32::from(flag != Flag::None));
        builder = match flag {
            Flag::Syn => builder.syn(),
            Flag::Fin => builder.fin(),
            Flag::None if payload.is_empty() => builder,
            Flag::None => builder.psh(),
        };
        if let Some(number) = acknowledged {
            builder = builder.ack(number);
        }
        let mut packet = Vec::new();
        builder.write(&mut packet, payload).map_err(|_| TOO_LARGE)?;
        self.packet(time, &packet);
        Ok(())
    }

    fn packet(&mut self, time: Timestamp, packet: &[u8]) {
        self.writer.packet(
            &PacketHeader { time, link_type: packets::RAW, interface: 0, length: packet.len() },
            packet,
            &[],
        );
    }
}
