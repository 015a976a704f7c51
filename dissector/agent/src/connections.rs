//! The transport layer: our own addresses, and the connections (RFC 3261 18).

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use base::Timestamp;
use bytes::Bytes;

use crate::exchange::{Action, Contact, Event, Outlet};
use crate::flow::{ConnectionId, Flow, Transport};
use crate::framer::{Framed, Framer};
use crate::timers::Timers;

const MOST_CONNECTIONS: usize = 256;
/// Longer than a registration, so that a client which refreshes keeps its connection.
const IDLE: Duration = Duration::from_secs(3900);
/// Below the two minutes after which proxies and NATs commonly forget a connection.
const KEEP_ALIVE: Duration = Duration::from_secs(30);

/// Where we can be reached.
pub struct Endpoint {
    /// At most one address for each transport.
    pub listening: Vec<(Transport, SocketAddr)>,
    /// The host to give to others, in place of our address.
    pub advertised: Option<String>,
    /// Our address as seen from a neighbour, for when we listen on all.
    pub route: Box<dyn Fn(SocketAddr) -> IpAddr>,
}

/// The most octets that streams may hold.
#[derive(Clone, Copy, Debug)]
pub struct Caps {
    /// In the headers of a message.
    pub headers: usize,
    /// In its body.
    pub message: usize,
    /// In all incomplete messages together.
    pub reassembly: usize,
}

struct Connection {
    transport: Transport,
    remote: SocketAddr,
    /// `None` while it is being opened.
    local: Option<SocketAddr>,
    framer: Framer,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Timer {
    Silence,
    KeepAlive,
}

pub(crate) struct Connections {
    endpoint: Endpoint,
    caps: Caps,
    timeout: Duration,
    open: BTreeMap<ConnectionId, Connection>,
    timers: Timers<(ConnectionId, Timer)>,
    opened: u32,
}

impl Connections {
    pub fn new(endpoint: Endpoint, caps: Caps, timeout: Duration) -> Self {
        let (open, timers) = Default::default();
        Self { endpoint, caps, timeout, open, timers, opened: 0 }
    }

    fn listening(&self, transport: Transport) -> Option<SocketAddr> {
        let (_, address) = self.endpoint.listening.iter().find(|(own, _)| *own == transport)?;
        Some(*address)
    }

    /// Our host as the neighbour knows it; an IPv6 address has brackets.
    pub fn host(&self, flow: Flow) -> String {
        let listening = self.listening(flow.transport).map(|address| address.ip());
        let ip = listening.filter(|ip| !ip.is_unspecified());
        match (&self.endpoint.advertised, ip.unwrap_or_else(|| (self.endpoint.route)(flow.remote)))
        {
            (Some(host), _) => host.clone(),
            (None, IpAddr::V4(ip)) => ip.to_string(),
            (None, IpAddr::V6(ip)) => format!("[{ip}]"),
        }
    }

    /// Our host and port. Where we do not listen, only the connection itself leads to us.
    /// `None` if the flow's connection is not open.
    pub fn sent_by(&self, flow: Flow) -> Option<String> {
        let local = match flow.connection {
            Some(id) => self.open.get(&id)?.local?,
            None => self.listening(flow.transport)?,
        };
        let port = self.listening(flow.transport).unwrap_or(local).port();
        Some(format!("{}:{port}", self.host(flow)))
    }

    pub fn contact(&self, flow: Flow, Contact { user, parameters }: &Contact) -> Option<String> {
        let transport = match flow.transport {
            Transport::Udp => String::new(),
            other => format!(";transport={}", other.name()),
        };
        Some(format!("<sip:{user}@{}{transport}>{parameters}", self.sent_by(flow)?))
    }

    /// The flow with a connection that is open or being opened, if it needs one.
    pub fn prepare(&mut self, flow: Flow, out: &mut Outlet) -> Result<Flow, String> {
        if flow.transport == Transport::Udp {
            return Ok(flow);
        }
        let leads_there = |(_, own): &(&ConnectionId, &Connection)| {
            (own.transport, own.remote) == (flow.transport, flow.remote)
        };
        let existing = (flow.connection.filter(|id| self.open.contains_key(id)))
            .or_else(|| self.open.iter().find(leads_there).map(|(id, _)| *id));
        if existing.is_some() {
            return Ok(Flow { connection: existing, ..flow });
        }
        if self.open.len() >= MOST_CONNECTIONS {
            return Err(format!("{MOST_CONNECTIONS} SIP connections are open"));
        }
        self.opened += 1;
        let (id, Flow { transport, remote, .. }) = (ConnectionId::Opened(self.opened), flow);
        let framer = Framer::default();
        self.open.insert(id, Connection { transport, remote, local: None, framer });
        out.actions.push(Action::Connect(id, flow));
        Ok(Flow { connection: Some(id), ..flow })
    }

    pub fn send(&self, flow: Flow, octets: Bytes, out: &mut Outlet) {
        out.actions.push(match flow.connection {
            Some(id) => Action::Write(id, octets),
            None => Action::Datagram(flow.remote, octets),
        });
    }

    pub fn connected(
        &mut self,
        id: ConnectionId,
        (local, remote): (SocketAddr, SocketAddr),
        now: Timestamp,
        out: &mut Outlet,
    ) {
        if let Some(opened) = self.open.get_mut(&id) {
            opened.local = Some(local);
            return self.timers.set((id, Timer::KeepAlive), now + KEEP_ALIVE);
        }
        if self.open.len() >= MOST_CONNECTIONS {
            out.trouble(format!(
                "{remote}: refused, as {MOST_CONNECTIONS} SIP connections are open"
            ));
            return out.actions.push(Action::Close(id));
        }
        let is_tls = self.listening(Transport::Tls).is_some_and(|own| own.port() == local.port());
        let transport = if is_tls { Transport::Tls } else { Transport::Tcp };
        let framer = Framer::default();
        self.open.insert(id, Connection { transport, remote, local: Some(local), framer });
        self.timers.set((id, Timer::Silence), now + self.timeout.max(KEEP_ALIVE));
    }

    /// What the octets complete, with the flow and our own address.
    pub fn received(
        &mut self,
        id: ConnectionId,
        octets: &[u8],
        now: Timestamp,
    ) -> Option<(Vec<Framed>, Flow, SocketAddr)> {
        let connection = self.open.get_mut(&id)?;
        let was_between_messages = connection.framer.held() == 0;
        connection.framer.feed(octets);
        let mut framed = Vec::new();
        while !matches!(framed.last(), Some(Framed::Broken(_)))
            && let Some(next) = connection.framer.next(self.caps.headers, self.caps.message)
        {
            framed.push(next);
        }
        // A message has one timeout to come in, however it is dribbled.
        match (connection.framer.held(), id) {
            (0, ConnectionId::Opened(_)) => self.timers.stop(&(id, Timer::Silence)),
            (0, _) => self.timers.set((id, Timer::Silence), now + IDLE),
            _ if was_between_messages || !framed.is_empty() => {
                self.timers.set((id, Timer::Silence), now + self.timeout);
            }
            _ => {}
        }
        let Connection { transport, remote, local, .. } = *connection;
        Some((framed, Flow { transport, remote, connection: Some(id) }, local?))
    }

    pub fn is_hoarding(&self) -> bool {
        self.open.values().map(|open| open.framer.held()).sum::<usize>() > self.caps.reassembly
    }

    /// Gives the other end's address, unless it was closed before.
    pub fn close(&mut self, id: ConnectionId, out: &mut Outlet) -> Option<SocketAddr> {
        let connection = self.open.remove(&id)?;
        if connection.framer.held() > 0 {
            out.trouble(format!("{}: the connection ended within a message", connection.remote));
        }
        [Timer::Silence, Timer::KeepAlive].iter().for_each(|timer| self.timers.stop(&(id, *timer)));
        out.actions.push(Action::Close(id));
        out.events.push_back(Event::Disconnected(id));
        Some(connection.remote)
    }

    /// Forgets what cannot be framed, once that has been told.
    pub fn discard(&mut self, id: ConnectionId) {
        self.open.entry(id).and_modify(|connection| connection.framer = Framer::default());
    }

    /// Sends the keep-alives that are due, and gives a connection that has been silent too long.
    pub fn pop_silent(&mut self, now: Timestamp, out: &mut Outlet) -> Option<ConnectionId> {
        loop {
            match self.timers.pop_expired(now)? {
                (id, Timer::Silence) => return Some(id),
                (id, Timer::KeepAlive) => {
                    out.actions.push(Action::Write(id, Bytes::from_static(b"\r\n\r\n")));
                    self.timers.set((id, Timer::KeepAlive), now + KEEP_ALIVE);
                }
            }
        }
    }

    pub fn deadline(&self) -> Option<Timestamp> {
        self.timers.deadline()
    }
}
