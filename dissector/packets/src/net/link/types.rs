//! The header that each link type begins with.

use super::ethernet::ethernet;
use super::{modem, taps, wifi};
use crate::net::envelope::Envelope;
use crate::net::layer::{Bundle, Layer, Peeled, be16, be32, from, is_whole_ip};
use crate::passed_over::PassedOver;

// The LINKTYPE_ values of tcpdump.org.
const NULL: u16 = 0;
const ETHERNET: u16 = 1;
const PPP: u16 = 9;
const PPP_HDLC: u16 = 50;
/// The link type of packets that begin with their IP header.
pub const RAW: u16 = 101;
pub(crate) const IEEE_802_11: u16 = 105;
const LOOP: u16 = 108;
const LINUX_SLL: u16 = 113;
const RADIOTAP: u16 = 127;
const PPI: u16 = 192;
const IPV4: u16 = 228;
const IPV6: u16 = 229;
const NFLOG: u16 = 239;
const EXPORTED_PDU: u16 = 252;
const PKTAP: u16 = 258;
const LINUX_SLL2: u16 = 276;

#[inline(always)]
pub(crate) fn first_layer<'a>(
    link_type: u16,
    octets: &'a [u8],
    envelope: &mut Envelope<'_>,
) -> Peeled<'a> {
    match link_type {
        ETHERNET if is_mislabelled_ip(octets, envelope.missing) => Ok((Layer::Ip, octets)),
        ETHERNET => ethernet(octets),
        IEEE_802_11 => wifi::frame(octets, false),
        RADIOTAP => wifi::radiotap(octets),
        PPI => taps::ppi(octets),
        NFLOG => taps::nflog(octets, envelope),
        PKTAP => taps::pktap(octets, envelope),
        // 12 and 14 are the values that some systems give raw IP.
        RAW | IPV4 | IPV6 | 12 | 14 => Ok((Layer::Ip, octets)),
        // The address family's value and byte order vary by system; IP's own version does not.
        NULL | LOOP => Ok((Layer::Ip, from(octets, 4)?)),
        PPP | PPP_HDLC => Ok((Layer::Ppp, octets)),
        LINUX_SLL => {
            let direction_and_device = be32(octets, 0)?;
            envelope.link_tap = direction_and_device.rotate_left(8);
            Ok((Layer::EtherType(be16(octets, 14)?), from(octets, 16)?))
        }
        LINUX_SLL2 => {
            let (interface, direction) = (be32(octets, 4)?, be16(octets, 10)? >> 8);
            envelope.link_tap = interface << 8 ^ u32::from(direction) << 28;
            Ok((Layer::EtherType(be16(octets, 0)?), from(octets, 20)?))
        }
        EXPORTED_PDU => Ok((Layer::ExportedPdu, octets)),
        _ => Err(PassedOver::UnknownLink),
    }
}

/// Takes one packet off the front of a bundle.
pub fn unbundle<'a>(bundle: Bundle, octets: &mut &'a [u8]) -> Peeled<'a> {
    match bundle {
        Bundle::Map => modem::map(octets),
        Bundle::Wifi => wifi::subframe(octets),
    }
}

/// A modem's interface may declare Ethernet and give bare IP.
#[inline]
fn is_mislabelled_ip(octets: &[u8], missing: usize) -> bool {
    is_whole_ip(octets, missing)
        && !matches!(
            octets.get(12..15),
            Some([0x08, 0x00, 0x45..=0x4F] | [0x86, 0xDD, 0x60..=0x6F])
        )
}
