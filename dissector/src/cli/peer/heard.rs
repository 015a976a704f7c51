//! What the threads of the sockets tell the driver's loop.

use std::net::{SocketAddr, TcpStream};

use peer::Link;

pub(super) const READ_SIZE: usize = 65_536;

pub(super) enum Heard {
    Datagram {
        src: SocketAddr,
        dst: SocketAddr,
        ttl: u8,
        octets: Vec<u8>,
    },
    /// With its TLS, whose handshake is over.
    Connected(Link, TcpStream, Option<Box<rustls::Connection>>),
    /// As it came from the socket, before any TLS is undone.
    Data(Link, Vec<u8>),
    Closed(Link, String),
    Line(Option<Result<String, String>>),
    Stop,
    Trouble(String),
}
