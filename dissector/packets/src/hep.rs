//! HEP, in which a server mirrors each message to a collector with its true endpoints.

use std::io::Read;
use std::net::{IpAddr, SocketAddr};

use base::recent::fingerprint;
use flate2::read::{GzDecoder, ZlibDecoder};
use memchr::memmem;

use crate::loss::{Cause, Loss};
use crate::passed_over::PassedOver;
use crate::place::{Flow, Place, Transport, Tunnel};
use crate::sink::{Onward, Sink, Stream};

pub(crate) const MAGIC: &[u8] = b"HEP3";
const HEADER: usize = 6;

// The generic chunks of version 3.
const PROTOCOL: u16 = 2;
const IPV4_SRC: u16 = 3;
const IPV4_DST: u16 = 4;
const IPV6_SRC: u16 = 5;
const IPV6_DST: u16 = 6;
const SRC_PORT: u16 = 7;
const DST_PORT: u16 = 8;
const AGENT: u16 = 12;
const PAYLOAD: u16 = 15;
const COMPRESSED_PAYLOAD: u16 = 16;

#[derive(Default)]
pub(crate) struct Packet<'a> {
    protocol: u8,
    addresses: [&'a [u8]; 2],
    ports: [u16; 2],
    agent: &'a [u8],
    payload: &'a [u8],
    is_compressed: bool,
}

/// Whether a payload chunk that holds a message begins anywhere in the octets.
pub(crate) fn has_payload<F: Stream>(octets: &[u8]) -> bool {
    let [high, low] = PAYLOAD.to_be_bytes();
    memmem::find_iter(octets, &[0, 0, high, low])
        .any(|at| octets.get(at + HEADER..).is_some_and(F::begins))
}

/// The length of the packet of version 3 that begins here.
pub(crate) fn length(octets: &[u8]) -> Option<usize> {
    let length = octets.strip_prefix(MAGIC)?.first_chunk()?;
    Some(u16::from_be_bytes(*length).into()).filter(|&length| length >= HEADER)
}

impl<'a> Packet<'a> {
    /// Of a packet that is cut, it gives as much as there is.
    pub fn parse<F: Stream>(octets: &'a [u8]) -> Option<Self> {
        match *octets {
            [b'H', ..] => length(octets)
                .map(|length| Self::version_3(&octets[HEADER..length.min(octets.len())])),
            [1 | 2, _, 2 | 10, 6 | 17 | 132, ..] => Self::earlier::<F>(octets),
            _ => None,
        }
    }

    fn version_3(mut chunks: &'a [u8]) -> Self {
        let mut packet = Self::default();
        while let Some(&[vendor @ .., a, b, c, d]) = chunks.first_chunk::<HEADER>() {
            let length = usize::from(u16::from_be_bytes([c, d])).clamp(HEADER, chunks.len());
            let value;
            (value, chunks) = chunks[HEADER..].split_at(length - HEADER);
            match (vendor, u16::from_be_bytes([a, b]), value) {
                ([0, 0], PROTOCOL, &[protocol]) => packet.protocol = protocol,
                ([0, 0], IPV4_SRC | IPV6_SRC, _) => packet.addresses[0] = value,
                ([0, 0], IPV4_DST | IPV6_DST, _) => packet.addresses[1] = value,
                ([0, 0], SRC_PORT, &[high, low]) => {
                    packet.ports[0] = u16::from_be_bytes([high, low])
                }
                ([0, 0], DST_PORT, &[high, low]) => {
                    packet.ports[1] = u16::from_be_bytes([high, low])
                }
                ([0, 0], AGENT, _) => packet.agent = value,
                ([0, 0], kind @ (PAYLOAD | COMPRESSED_PAYLOAD), _) => {
                    (packet.payload, packet.is_compressed) = (value, kind == COMPRESSED_PAYLOAD)
                }
                _ => {}
            }
        }
        packet
    }

    /// Versions 1 and 2 have no magic number, so a message has to follow. In version 2 the time and
    /// the agent come before that, with or without two octets of padding.
    fn earlier<F: Stream>(octets: &'a [u8]) -> Option<Self> {
        let (&[version, _, family, protocol, a, b, c, d], rest) = octets.split_first_chunk()?;
        let size = if family == 2 { 4 } else { 16 };
        let (addresses, rest) = rest.split_at_checked(2 * size)?;
        let starts: &[usize] = if version == 1 { &[0] } else { &[12, 10] };
        let payload = starts
            .iter()
            .filter_map(|&start| rest.get(start..))
            .find(|payload| payload.len() >= 8 && F::may_begin(payload))?;
        Some(Self {
            protocol,
            addresses: addresses.split_at(size).into(),
            ports: [[a, b], [c, d]].map(u16::from_be_bytes),
            agent: if version == 1 { &[] } else { &rest[8..10] },
            payload,
            is_compressed: false,
        })
    }

    /// `feed` is where the packet itself was seen. The time stays that of the capture, which is one
    /// clock for all agents.
    pub fn deliver<S: Sink>(
        &self,
        feed: &Place,
        cut: Option<&Loss>,
        next: &mut Onward<'_, S>,
    ) -> Result<(), PassedOver> {
        let mut place = Place { flow: self.flow().or(feed.flow), ..feed.clone() };
        if let Some(trace) = &mut place.trace {
            trace.tunnels.push(Tunnel::Plain("hep"));
            // Both ends of a leg may mirror it, and neither tells the packet's TTL or number.
            trace.tap ^=
                (fingerprint((feed.flow.map(|flow| flow.src.ip()), self.agent)) as u32) << 8;
            (trace.ttl, trace.ip_id) = (None, 0);
        }
        let (inflated, fault) = if self.is_compressed {
            self.inflate(next.settings.caps.inflated)
        } else {
            Default::default()
        };
        let (payload, cut) =
            (if self.is_compressed { &inflated } else { self.payload }, cut.or(fault.as_ref()));
        let result = next.sink.datagram(payload, &place, cut);
        if let Some(cut) =
            cut.filter(|_| result.is_err() && (self.is_compressed || payload.len() < 8))
        {
            next.sink.loss(place, cut.clone());
        }
        result
    }

    fn flow(&self) -> Option<Flow> {
        let endpoint = |end: usize| {
            let octets = self.addresses[end];
            let v4 = <[u8; 4]>::try_from(octets).map(IpAddr::from);
            let address = v4.or(<[u8; 16]>::try_from(octets).map(IpAddr::from)).ok()?;
            Some(SocketAddr::new(address, self.ports[end]))
        };
        let transport = match self.protocol {
            0 | 17 => Transport::Udp,
            132 => Transport::Sctp,
            // Agents have numbers of their own for TLS and WebSocket.
            _ => Transport::Tcp,
        };
        Some(Flow::new(endpoint(0)?, endpoint(1)?, transport))
    }

    fn inflate(&self, cap: usize) -> (Vec<u8>, Option<Loss>) {
        let decoder: Box<dyn Read> = match self.payload {
            [0x1F, 0x8B, ..] => Box::new(GzDecoder::new(self.payload)),
            _ => Box::new(ZlibDecoder::new(self.payload)),
        };
        let mut octets = Vec::new();
        let fault = match decoder.take((cap as u64).saturating_add(1)).read_to_end(&mut octets) {
            Ok(length) if length > cap => {
                Some(Loss::limit("inflated", cap, "the rest of a HEP payload is passed over"))
            }
            Ok(_) => None,
            Err(error) => {
                // Nothing says where the damage began.
                octets.clear();
                Some(Loss::new(
                    Cause::FileCorrupt,
                    format!("a HEP payload cannot be inflated: {error}"),
                ))
            }
        };
        (octets, fault)
    }
}
