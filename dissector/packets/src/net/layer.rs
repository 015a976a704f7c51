//! What the readers of headers share.

use crate::passed_over::{PassedOver, Understood};

pub(super) const TCP: u8 = 6;
pub(super) const UDP: u8 = 17;
pub(super) const ESP: u8 = 50;
pub(super) const SCTP: u8 = 132;
pub(super) const MPLS: u16 = 0x8847;

/// The header that the unread octets begin with.
#[derive(Clone, Copy)]
pub(super) enum Layer {
    Ethernet,
    EtherType(u16),
    Ppp,
    /// Either version.
    Ip,
    Protocol(u8),
    /// No header: a UDP payload between these ports.
    Datagram(u16, u16),
    /// No header: the next octets of a TCP stream between these ports.
    StreamData(u16, u16),
    /// No header: what a tunnel would send to this UDP port.
    Tunnelled(u16),
    ExportedPdu,
    /// With its LINKTYPE_ value, where another link header names one.
    Link(u16),
    Bundle(Bundle),
}

impl Layer {
    /// What came before this header.
    pub fn last_understood(self) -> Understood {
        match self {
            Self::Link(link_type) => Understood::Link(link_type),
            Self::EtherType(ether_type) => Understood::EtherType(ether_type),
            Self::Protocol(protocol) => Understood::Ip(protocol),
            _ => Understood::Wrapping,
        }
    }
}

/// A frame that holds several packets.
#[derive(Clone, Copy)]
pub(super) enum Bundle {
    Map,
    Wifi,
}

/// The next layer and its octets, or why the packet is of no interest.
pub(super) type Peeled<'a> = Result<(Layer, &'a [u8]), PassedOver>;

#[inline]
pub(super) fn be16(octets: &[u8], at: usize) -> Result<u16, PassedOver> {
    Ok(u16::from_be_bytes(*from(octets, at)?.first_chunk().ok_or(PassedOver::Malformed)?))
}

#[inline]
pub(super) fn be32(octets: &[u8], at: usize) -> Result<u32, PassedOver> {
    Ok(u32::from_be_bytes(*from(octets, at)?.first_chunk().ok_or(PassedOver::Malformed)?))
}

#[inline]
pub(super) fn from(octets: &[u8], at: usize) -> Result<&[u8], PassedOver> {
    octets.get(at..).ok_or(PassedOver::Malformed)
}

/// Whether the octets, with `missing` more, are exactly one IP packet.
#[inline]
pub(super) fn is_whole_ip(octets: &[u8], missing: usize) -> bool {
    let length = match *octets {
        [0x45..=0x4F, _, high, low, ..] => usize::from(u16::from_be_bytes([high, low])),
        [0x60..=0x6F, _, _, _, high, low, ..] => 40 + usize::from(u16::from_be_bytes([high, low])),
        _ => return false,
    };
    length == octets.len() + missing && length >= 28
}
