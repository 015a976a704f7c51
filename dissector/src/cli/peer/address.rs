//! The addresses that the test peer takes.

use std::net::{SocketAddr, ToSocketAddrs};

use agent::Transport;
use anyhow::{Context, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cli) enum Scheme {
    OffNetwork,
    Msrp { is_secure: bool },
    Sip(Transport),
}

#[derive(Clone)]
pub(in crate::cli) struct Address {
    pub scheme: Scheme,
    /// An IPv6 address has its brackets.
    pub host: String,
    pub port: u16,
    /// Of an MSRP URI, from the slash on.
    session: String,
}

impl Address {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        const EXPECTED: &str =
            "expected sip://HOST:PORT, udp://HOST:PORT or msrp://HOST:PORT/SESSION;tcp";
        let (scheme, rest) = text
            .split_once("://")
            .filter(|_| text.bytes().all(|c| c.is_ascii_graphic()))
            .ok_or(EXPECTED)?;
        let (authority, rest) = rest.split_at(rest.find(['/', ';']).unwrap_or(rest.len()));
        let (host, port) = authority
            .rsplit_once(':')
            .and_then(|(host, port)| Some((host, port.parse().ok()?)))
            .filter(|(host, _)| !host.is_empty() && !host.contains('@'))
            .ok_or("the address needs a host and a port, and no user")?;
        // A shell takes an unquoted `;tcp` for another command.
        let session = rest.strip_suffix(";tcp").unwrap_or(rest);
        let scheme = match (
            &*scheme.to_ascii_lowercase(),
            &*rest.trim_start_matches('/').to_ascii_lowercase(),
        ) {
            ("udp", "") => Scheme::OffNetwork,
            ("sip", "" | ";transport=udp") => Scheme::Sip(Transport::Udp),
            ("sip", ";transport=tcp") => Scheme::Sip(Transport::Tcp),
            ("sip" | "sips", ";transport=tls") | ("sips", "") => Scheme::Sip(Transport::Tls),
            ("sip", _) => return Err("only ;transport=udp, tcp or tls can follow the port"),
            (name @ ("msrp" | "msrps"), _) if !session.contains(';') => {
                Scheme::Msrp { is_secure: name == "msrps" }
            }
            _ => return Err(EXPECTED),
        };
        Ok(Self { scheme, host: host.into(), port, session: session.into() })
    }

    /// The first hop of a path from SDP, whose user and parameters do not matter for connecting.
    pub fn of_msrp_path(uri: &str) -> Result<Self, &'static str> {
        let (scheme, rest) = uri.split_once("://").ok_or("the path is not an MSRP URI")?;
        let authority = rest.split(['/', ';']).next().and_then(|own| own.rsplit('@').next());
        Self::msrp(&format!("{scheme}://{}", authority.unwrap_or_default()))
    }

    pub fn at(scheme: Scheme, address: SocketAddr) -> Self {
        let text = address.to_string();
        let host = text.rsplit_once(':').map_or("", |(host, _)| host).into();
        Self { scheme, host, port: address.port(), session: String::new() }
    }

    pub fn msrp(text: &str) -> Result<Self, &'static str> {
        let is_msrp = |address: &Self| matches!(address.scheme, Scheme::Msrp { .. });
        Some(Self::parse(text)?).filter(is_msrp).ok_or("expected msrp://HOST:PORT/SESSION;tcp")
    }

    pub fn sip(text: &str) -> Result<Self, &'static str> {
        let is_sip = |address: &Self| address.transport().is_some();
        Some(Self::parse(text)?).filter(is_sip).ok_or("expected sip://HOST:PORT")
    }

    /// Of a SIP address.
    pub fn transport(&self) -> Option<Transport> {
        if let Scheme::Sip(transport) = self.scheme { Some(transport) } else { None }
    }

    pub fn is_secure(&self) -> bool {
        matches!(self.scheme, Scheme::Msrp { is_secure: true } | Scheme::Sip(Transport::Tls))
    }

    pub fn authority(&self) -> String {
        format!("{}:{}", self.host, self.port)
    }

    /// The host, unless it is an IP address.
    pub fn name(&self) -> Option<&str> {
        self.authority().parse::<SocketAddr>().is_err().then_some(&self.host)
    }

    pub fn resolve(&self) -> Result<SocketAddr> {
        let authority = self.authority();
        let mut found = authority.to_socket_addrs().with_context(|| authority.clone())?;
        found.next().with_context(|| format!("{authority}: it has no address"))
    }

    /// The same for an address that something is sent to.
    pub fn resolve_target(&self) -> Result<SocketAddr> {
        let is_somewhere = |own: &SocketAddr| own.port() != 0 && !own.ip().is_unspecified();
        Some(self.resolve()?).filter(is_somewhere).with_context(|| format!("cannot send to {self}"))
    }

    /// With the port that the system chose for port 0.
    pub fn bound_to(&self, port: u16) -> Self {
        Self { port, ..self.clone() }
    }
}

impl std::fmt::Display for Address {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (authority, session) = (self.authority(), &self.session);
        match self.scheme {
            Scheme::OffNetwork => write!(f, "udp://{authority}"),
            Scheme::Msrp { is_secure: false } => write!(f, "msrp://{authority}{session};tcp"),
            Scheme::Msrp { is_secure: true } => write!(f, "msrps://{authority}{session};tcp"),
            Scheme::Sip(Transport::Udp) => write!(f, "sip://{authority}"),
            Scheme::Sip(transport) => write!(f, "sip://{authority};transport={}", transport.name()),
        }
    }
}
