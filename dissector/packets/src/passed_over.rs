//! Why a packet was of no use, and how far it was understood.

use std::fmt;

/// Why a packet was of no use to the sink.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PassedOver {
    Rtp,
    OtherUdp,
    OtherTcp,
    OtherSctp,
    /// On a port that the sink watches, but for another service.
    OtherService,
    Tls,
    Esp,
    ProtectedWifi,
    Icmp,
    OtherIp,
    Fragments,
    NotIp,
    UnknownLink,
    Malformed,
    /// The same packet was captured a moment before.
    Copy,
}

/// The last layer that was read, with what it said of the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Understood {
    Link(u16),
    EtherType(u16),
    /// A link or tunnel header, whose content is not what it announces.
    Wrapping,
    Ip(u8),
    /// That of the place's flow.
    Transport,
}

impl fmt::Display for Understood {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Link(link_type) => write!(f, "the capture's record, of link type {link_type}"),
            Self::EtherType(ether_type) => write!(f, "the link, with EtherType 0x{ether_type:04x}"),
            Self::Wrapping => f.write_str("a link or tunnel header"),
            Self::Ip(protocol) => write!(f, "IP, with protocol {protocol}"),
            Self::Transport => f.write_str("the transport"),
        }
    }
}
