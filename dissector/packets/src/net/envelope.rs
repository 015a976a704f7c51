//! What a packet carries, and what its headers tell about that.

use std::net::{IpAddr, SocketAddr};

use base::Timestamp;

use crate::capture::Frame;
use crate::loss::{Cause, Loss};
use crate::place::{Flow, Trace, Transport, Tunnel};

/// What the innermost IP packet carries.
pub(crate) enum Payload<'a> {
    Udp {
        ports: (u16, u16),
        octets: &'a [u8],
    },
    /// With its header.
    Tcp(&'a [u8]),
    /// With its header.
    Sctp(&'a [u8]),
    /// What Wireshark exported from a TCP stream, in order and without headers.
    StreamData {
        ports: (u16, u16),
        octets: &'a [u8],
    },
}

/// What is known about a packet from the layers around its payload.
pub(crate) struct Envelope<'a> {
    pub(super) origin: Origin<'a>,
    pub(super) tunnels: &'a mut Vec<Tunnel>,
    /// Tells interfaces and directions apart where the link header names them.
    pub(super) link_tap: u32,
    pub(super) addresses: Addresses<'a>,
    pub(super) ttl: Option<u8>,
    pub(super) ip_id: u16,
    /// How many octets the innermost length field counts that are not there.
    pub missing: usize,
    /// They are missing for want of fragments, not because of the snap length.
    pub lacks_fragments: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Origin<'a> {
    Frame(&'a Frame<'a>),
    Fragments(&'a Trace),
}

/// The source and the destination, as they stand in a header: 4 octets each, or 16.
#[derive(Clone, Copy, Default, Hash)]
pub(super) struct Addresses<'a>(pub &'a [u8], pub &'a [u8]);

impl Addresses<'_> {
    pub fn get(self) -> (IpAddr, IpAddr) {
        let address = |octets: &[u8]| match <[u8; 16]>::try_from(octets) {
            Ok(v6) => IpAddr::from(v6),
            Err(_) => IpAddr::from(<[u8; 4]>::try_from(octets).unwrap_or_default()),
        };
        (address(self.0), address(self.1))
    }
}

impl<'a> Envelope<'a> {
    #[inline]
    pub(super) fn new(origin: Origin<'a>, tunnels: &'a mut Vec<Tunnel>, missing: usize) -> Self {
        Self {
            origin,
            tunnels,
            link_tap: 0,
            addresses: Addresses::default(),
            ttl: None,
            ip_id: 0,
            missing,
            lacks_fragments: false,
        }
    }

    /// A copy that can be changed, for one of several packets in a frame.
    pub(super) fn fork<'b>(&self, tunnels: &'b mut Vec<Tunnel>) -> Envelope<'b>
    where
        'a: 'b,
    {
        tunnels.clone_from(self.tunnels);
        Envelope { tunnels, ..*self }
    }

    pub fn trace(&self) -> Trace {
        let mut trace = match self.origin {
            Origin::Frame(frame) => frame.trace(),
            Origin::Fragments(trace) => trace.clone(),
        };
        trace.tunnels = smallvec::SmallVec::from_slice(self.tunnels);
        trace.tap ^= self.link_tap;
        (trace.ttl, trace.ip_id) = (self.ttl, self.ip_id);
        trace
    }

    #[inline]
    pub fn time(&self) -> Timestamp {
        match self.origin {
            Origin::Frame(frame) => frame.header.time,
            Origin::Fragments(trace) => trace.time,
        }
    }

    pub fn flow(&self, (src_port, dst_port): (u16, u16), transport: Transport) -> Flow {
        let (src, dst) = self.addresses.get();
        Flow::new(SocketAddr::new(src, src_port), SocketAddr::new(dst, dst_port), transport)
    }

    /// Why the packet's end is missing, if it is.
    #[inline]
    pub fn cut(&self) -> Option<Loss> {
        (self.missing > 0).then(|| self.damage())
    }

    /// The loss for a message that this packet holds only part of.
    pub fn damage(&self) -> Loss {
        if self.lacks_fragments {
            return Loss::new(
                Cause::FragmentMissing,
                "a message is incomplete, because IP fragments of it are missing",
            );
        }
        let text = format!(
            "the capture lacks the last {} octets of a signalling packet, cut by the snap length or by the end of the file",
            self.missing
        );
        Loss::new(Cause::PacketTruncated, text)
    }
}
