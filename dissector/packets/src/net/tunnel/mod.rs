//! Tunnels over IP and UDP. Each is a file with a function `open`, and a line in the list below.

mod outer;

pub(super) use outer::Outer;

use super::envelope::Envelope;
use super::layer::Peeled;
use crate::settings::Ports;

macro_rules! tunnels {
    ($(mod $name:ident;)*) => {
        $(mod $name;)*

        /// What is inside, if the octets begin with the header of a tunnel. The first to know them wins.
        #[inline(always)]
        pub(super) fn open<'a>(outer: Outer, octets: &'a [u8], envelope: &mut Envelope<'_>, ports: &Ports) -> Option<Peeled<'a>> {
            $(if let Some(inner) = $name::open(outer, octets, envelope, ports) {
                return Some(inner);
            })*
            None
        }
    };
}

tunnels! {
    mod gtp_u;
    mod esp_in_udp;
    mod gre;
    mod mpls;
    mod geneve;
    mod vxlan;
    mod ip_in_ip;
    mod tzsp;
    mod ip_in_udp;
}
