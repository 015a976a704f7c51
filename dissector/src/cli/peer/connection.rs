//! An open connection. One thread reads it and one writes it, so that a slow neighbour holds up
//! no other.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Sender, SyncSender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use peer::Link;

use super::heard::{Heard, READ_SIZE};

/// What may wait to be written.
const MOST_QUEUED: usize = 64 << 20;
const CLOSED: &str = "it closed the connection";

pub(super) struct Connection {
    pub local: SocketAddr,
    pub remote: SocketAddr,
    tls: Option<Box<rustls::Connection>>,
    queue: Sender<Vec<u8>>,
    queued: Arc<AtomicUsize>,
    writer: JoinHandle<()>,
}

fn read(link: Link, mut socket: &TcpStream, heard: &SyncSender<Heard>) {
    let mut buffer = vec![0; READ_SIZE];
    let cause = loop {
        match socket.read(&mut buffer) {
            Ok(0) => break CLOSED.into(),
            Ok(length) => drop(heard.send(Heard::Data(link, buffer[..length].into()))),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => break error.to_string(),
        }
    };
    let _ = heard.send(Heard::Closed(link, cause));
}

impl Connection {
    pub fn adopt(
        link: Link,
        socket: TcpStream,
        mut tls: Option<Box<rustls::Connection>>,
        heard: SyncSender<Heard>,
        timeout: Duration,
    ) -> io::Result<Self> {
        let (local, remote) = (socket.local_addr()?, socket.peer_addr()?);
        socket.set_nodelay(true)?;
        socket.set_write_timeout(Some(timeout))?;
        tls.iter_mut().for_each(|tls| tls.set_buffer_limit(None));
        let (socket, queued) = (Arc::new(socket), Arc::new(AtomicUsize::new(0)));
        let (queue, pieces) = channel::<Vec<u8>>();
        let (own_socket, own_count, own_heard) = (socket.clone(), queued.clone(), heard.clone());
        let writer = thread::Builder::new().spawn(move || {
            let written = pieces.iter().try_for_each(|piece| {
                own_count.fetch_sub(piece.len(), Ordering::Relaxed);
                (&*own_socket).write_all(&piece)
            });
            if let Err(error) = written {
                // If the loop is busy, the reader tells it of the end, with a vaguer cause.
                let _ = own_heard.try_send(Heard::Closed(link, format!("cannot write: {error}")));
            }
            let _ = own_socket.shutdown(Shutdown::Both);
        })?;
        thread::Builder::new().spawn(move || read(link, &socket, &heard))?;
        Ok(Self { local, remote, tls, queue, queued, writer })
    }

    fn enqueue(&self, piece: Vec<u8>) -> io::Result<()> {
        if self.queued.fetch_add(piece.len(), Ordering::Relaxed) > MOST_QUEUED {
            return Err(io::Error::other("it does not read what is sent"));
        }
        // A writer that has ended has said why.
        let _ = self.queue.send(piece);
        Ok(())
    }

    fn flush_tls(&mut self) -> io::Result<()> {
        let mut sealed = Vec::new();
        while let Some(tls) = self.tls.as_mut().filter(|tls| tls.wants_write()) {
            tls.write_tls(&mut sealed)?;
        }
        if sealed.is_empty() { Ok(()) } else { self.enqueue(sealed) }
    }

    pub fn write(&mut self, octets: &[u8]) -> io::Result<()> {
        match &mut self.tls {
            Some(tls) => tls.writer().write_all(octets).and_then(|()| self.flush_tls()),
            None => self.enqueue(octets.into()),
        }
    }

    /// The clear octets in what came from the socket, and why no more will follow if so.
    pub fn open(&mut self, octets: Vec<u8>) -> (Vec<u8>, Option<String>) {
        let Some(tls) = &mut self.tls else { return (octets, None) };
        let (mut rest, mut clear) = (&octets[..], Vec::new());
        let ending = loop {
            if let Err(error) = tls.process_new_packets() {
                break Some(format!("TLS: {error}"));
            }
            // It says that it would block when it has no more, and ends after close_notify.
            if tls.reader().read_to_end(&mut clear).is_ok() {
                break Some(CLOSED.into());
            } else if rest.is_empty() {
                break None;
            } else if let Err(error) = tls.read_tls(&mut rest) {
                break Some(format!("TLS: {error}"));
            }
        };
        (clear, ending.or(self.flush_tls().err().map(|error| error.to_string())))
    }

    pub fn is_secure(&self) -> bool {
        self.tls.is_some()
    }

    /// Gives the thread that writes what is left, and then shuts the socket.
    pub fn close(mut self) -> JoinHandle<()> {
        self.tls.iter_mut().for_each(|tls| tls.send_close_notify());
        let _ = self.flush_tls();
        self.writer
    }
}
