//! Why a packet was of no use.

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
    Icmp,
    OtherIp,
    Fragments,
    NotIp,
    UnknownLink,
    Malformed,
    /// The same packet was captured a moment before.
    Copy,
}
