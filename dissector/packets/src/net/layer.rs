//! What the readers of headers share.

use crate::passed_over::PassedOver;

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
    ExportedPdu,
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
