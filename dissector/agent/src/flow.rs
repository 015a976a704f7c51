//! The way to a neighbour.

use std::net::SocketAddr;

use signalling::sip::fields::HostPort;

/// What SIP travels in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Transport {
    /// With retransmissions.
    Udp,
    /// A stream.
    Tcp,
    /// A stream whose TLS is the caller's business.
    Tls,
}

impl Transport {
    /// As in a URI.
    pub fn name(self) -> &'static str {
        match self {
            Self::Udp => "udp",
            Self::Tcp => "tcp",
            Self::Tls => "tls",
        }
    }

    pub(crate) fn usual_port(self) -> u16 {
        if self == Self::Tls { 5061 } else { 5060 }
    }
}

/// The agent numbers the connections that it opens, and its caller those that it accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum ConnectionId {
    /// By [`Action::Connect`](crate::Action::Connect).
    Opened(u32),
    /// From a neighbour.
    Accepted(u32),
}

/// Where a message goes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flow {
    /// What it travels in.
    pub transport: Transport,
    /// Where the neighbour listens.
    pub remote: SocketAddr,
    /// A connection that is used for as long as it is open.
    pub connection: Option<ConnectionId>,
}

impl Flow {
    /// To a neighbour that listens at `remote`.
    pub fn new(transport: Transport, remote: SocketAddr) -> Self {
        Self { transport, remote, connection: None }
    }

    /// The way to a URI that the neighbour gave in a Contact or a Record-Route.
    ///
    /// The URI can choose another port of the neighbour, but never another host. That finds a
    /// client behind a NAT, and keeps a forged header from aiming our requests at a third party.
    #[must_use]
    pub fn towards(mut self, uri: &str) -> Self {
        let is_neighbour = |target: &HostPort<'_>| target.ip() == Some(self.remote.ip());
        if let Some(target) = HostPort::of_uri(uri).filter(is_neighbour) {
            self.remote.set_port(target.port.unwrap_or(self.transport.usual_port()));
        }
        self
    }
}
