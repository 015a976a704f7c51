//! What a tunnel's header may come in.

#[derive(Clone, Copy)]
pub(in crate::net) enum Outer {
    /// With the protocol number.
    Ip(u8),
    /// With the source and the destination port.
    Udp(u16, u16),
}

impl Outer {
    /// The first eight octets of a datagram whose ports suit. Any port may carry a text protocol
    /// instead, and no tunnel's header reads as text.
    #[inline(always)]
    pub fn header(self, octets: &[u8], suits: impl FnOnce(u16, u16) -> bool) -> Option<&[u8; 8]> {
        let Self::Udp(src, dst) = self else { return None };
        let is_binary =
            |start: &&[u8; 8]| !start.iter().all(|&c| c.is_ascii_graphic() || c == b' ');
        octets.first_chunk().filter(|_| suits(src, dst)).filter(is_binary)
    }
}
