//! Knows a whole packet by its first headers.

const ETHERNET: u16 = 1;
const RAW: u16 = 101;
const LINUX_SLL: u16 = 113;
const LINUX_SLL2: u16 = 276;
const NULL: u16 = 0;

/// The `LINKTYPE_` of a packet that holds IP.
pub(crate) fn link_type(packet: &[u8]) -> Option<u16> {
    let has_ether_type = |at: usize, length: usize| {
        let rest = packet.get(length..).unwrap_or_default();
        match (packet.get(at..at + 2), rest) {
            (Some([0x08, 0x00]), [0x45..=0x4F, ..]) | (Some([0x86, 0xDD]), [0x60..=0x6F, ..]) => {
                true
            }
            // VLAN tags, MPLS labels or PPPoE come first.
            (Some([0x81 | 0x91, 0x00] | [0x88, 0xA8 | 0x47 | 0x64]), _) => {
                (4..48).step_by(2).any(|at| rest.get(at..).is_some_and(is_ip))
            }
            _ => false,
        }
    };
    [
        (RAW, is_ip(packet)),
        (ETHERNET, has_ether_type(12, 14)),
        (LINUX_SLL, has_ether_type(14, 16)),
        (LINUX_SLL2, has_ether_type(0, 20)),
        // An address family, in either byte order.
        (
            NULL,
            matches!(packet, [2..=30, 0, 0, 0, ip @ ..] | [0, 0, 0, 2..=30, ip @ ..] if is_ip(ip)),
        ),
    ]
    .into_iter()
    .find_map(|(link_type, fits)| fits.then_some(link_type))
}

/// Its length fits, give or take padding, or its checksum does.
fn is_ip(octets: &[u8]) -> bool {
    let fits = |length: usize| (length..length + 32).contains(&octets.len());
    let word = |pair: &[u8]| usize::from(u16::from_be_bytes([pair[0], pair[1]]));
    match octets {
        [0x45..=0x4F, ..] if octets.len() >= 28 => {
            fits(word(&octets[2..]))
                || octets[..20].chunks(2).map(word).sum::<usize>() % 0xFFFF == 0
        }
        [0x60..=0x6F, ..] if octets.len() >= 48 => fits(40 + word(&octets[4..])),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_protected_message_whose_time_looks_like_ipv6_is_no_loopback_packet() {
        let after = |start: [u8; 4]| [&start[..], &[0x6A], &[0; 60]].concat();
        assert_eq!(link_type(&after([0x43, 0x00, 0x6B, 0x29])), None);
        assert_eq!(link_type(&after([30, 0, 0, 0])), Some(NULL));
    }
}
