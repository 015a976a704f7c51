//! Where and when in a capture something was seen.

use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;

use base::Timestamp;
use smallvec::SmallVec;

/// The frames that carried something. All but `frames` describes the one that completed it.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub frame: u64,
    pub frames: SmallVec<[u64; 2]>,
    pub time: Timestamp,
    /// Outermost first.
    pub tunnels: SmallVec<[Tunnel; 1]>,
    /// Tells apart the points (file, interface, direction) at which one packet may be seen.
    pub tap: u32,
    /// The interface alone, with the number of its file in the upper half.
    pub interface: u32,
    pub ttl: Option<u8>,
    /// The IPv4 identification, which tells a packet sent twice from one captured twice; else 0.
    pub ip_id: u16,
    /// Where several files are merged: the file, and the frame's number within it.
    pub file: Option<(Arc<str>, u64)>,
}

impl Trace {
    pub fn of_frame(frame: u64, time: Timestamp) -> Self {
        Self { frame, frames: SmallVec::from_slice(&[frame]), time, ..Self::default() }
    }

    pub fn merge<'a>(traces: impl Iterator<Item = &'a Self> + Clone) -> Option<Self> {
        let mut merged = traces.clone().max_by_key(|trace| trace.frame)?.clone();
        merged.frames = traces.flat_map(|trace| trace.frames.iter().copied()).collect();
        merged.frames.sort_unstable();
        merged.frames.dedup();
        Some(merged)
    }

    /// Adds the frames of `other`, unsorted, and takes its place if it is the later.
    pub fn absorb(&mut self, other: &Self) {
        let mut frames = std::mem::take(&mut self.frames);
        frames.extend_from_slice(&other.frames);
        if other.frame > self.frame {
            self.clone_from(other);
        }
        self.frames = frames;
    }

    /// The TEID of the innermost GTP-U tunnel.
    pub fn teid(&self) -> Option<u32> {
        self.tunnels.iter().rev().find_map(|tunnel| match tunnel {
            Tunnel::GtpU { teid } => Some(*teid),
            _ => None,
        })
    }
}

/// One wrapping that a packet was taken out of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tunnel {
    GtpU {
        teid: u32,
    },
    Esp {
        spi: u32,
    },
    /// Any other, by the name that records show.
    Plain(&'static str),
    /// The same, with its VLAN or network identifier.
    Numbered(&'static str, u32),
}

impl fmt::Display for Tunnel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::GtpU { teid } => write!(f, "gtp-u 0x{teid:08x}"),
            Self::Esp { spi } => write!(f, "esp 0x{spi:08x}"),
            Self::Plain(name) => f.write_str(name),
            Self::Numbered(name, id) => write!(f, "{name} {id}"),
        }
    }
}

/// The protocol above the innermost IP header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transport {
    Udp,
    Tcp,
    Sctp,
}

/// One direction between the innermost endpoints.
#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub src: SocketAddr,
    pub dst: SocketAddr,
    pub transport: Transport,
    pub tls: bool,
    pub websocket: bool,
    /// Numbers the TCP connections from 1; 0 for the other transports.
    pub connection: u64,
    /// Whether `src` opened the connection, where its handshake was captured.
    pub src_opened: Option<bool>,
    /// Packets of both directions have been seen.
    pub two_way: bool,
    /// Every octet of this direction so far, from the first, has been seen.
    pub whole: bool,
    /// From SYN to the handshake's last ACK; 0 if they were not captured.
    pub handshake_micros: u32,
}

impl Flow {
    pub fn new(src: SocketAddr, dst: SocketAddr, transport: Transport) -> Self {
        Self {
            src,
            dst,
            transport,
            tls: false,
            websocket: false,
            connection: 0,
            src_opened: None,
            two_way: false,
            whole: false,
            handshake_micros: 0,
        }
    }

    pub fn round_trip(&self) -> Option<std::time::Duration> {
        (self.handshake_micros > 0)
            .then(|| std::time::Duration::from_micros(self.handshake_micros.into()))
    }

    pub fn transport_name(&self) -> &'static str {
        match (self.transport, self.tls, self.websocket) {
            (Transport::Udp, ..) => "udp",
            (Transport::Sctp, ..) => "sctp",
            (Transport::Tcp, false, false) => "tcp",
            (Transport::Tcp, true, false) => "tls",
            (Transport::Tcp, false, true) => "ws",
            (Transport::Tcp, true, true) => "wss",
        }
    }

    pub fn uses_port(&self, ports: &[u16]) -> bool {
        ports.contains(&self.src.port()) || ports.contains(&self.dst.port())
    }
}

/// Pasted text has neither part, and damage to a capture file has no flow.
#[derive(Clone, Debug, Default)]
pub struct Place {
    pub trace: Option<Trace>,
    pub flow: Option<Flow>,
}

impl Place {
    pub fn new(mut trace: Trace, flow: Flow) -> Self {
        if trace.frames.len() > 1 {
            trace.frames.sort_unstable();
            trace.frames.dedup();
        }
        Self { trace: Some(trace), flow: Some(flow) }
    }

    pub fn time(&self) -> Timestamp {
        self.trace.as_ref().map_or(Timestamp::default(), |trace| trace.time)
    }

    /// `None` also where a text did not name the addresses.
    pub fn named_flow(&self) -> Option<Flow> {
        self.flow.filter(|flow| !flow.src.ip().is_unspecified() || !flow.dst.ip().is_unspecified())
    }

    pub fn frame(&self) -> u64 {
        self.trace.as_ref().map_or(0, |trace| trace.frame)
    }

    pub fn connection(&self) -> u64 {
        self.flow.map_or(0, |flow| flow.connection)
    }
}

impl From<Trace> for Place {
    fn from(trace: Trace) -> Self {
        Self { trace: Some(trace), flow: None }
    }
}
