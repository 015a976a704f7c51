//! Gives a state machine sockets and a clock: a thread for each socket, and one loop over what
//! they hear.

use std::collections::{HashMap, HashSet, VecDeque};
use std::io;
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::path::Path;
use std::sync::mpsc::{Receiver, Sender, SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use agent::{ConnectionId, Flow, Transport};
use anyhow::{Context, Result, ensure};
use base::Timestamp;
use mcdata_codec::monp;
use peer::{Event, Far, Input, Link, Machine, Output, Turn};

use super::address::Address;
use super::args::Common;
use super::connection::Connection;
use super::heard::Heard;
use super::recording::Recording;
use super::tls::Tls;
use super::udp::Bound;
use super::watchers;
use crate::cli::files;

pub(super) struct Driver {
    /// Whether a datagram that cannot be sent ends the run. A listener goes on.
    pub must_send: bool,
    /// Bounded, so that a flood waits in the system's buffers and not in ours.
    sender: SyncSender<Heard>,
    heard: Receiver<Heard>,
    /// What the loop has to tell the machine before anything from a socket.
    backlog: VecDeque<Heard>,
    unicast: Vec<(UdpSocket, SocketAddr)>,
    /// The links that the machine has asked for, and still wants.
    opening: HashSet<Link>,
    connections: HashMap<Link, Connection>,
    /// The writers of closed connections, which may have more to write.
    closing: Vec<JoinHandle<()>>,
    /// The hosts that were typed, for their certificates.
    names: HashMap<SocketAddr, String>,
    tls: Tls,
    lines: Option<Sender<()>>,
    recording: Option<Recording>,
    timeout: Duration,
    /// Timers must not jump with the wall clock.
    epoch: (Timestamp, Instant),
}

impl Driver {
    /// `inputs` are further files that the recording must not replace.
    pub fn new<'a>(common: &'a Common, inputs: impl IntoIterator<Item = &'a Path>) -> Result<Self> {
        let write = common.write.as_deref();
        ensure!(!write.is_some_and(files::is_dash), "-w: standard output is taken; name a file");
        let tls = Tls::load(&common.tls)?;
        let file =
            write.map(|path| files::create(path, common.paths().chain(inputs))).transpose()?;
        let (sender, heard) = sync_channel(64);
        let (backlog, unicast, opening, connections, closing, names) = Default::default();
        Ok(Self {
            must_send: false,
            sender,
            heard,
            backlog,
            unicast,
            opening,
            connections,
            closing,
            names,
            tls,
            lines: None,
            recording: file.map(|file| Recording::new(Box::new(file))),
            timeout: common.timeout.max(Duration::from_millis(1)),
            epoch: (crate::cli::system::now(), Instant::now()),
        })
    }

    fn now(&self) -> Timestamp {
        self.epoch.0 + self.epoch.1.elapsed()
    }

    pub fn has_certificate(&self) -> bool {
        self.tls.server.is_some()
    }

    /// The way to a SIP address that the user gave.
    pub fn flow(&mut self, address: &Address) -> Result<Flow> {
        let transport =
            address.transport().with_context(|| format!("{address} is not a sip:// address"))?;
        let remote = address.resolve_target()?;
        self.names.insert(remote, address.host.clone());
        Ok(Flow::new(transport, remote))
    }

    pub fn add_udp(&mut self, Bound { socket, local }: Bound) -> io::Result<SocketAddr> {
        if !local.ip().is_multicast() {
            self.unicast.push((socket.try_clone()?, local));
        }
        watchers::datagrams(socket, local, self.sender.clone());
        Ok(local)
    }

    /// Accepts connections for what `like` is an address of, and gives the port.
    pub fn listen(&self, local: SocketAddr, like: &Address) -> Result<u16> {
        let config = self.tls.server.clone().filter(|_| like.is_secure());
        ensure!(config.is_some() == like.is_secure(), "listening on {like} needs --cert");
        let listener =
            TcpListener::bind(local).with_context(|| format!("cannot listen on {like}"))?;
        let link: fn(u32) -> Link = match like.transport() {
            Some(_) => |number| Link::Sip(ConnectionId::Accepted(number)),
            None => Link::Accepted,
        };
        let port = listener.local_addr()?.port();
        watchers::connections(listener, link, config, self.timeout, self.sender.clone());
        Ok(port)
    }

    /// From now on Ctrl-C lets the machine end in good order.
    pub fn pass_on_signals(&self) -> io::Result<()> {
        watchers::signals(self.sender.clone())
    }

    pub fn run(
        mut self,
        machine: &mut impl Machine,
        mut tell: impl FnMut(Event) -> Result<()>,
    ) -> Result<()> {
        let mut heard = None;
        loop {
            let mut turn = Turn { now: self.now(), outputs: Vec::new() };
            self.pass_on(heard, machine, &mut turn);
            let mut events = Vec::new();
            for output in turn.outputs {
                match self.carry_out(output) {
                    Ok(event) => events.extend(event),
                    Err(error) if self.must_send => return Err(error),
                    Err(error) => events.push(Event::Trouble(format!("{error:#}"))),
                }
            }
            if machine.is_done() {
                let links: Vec<Link> = self.connections.keys().copied().collect();
                links.into_iter().for_each(|link| self.close(link, true));
                self.closing.drain(..).for_each(|writer| drop(writer.join()));
            }
            // Whoever acts on a printed line finds its packets in the file.
            self.recording.as_mut().map_or(Ok(()), Recording::flush)?;
            events.into_iter().try_for_each(&mut tell)?;
            if machine.is_done() {
                return Ok(());
            }
            let wait =
                machine.deadline().map_or(Duration::MAX, |deadline| deadline.since(self.now()));
            heard = self.backlog.pop_front().or_else(|| self.heard.recv_timeout(wait).ok());
        }
    }

    fn record(&mut self, record: impl FnOnce(&mut Recording, Timestamp)) {
        let now = self.now();
        if let Some(recording) = &mut self.recording {
            record(recording, now);
        }
    }

    fn pass_on(&mut self, heard: Option<Heard>, machine: &mut impl Machine, turn: &mut Turn) {
        let clear;
        let input = match heard {
            None => Input::Timer,
            // A multicast socket hears what we send ourselves.
            Some(Heard::Datagram { src, dst, .. })
                if dst.ip().is_multicast() && self.unicast.iter().any(|(_, own)| *own == src) =>
            {
                Input::Timer
            }
            Some(Heard::Datagram { src, dst, ttl, octets }) => {
                self.record(|recording, now| recording.datagram(now, src, dst, ttl, &octets));
                clear = octets;
                Input::Datagram { src, dst, octets: &clear }
            }
            Some(Heard::Connected(link, ..)) if link.is_ours() && !self.opening.remove(&link) => {
                Input::Timer
            }
            Some(Heard::Connected(link, socket, tls)) => {
                match Connection::adopt(link, socket, tls, self.sender.clone(), self.timeout) {
                    Ok(connection) => self.connected(link, connection),
                    Err(error) => Input::Closed { link, cause: error.to_string() },
                }
            }
            Some(Heard::Data(link, octets)) => {
                clear = self.open(link, octets);
                if clear.is_empty() { Input::Timer } else { Input::Data { link, octets: &clear } }
            }
            Some(Heard::Closed(link, cause)) => {
                self.close(link, false);
                Input::Closed { link, cause }
            }
            Some(Heard::Line(line)) => Input::Line(line),
            Some(Heard::Stop) => Input::Stop,
            Some(Heard::Trouble(text)) => {
                turn.outputs.push(Output::Event(Event::Trouble(text)));
                Input::Timer
            }
        };
        machine.handle(input, turn);
    }

    fn connected(&mut self, link: Link, connection: Connection) -> Input<'static> {
        let Connection { local, remote, .. } = connection;
        let (client, server) = if link.is_ours() { (local, remote) } else { (remote, local) };
        self.record(|recording, now| recording.connect(now, client, server));
        if connection.is_secure() {
            self.record(|recording, _| recording.note_tls());
        }
        self.connections.insert(link, connection);
        // The first data may have come with the end of a TLS handshake.
        self.backlog.push_back(Heard::Data(link, Vec::new()));
        Input::Connected { link, local, remote }
    }

    fn open(&mut self, link: Link, octets: Vec<u8>) -> Vec<u8> {
        let Some(connection) = self.connections.get_mut(&link) else { return Vec::new() };
        let ((clear, ending), local, remote) =
            (connection.open(octets), connection.local, connection.remote);
        self.backlog.extend(ending.map(|cause| Heard::Closed(link, cause)));
        self.record(|recording, now| recording.data(now, remote, local, &clear));
        clear
    }

    fn close(&mut self, link: Link, by_us: bool) {
        self.opening.remove(&link);
        if let Some(connection @ Connection { local, remote, .. }) = self.connections.remove(&link)
        {
            let (first, second) = if by_us { (local, remote) } else { (remote, local) };
            self.record(|recording, now| recording.close(now, first, second));
            self.closing.retain(|writer| !writer.is_finished());
            self.closing.push(connection.close());
        }
    }

    fn connect(&mut self, link: Link, to: Far) {
        let typed =
            if let Far::Sip(flow) = &to { self.names.get(&flow.remote).cloned() } else { None };
        let target = move || match to {
            Far::Sip(Flow { transport, remote, .. }) => {
                let host = typed.unwrap_or_else(|| remote.ip().to_string());
                Ok((remote, (transport == Transport::Tls).then_some(host)))
            }
            Far::Msrp(uri) => {
                let address = Address::of_msrp_path(&uri).map_err(anyhow::Error::msg)?;
                Ok((address.resolve_target()?, address.is_secure().then_some(address.host)))
            }
        };
        self.opening.insert(link);
        watchers::connect(link, target, self.tls.clone(), self.timeout, self.sender.clone());
    }

    fn carry_out(&mut self, output: Output) -> Result<Option<Event>> {
        match output {
            Output::Event(event) => return Ok(Some(event)),
            Output::Datagram { dst, octets } => {
                let own = self.unicast.iter().find(|(_, local)| local.is_ipv4() == dst.is_ipv4());
                let &(ref socket, src) =
                    own.with_context(|| format!("{dst}: there is no socket of its IP version"))?;
                socket.send_to(&octets, dst).with_context(|| format!("cannot send to {dst}"))?;
                self.record(|recording, now| recording.datagram(now, src, dst, monp::TTL, &octets));
            }
            Output::Connect { link, to } => self.connect(link, to),
            Output::Write { link, octets } => {
                let Some(connection) = self.connections.get_mut(&link) else { return Ok(None) };
                let (local, remote) = (connection.local, connection.remote);
                match connection.write(&octets) {
                    Ok(()) => {
                        self.record(|recording, now| recording.data(now, local, remote, &octets))
                    }
                    Err(error) => {
                        self.close(link, true);
                        self.backlog
                            .push_back(Heard::Closed(link, format!("cannot write: {error}")));
                    }
                }
            }
            Output::Close { link } => self.close(link, true),
            Output::ReadLine => {
                // The thread ends only with this loop.
                let _ =
                    self.lines.get_or_insert_with(|| watchers::lines(self.sender.clone())).send(());
            }
        }
        Ok(None)
    }
}
