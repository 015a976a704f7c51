//! Joins the transport layer and the two kinds of transaction.

use std::net::SocketAddr;
use std::time::Duration;

use base::Timestamp;
use bytes::Bytes;
use signalling::sip::message::Message;

use crate::client::{Clients, Context, Errand};
use crate::connections::{Caps, Connections, Endpoint};
use crate::digest::Credentials;
use crate::exchange::{Action, Contact, Event, Incoming, Outlet, Ticket};
use crate::flow::{ConnectionId, Flow, Transport};
use crate::framer::{self, Broken, Framed};
use crate::server::{self, Servers};

/// A SIP user agent. Call [`Agent::advance`] before anything else, and again as time passes.
pub struct Agent {
    now: Timestamp,
    connections: Connections,
    clients: Clients,
    servers: Servers,
    out: Outlet,
    tickets: u64,
}

impl Agent {
    /// `timeout` is how long to wait for an answer, though never beyond RFC 3261's 32 seconds.
    pub fn new(
        endpoint: Endpoint,
        caps: Caps,
        credentials: Option<Credentials>,
        timeout: Duration,
        random: impl FnMut() -> [u8; 16] + 'static,
    ) -> Self {
        Self {
            now: Timestamp::default(),
            connections: Connections::new(endpoint, caps, timeout),
            clients: Clients::new(credentials, timeout),
            servers: Servers::default(),
            out: Outlet {
                actions: Vec::new(),
                events: Default::default(),
                random: Box::new(random),
            },
            tickets: 0,
        }
    }

    fn clients(&mut self) -> (&mut Clients, Context<'_>) {
        let Self { now, connections, clients, out, .. } = self;
        (clients, Context { now: *now, connections, out })
    }

    /// Sets the time, and acts on the timers that have expired.
    pub fn advance(&mut self, now: Timestamp) {
        self.now = now;
        let (clients, mut context) = self.clients();
        clients.tick(&mut context);
        self.servers.tick(now, &self.connections, &mut self.out);
        while let Some(id) = self.connections.pop_silent(now, &mut self.out) {
            self.closed(id, "it was silent for too long");
        }
    }

    /// When it next has to be advanced.
    pub fn deadline(&self) -> Option<Timestamp> {
        let all = [self.clients.deadline(), self.servers.deadline(), self.connections.deadline()];
        all.into_iter().flatten().min()
    }

    /// What is to be done on the network, in order.
    pub fn take_actions(&mut self) -> Vec<Action> {
        std::mem::take(&mut self.out.actions)
    }

    /// The next thing that it has to tell.
    pub fn next_event(&mut self) -> Option<Event> {
        self.out.events.pop_front()
    }

    /// 32 random hex digits, for a Call-ID or a tag.
    pub fn token(&mut self) -> String {
        self.out.token()
    }

    /// Our host as the neighbour on `flow` knows it; an IPv6 address has brackets.
    pub fn host(&self, flow: Flow) -> String {
        self.connections.host(flow)
    }

    /// Sends a request, to which it adds the Via and any Contact.
    pub fn request(&mut self, request: Message, flow: Flow, contact: Option<Contact>) -> Ticket {
        self.tickets += 1;
        let ticket = Ticket(self.tickets);
        let (clients, mut context) = self.clients();
        let errand = Errand { ticket: Some(ticket), request, flow, contact, challenges: 0 };
        clients.start(errand, &mut context);
        ticket
    }

    /// A response to add headers to, and to pass to [`Agent::respond`].
    pub fn response(&self, incoming: &Incoming, status: u16) -> Message {
        server::response(incoming, status)
    }

    /// The same with our Contact and the route set, as a dialog needs them.
    pub fn dialog_response(&self, incoming: &Incoming, contact: &Contact) -> Message {
        let response = self.response(incoming, 200).copying(&incoming.message, "Record-Route");
        let contact = self.connections.contact(incoming.flow, contact);
        contact.into_iter().fold(response, |response, value| response.with("Contact", value))
    }

    /// The same with `text` in a Warning.
    pub fn refusal(&self, incoming: &Incoming, status: u16, text: &str) -> Message {
        server::refusal(incoming, status, &self.host(incoming.flow), text)
    }

    /// Sends a response, and sends it again as RFC 3261 asks.
    pub fn respond(&mut self, incoming: &Incoming, response: &Message) {
        self.servers.respond(incoming, response, self.now, &self.connections, &mut self.out);
    }

    /// A datagram has come.
    pub fn datagram(&mut self, src: SocketAddr, dst: SocketAddr, octets: &[u8]) {
        if let Some(framed) = framer::datagram(octets) {
            self.framed(framed, Flow::new(Transport::Udp, src), dst);
        }
    }

    /// A connection has been opened or accepted.
    pub fn connected(&mut self, id: ConnectionId, local: SocketAddr, remote: SocketAddr) {
        self.connections.connected(id, (local, remote), self.now, &mut self.out);
        let (clients, mut context) = self.clients();
        clients.connected(id, &mut context);
    }

    /// Octets have come on a connection.
    pub fn data(&mut self, id: ConnectionId, octets: &[u8]) {
        let Some((framed, flow, dst)) = self.connections.received(id, octets, self.now) else {
            return;
        };
        let is_lost = matches!(framed.last(), Some(Framed::Broken(_)));
        framed.into_iter().for_each(|framed| self.framed(framed, flow, dst));
        if is_lost {
            self.connections.discard(id);
            self.closed(id, "what it sent cannot be read as SIP");
        } else if self.connections.is_hoarding() {
            self.closed(id, "the cap `reassembly` was reached");
        }
    }

    /// A connection has ended, or could not be opened.
    pub fn closed(&mut self, id: ConnectionId, cause: &str) {
        if let Some(remote) = self.connections.close(id, &mut self.out) {
            let (clients, mut context) = self.clients();
            clients.disconnected(id, &format!("{remote}: {cause}"), &mut context);
        }
    }

    fn framed(&mut self, framed: Framed, flow: Flow, dst: SocketAddr) {
        match framed {
            // Only the side that accepted answers, or two pongs in one read would be a ping.
            Framed::Ping if matches!(flow.connection, Some(ConnectionId::Accepted(_))) => {
                self.connections.send(flow, Bytes::from_static(b"\r\n"), &mut self.out);
            }
            Framed::Ping => {}
            Framed::Broken(Broken { head, status, cause }) => {
                self.malformed(head, flow, dst, status, cause);
            }
            Framed::Whole(message, octets) => match (message.status(), server::fault(&message)) {
                (Some(status), _) => {
                    let (clients, mut context) = self.clients();
                    clients.response(message, status, &mut context);
                }
                (None, Some(cause)) => self.malformed(Some(message), flow, dst, 400, &cause),
                (None, None) => match server::admit(message, octets, flow, dst) {
                    Some(incoming) => {
                        self.servers.request(incoming, self.now, &self.connections, &mut self.out);
                    }
                    None => self.malformed(None, flow, dst, 400, "it has no Via to answer to"),
                },
            },
        }
    }

    /// Answers without keeping any state.
    fn malformed(
        &mut self,
        head: Option<Message>,
        flow: Flow,
        dst: SocketAddr,
        status: u16,
        cause: &str,
    ) {
        let request = head.filter(|head| head.status().is_none() && head.method() != "ACK");
        let text = match request.and_then(|head| server::admit(head, Bytes::new(), flow, dst)) {
            Some(incoming) => {
                let octets = self.refusal(&incoming, status, cause).to_bytes();
                self.connections.send(incoming.flow, octets, &mut self.out);
                format!("refused a {} with {status}", incoming.message.method())
            }
            None => "dropped a message".into(),
        };
        self.out.trouble(format!("{}: {text}: {cause}", flow.remote));
    }
}
