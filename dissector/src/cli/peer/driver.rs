//! Gives a state machine sockets and a clock: a thread for each socket, and one loop over what
//! they hear.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use base::Timestamp;
use encode::recorder::Recorder;
use mcdata_codec::monp;
use peer::{Event, Input, Link, Machine, Output, Turn};

use super::args::Address;
use super::udp;

const READ_SIZE: usize = 65_536;

enum Heard {
    Datagram { src: SocketAddr, dst: SocketAddr, ttl: u8, octets: Vec<u8> },
    Connected(Link, TcpStream),
    Data(Link, Vec<u8>),
    Closed(Link, String),
}

struct Connection {
    stream: TcpStream,
    local: SocketAddr,
    remote: SocketAddr,
}

pub(super) struct Driver {
    /// Whether a datagram that cannot be sent ends the run. A listener goes on.
    pub must_send: bool,
    /// Bounded, so that a flood waits in the system's buffers and not in ours.
    sender: SyncSender<Heard>,
    heard: Receiver<Heard>,
    unicast: Vec<UdpSocket>,
    connections: HashMap<Link, Connection>,
    /// Connections on which a write failed, of which the machine has yet to be told.
    broken: Vec<Heard>,
    recording: Option<(Recorder, Box<dyn Write>)>,
    timeout: Duration,
    /// Timers must not jump with the wall clock.
    epoch: (Timestamp, Instant),
}

impl Driver {
    pub fn new(timeout: Duration, file: Option<Box<dyn Write>>) -> Self {
        let (sender, heard) = sync_channel(64);
        let recording = file.map(|file| {
            (
                Recorder::new(
                    "Recorded by the sdsdump test peer, which makes up the IP, UDP and TCP headers",
                ),
                file,
            )
        });
        let (unicast, connections, broken) = Default::default();
        Self {
            must_send: false,
            sender,
            heard,
            unicast,
            connections,
            broken,
            recording,
            timeout: timeout.max(Duration::from_millis(1)),
            epoch: (crate::cli::now(), Instant::now()),
        }
    }

    fn now(&self) -> Timestamp {
        self.epoch.0 + self.epoch.1.elapsed()
    }

    pub fn add_udp(&mut self, socket: UdpSocket) -> io::Result<SocketAddr> {
        let (dst, sender) = (socket.local_addr()?, self.sender.clone());
        if !dst.ip().is_multicast() {
            self.unicast.push(socket.try_clone()?);
        }
        thread::spawn(move || {
            let mut buffer = vec![0; READ_SIZE];
            loop {
                match udp::receive(&socket, &mut buffer) {
                    Ok((length, src, ttl))
                        if sender
                            .send(Heard::Datagram {
                                src,
                                dst,
                                ttl,
                                octets: buffer[..length].into(),
                            })
                            .is_err() =>
                    {
                        break;
                    }
                    Ok(_) => {}
                    // Some systems report here that an earlier datagram was refused.
                    Err(_) => thread::sleep(Duration::from_millis(1)),
                }
            }
        });
        Ok(dst)
    }

    pub fn add_listener(&self, listener: TcpListener) {
        let sender = self.sender.clone();
        thread::spawn(move || {
            for (stream, number) in listener.incoming().zip(1..) {
                match stream {
                    Ok(stream) => {
                        drop(sender.send(Heard::Connected(Link::Accepted(number), stream)))
                    }
                    Err(_) => thread::sleep(Duration::from_millis(100)),
                }
            }
        });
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
            for output in turn.outputs {
                match self.carry_out(output) {
                    Ok(event) => event.map_or(Ok(()), &mut tell)?,
                    Err(error) if self.must_send => return Err(error),
                    Err(error) => tell(Event::Trouble(format!("{error:#}")))?,
                }
            }
            let is_done = machine.is_done();
            if is_done {
                self.connections
                    .keys()
                    .copied()
                    .collect::<Vec<_>>()
                    .into_iter()
                    .for_each(|link| self.close(link, true));
            }
            if let Some((recorder, file)) = &mut self.recording {
                file.write_all(&recorder.take())
                    .and_then(|()| file.flush())
                    .context("the recording")?;
            }
            if is_done {
                return Ok(());
            }
            let wait =
                machine.deadline().map_or(Duration::MAX, |deadline| deadline.since(self.now()));
            heard = self.broken.pop().or_else(|| self.heard.recv_timeout(wait).ok());
        }
    }

    /// Both ends of a socket are of one IP version, and what it carried fits, so this cannot fail.
    fn record(
        &mut self,
        record: impl FnOnce(&mut Recorder, Timestamp) -> Result<(), &'static str>,
    ) {
        let now = self.now();
        let _ = self.recording.as_mut().map(|(recorder, _)| record(recorder, now));
    }

    fn pass_on(&mut self, heard: Option<Heard>, machine: &mut impl Machine, turn: &mut Turn) {
        match heard {
            None => machine.handle(Input::Timer, turn),
            Some(Heard::Datagram { src, dst, ttl, octets }) => {
                self.record(|recorder, now| recorder.udp(now, src, dst, ttl, &octets));
                machine.handle(Input::Datagram { src, dst, octets: &octets }, turn);
            }
            Some(Heard::Connected(link, stream)) => match self.adopt(link, stream) {
                Ok((local, remote)) => {
                    machine.handle(Input::Connected { link, local, remote }, turn)
                }
                Err(error) => {
                    machine.handle(Input::Closed { link, cause: error.to_string() }, turn)
                }
            },
            Some(Heard::Data(link, octets)) => {
                if let Some(&Connection { local, remote, .. }) = self.connections.get(&link) {
                    self.record(|recorder, now| recorder.tcp(now, remote, local, &octets));
                }
                machine.handle(Input::Data { link, octets: &octets }, turn);
            }
            Some(Heard::Closed(link, cause)) => {
                self.close(link, false);
                machine.handle(Input::Closed { link, cause }, turn);
            }
        }
    }

    fn adopt(&mut self, link: Link, stream: TcpStream) -> io::Result<(SocketAddr, SocketAddr)> {
        let (local, remote, mut reader, sender) =
            (stream.local_addr()?, stream.peer_addr()?, stream.try_clone()?, self.sender.clone());
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(self.timeout))?;
        thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; READ_SIZE];
            let cause = loop {
                match reader.read(&mut buffer) {
                    Ok(0) => break "it closed the connection".into(),
                    Ok(length) => drop(sender.send(Heard::Data(link, buffer[..length].into()))),
                    Err(error) => break error.to_string(),
                }
            };
            sender.send(Heard::Closed(link, cause))
        })?;
        self.connections.insert(link, Connection { stream, local, remote });
        self.record(|recorder, now| {
            if matches!(link, Link::Opened(_)) {
                recorder.connect(now, local, remote)
            } else {
                recorder.connect(now, remote, local)
            }
        });
        Ok((local, remote))
    }

    fn close(&mut self, link: Link, by_us: bool) {
        if let Some(Connection { stream, local, remote }) = self.connections.remove(&link) {
            let _ = stream.shutdown(Shutdown::Both);
            self.record(|recorder, now| {
                if by_us {
                    recorder.close(now, local, remote)
                } else {
                    recorder.close(now, remote, local)
                }
            });
        }
    }

    fn carry_out(&mut self, output: Output) -> Result<Option<Event>> {
        match output {
            Output::Event(event) => return Ok(Some(event)),
            Output::Datagram { dst, octets } => {
                let socket = self.unicast.iter().find(|socket| {
                    socket.local_addr().is_ok_and(|local| local.is_ipv4() == dst.is_ipv4())
                });
                let socket = socket
                    .with_context(|| format!("{dst}: there is no socket of its IP version"))?;
                let src = socket
                    .send_to(&octets, dst)
                    .and_then(|_| socket.local_addr())
                    .with_context(|| format!("cannot send to {dst}"))?;
                self.record(|recorder, now| recorder.udp(now, src, dst, monp::TTL, &octets));
            }
            Output::Connect { link, uri } => {
                let (sender, timeout) = (self.sender.clone(), self.timeout);
                let connect = move || {
                    anyhow::Ok(TcpStream::connect_timeout(
                        &Address::parse(&uri).map_err(anyhow::Error::msg)?.resolve()?,
                        timeout,
                    )?)
                };
                thread::spawn(move || {
                    sender.send(connect().map_or_else(
                        |error| Heard::Closed(link, format!("cannot connect: {error:#}")),
                        |stream| Heard::Connected(link, stream),
                    ))
                });
            }
            Output::Write { link, octets } => {
                let Some(&Connection { ref stream, local, remote }) = self.connections.get(&link)
                else {
                    return Ok(None);
                };
                match (&*stream).write_all(&octets) {
                    Ok(()) => {
                        self.record(|recorder, now| recorder.tcp(now, local, remote, &octets))
                    }
                    Err(error) => {
                        self.close(link, true);
                        self.broken.push(Heard::Closed(link, format!("cannot write: {error}")));
                    }
                }
            }
            Output::Close { link } => self.close(link, true),
        }
        Ok(None)
    }
}
