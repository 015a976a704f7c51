//! The threads that wait on a socket, on standard input or for a signal.

use std::io::{self, BufRead, Read};
use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{Sender, SyncSender, channel};
use std::thread;
use std::time::Duration;

use anyhow::Result;
use peer::Link;
use rustls::ServerConfig;
use signal_hook::consts::{SIGINT, SIGTERM};

use super::heard::{Heard, READ_SIZE};
use super::tls::{self, Tls};
use super::udp;
use crate::cli::interrupt;

const MOST_HANDSHAKES: usize = 128;
/// Beyond the largest payload.
const LONGEST_LINE: u64 = 1 << 20;

pub(super) fn datagrams(socket: UdpSocket, dst: SocketAddr, heard: SyncSender<Heard>) {
    thread::spawn(move || {
        let mut buffer = vec![0; READ_SIZE];
        loop {
            match udp::receive(&socket, &mut buffer) {
                Ok((length, src, ttl)) => {
                    let octets = buffer[..length].into();
                    if heard.send(Heard::Datagram { src, dst, ttl, octets }).is_err() {
                        break;
                    }
                }
                // Some systems report here that an earlier datagram was refused.
                Err(_) => thread::sleep(Duration::from_millis(1)),
            }
        }
    });
}

/// `link` names a connection by its number, which no other listener gives.
pub(super) fn connections(
    listener: TcpListener,
    link: fn(u32) -> Link,
    config: Option<Arc<ServerConfig>>,
    timeout: Duration,
    heard: SyncSender<Heard>,
) {
    static ACCEPTED: AtomicU32 = AtomicU32::new(0);
    thread::spawn(move || {
        // Each handshake holds a clone.
        let handshakes = Arc::new(());
        loop {
            let Ok((mut socket, remote)) = listener.accept() else {
                thread::sleep(Duration::from_millis(100));
                continue;
            };
            let link = link(ACCEPTED.fetch_add(1, Ordering::Relaxed));
            let Some(config) = config.clone() else {
                let _ = heard.send(Heard::Connected(link, socket, None));
                continue;
            };
            if Arc::strong_count(&handshakes) > MOST_HANDSHAKES {
                let text =
                    format!("{remote}: refused, as {MOST_HANDSHAKES} handshakes are under way");
                let _ = heard.send(Heard::Trouble(text));
                continue;
            }
            let (heard, counted) = (heard.clone(), handshakes.clone());
            let _ = thread::Builder::new().spawn(move || {
                let _counted = counted;
                heard.send(match tls::accept(config, &mut socket, timeout) {
                    Ok(tls) => Heard::Connected(link, socket, Some(tls.into())),
                    Err(error) => Heard::Trouble(format!("{remote}: {error:#}")),
                })
            });
        }
    });
}

/// `target` gives the address, and for TLS the host that the certificate has to name.
pub(super) fn connect(
    link: Link,
    target: impl FnOnce() -> Result<(SocketAddr, Option<String>)> + Send + 'static,
    tls: Tls,
    timeout: Duration,
    heard: SyncSender<Heard>,
) {
    let open = move || {
        let (address, host) = target()?;
        let mut socket = TcpStream::connect_timeout(&address, timeout)?;
        let tls = host.map(|host| tls.connect(&host, &mut socket, timeout)).transpose()?;
        anyhow::Ok(Heard::Connected(link, socket, tls.map(Box::new)))
    };
    let failed = move |error| Heard::Closed(link, format!("cannot connect: {error:#}"));
    thread::spawn(move || heard.send(open().unwrap_or_else(failed)));
}

/// `None` at the end of the input.
fn read_line(input: &mut impl BufRead, number: u64) -> Option<Result<String, String>> {
    let mut line = Vec::new();
    if input.take(LONGEST_LINE).read_until(b'\n', &mut line).ok()? as u64 == LONGEST_LINE {
        input.skip_until(b'\n').ok()?;
    }
    let text = String::from_utf8(Some(line).filter(|line| !line.is_empty())?).ok();
    let text = text.as_deref().filter(|text| !text.contains('\0'));
    let text =
        text.map(|text| text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).into());
    Some(text.ok_or_else(|| format!("line {number} of standard input is not UTF-8")))
}

/// Reads one line of standard input for each request that is sent to it.
pub(super) fn lines(heard: SyncSender<Heard>) -> Sender<()> {
    let (requests, requested) = channel();
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        // A lone CR ends a line too.
        let split = |line: Result<String, String>| match line {
            Ok(text) => text.split('\r').map(|piece| Ok(piece.to_owned())).collect(),
            Err(cause) => vec![Err(cause)],
        };
        let mut lines = (1..).map_while(|number| read_line(&mut input, number)).flat_map(split);
        requested.iter().try_for_each(|()| heard.send(Heard::Line(lines.next())))
    });
    requests
}

/// The first signal asks the machine to end, and a second one ends the process.
pub(super) fn signals(heard: SyncSender<Heard>) -> io::Result<()> {
    let is_raised = interrupt::flag(&[SIGINT, SIGTERM])?;
    thread::spawn(move || {
        while !is_raised.load(Ordering::Relaxed) {
            thread::sleep(Duration::from_millis(50));
        }
        heard.send(Heard::Stop)
    });
    Ok(())
}
