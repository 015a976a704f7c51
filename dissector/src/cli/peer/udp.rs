//! UDP sockets for the test peer.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};

use anyhow::{Context, Result};
use mcdata_codec::monp;
use socket2::{Domain, Socket, Type};

/// The interface for multicast; by default, the one that the system routes the group to.
#[derive(Clone, Copy)]
pub(super) struct Interface {
    v4: Ipv4Addr,
    v6: u32,
}

impl Interface {
    pub const ANY: Self = Self { v4: Ipv4Addr::UNSPECIFIED, v6: 0 };

    pub fn parse(text: Option<&str>) -> Result<Self> {
        let default = Self::ANY;
        let Some(text) = text else { return Ok(default) };
        let (address, index) = (
            text.parse().ok().map(|v4| Self { v4, ..default }),
            text.parse().ok().map(|v6| Self { v6, ..default }),
        );
        address.or(index).with_context(|| {
            format!("--interface: expected an IPv4 address or an interface's index, found `{text}`")
        })
    }
}

/// A socket, and the address that it receives for.
pub(super) struct Bound {
    pub socket: UdpSocket,
    pub local: SocketAddr,
}

fn socket(like: SocketAddr, interface: Interface) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(like), Type::DGRAM, None)?;
    if like.is_ipv4() {
        socket.set_ttl_v4(monp::TTL.into())?;
        socket.set_multicast_ttl_v4(monp::TTL.into())?;
        socket.set_multicast_if_v4(&interface.v4)?;
    } else {
        socket.set_only_v6(true)?;
        socket.set_unicast_hops_v6(monp::TTL.into())?;
        socket.set_multicast_hops_v6(monp::TTL.into())?;
        socket.set_multicast_if_v6(interface.v6)?;
    }
    #[cfg(target_os = "linux")]
    {
        use nix::sys::socket::{setsockopt, sockopt};
        if like.is_ipv4() {
            setsockopt(&socket, sockopt::Ipv4RecvTtl, &true)
        } else {
            setsockopt(&socket, sockopt::Ipv6RecvHopLimit, &true)
        }?;
    }
    Ok(socket)
}

/// A multicast address is joined, and may be shared with other listeners.
pub(super) fn bind(mut address: SocketAddr, interface: Interface) -> io::Result<Bound> {
    let socket = socket(address, interface)?;
    // Room for a burst while the loop is busy. The system grants what it allows.
    let _ = socket.set_recv_buffer_size(4 << 20);
    socket.set_reuse_address(address.ip().is_multicast())?;
    let group = Some(address.ip()).filter(IpAddr::is_multicast);
    if let SocketAddr::V6(group) = &mut address
        && group.ip().is_multicast()
    {
        group.set_scope_id(group.scope_id().max(interface.v6));
    }
    // Windows binds to no group's address, and joins a group only on a socket that is bound.
    let any = SocketAddr::new(unspecified(address), address.port());
    socket.bind(&if cfg!(windows) && group.is_some() { any } else { address }.into())?;
    match address {
        _ if group.is_none() => {}
        SocketAddr::V4(group) => socket.join_multicast_v4(group.ip(), &interface.v4)?,
        SocketAddr::V6(group) => socket.join_multicast_v6(group.ip(), group.scope_id())?,
    }
    let socket = UdpSocket::from(socket);
    let local = socket.local_addr()?;
    Ok(Bound { local: group.map_or(local, |_| with_port(address, local.port())), socket })
}

fn unspecified(like: SocketAddr) -> IpAddr {
    if like.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() }
}

/// Our address from which `dst` is reached, with port 0. Nothing is sent to find it.
fn source(dst: SocketAddr, interface: Interface) -> io::Result<SocketAddr> {
    let probe = socket(dst, interface)?;
    let any = if dst.is_ipv4() { IpAddr::from(interface.v4) } else { Ipv6Addr::UNSPECIFIED.into() };
    probe.bind(&SocketAddr::new(any, 0).into())?;
    probe.connect(&dst.into())?;
    Ok(with_port(UdpSocket::from(probe).local_addr()?, 0))
}

/// The same by the system's routes, or the unspecified address if there is no route.
pub(super) fn route(dst: SocketAddr) -> IpAddr {
    source(dst, Interface::ANY).map_or(unspecified(dst), |own| own.ip())
}

fn with_port(mut address: SocketAddr, port: u16) -> SocketAddr {
    address.set_port(port);
    address
}

/// A sender's socket, on the port that notifications come to if that can be had. If not, a
/// listener on the same address answers the source port.
pub(super) fn bind_towards(dst: SocketAddr, interface: Interface, port: u16) -> io::Result<Bound> {
    let own = source(dst, interface)?;
    let wanted = match own.ip() {
        ip if ip.is_loopback()
            && dst.port() != port
            && (ip == dst.ip() || dst.ip().is_multicast()) =>
        {
            Vec::new()
        }
        // Most systems have the whole of 127/8, so two devices fit on one host.
        IpAddr::V4(ip) if ip.is_loopback() && ip == dst.ip() => {
            (2..10).map(|last| ([127, 0, 0, last], port).into()).collect()
        }
        ip if ip == dst.ip() => Vec::new(),
        _ => vec![with_port(own, port)],
    };
    wanted
        .into_iter()
        .find_map(|local| bind(local, interface).ok())
        .map_or_else(|| bind(own, interface), Ok)
}

/// A unicast socket for a listener that has only the address of a group.
pub(super) fn bind_beside(group: SocketAddr, interface: Interface) -> io::Result<Bound> {
    let own = source(group, interface)?;
    let port = if own.ip().is_loopback() { 0 } else { group.port() };
    bind(with_port(own, port), interface).or_else(|_| bind(own, interface))
}

/// The length, the source and the TTL.
#[cfg(target_os = "linux")]
pub(super) fn receive(
    socket: &UdpSocket,
    buffer: &mut [u8],
) -> io::Result<(usize, SocketAddr, u8)> {
    use nix::sys::socket::{ControlMessageOwned, MsgFlags, SockaddrStorage, recvmsg};
    use std::os::fd::AsRawFd;

    let (mut buffers, mut control) = ([io::IoSliceMut::new(buffer)], [0; 64]);
    let message = recvmsg::<SockaddrStorage>(
        socket.as_raw_fd(),
        &mut buffers,
        Some(&mut control),
        MsgFlags::empty(),
    )?;
    let ttl = message.cmsgs()?.find_map(|control| match control {
        ControlMessageOwned::Ipv4Ttl(ttl) | ControlMessageOwned::Ipv6HopLimit(ttl) => {
            u8::try_from(ttl).ok()
        }
        _ => None,
    });
    let src = message.address.and_then(|address| {
        address
            .as_sockaddr_in()
            .map(|&v4| SocketAddr::from(v4))
            .or(address.as_sockaddr_in6().map(|&v6| v6.into()))
    });
    Ok((message.bytes, src.ok_or(io::ErrorKind::InvalidData)?, ttl.unwrap_or(monp::TTL)))
}

/// The length and the source. The TTL cannot be had here, and is taken to be right.
#[cfg(not(target_os = "linux"))]
pub(super) fn receive(
    socket: &UdpSocket,
    buffer: &mut [u8],
) -> io::Result<(usize, SocketAddr, u8)> {
    socket.recv_from(buffer).map(|(length, src)| (length, src, monp::TTL))
}
