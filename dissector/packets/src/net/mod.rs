//! Frames to transport packets: link layers, IP, fragments and tunnels, nested in any order.

mod esp;
mod exported_pdu;
mod fragments;
mod ip;
mod link;
mod tunnel;

use std::collections::BTreeSet;
use std::net::{IpAddr, SocketAddr};

use base::Timestamp;

use crate::capture::Frame;
use crate::loss::{Cause, Loss};
use crate::passed_over::PassedOver;
use crate::place::{Flow, Trace, Transport, Tunnel};
use crate::sink::{Onward, Sink};
use fragments::{Fragment, Fragments, Reassembled};

pub use link::{LINK_TYPES_TO_GUESS, RAW};

const TCP: u8 = 6;
const UDP: u8 = 17;
const SCTP: u8 = 132;

/// What the innermost IP packet carries.
pub enum Payload<'a> {
    Udp {
        ports: (u16, u16),
        octets: &'a [u8],
    },
    /// With its header.
    Tcp(&'a [u8]),
    /// With its header.
    Sctp(&'a [u8]),
    /// What Wireshark exported from a TCP stream, in order and without headers.
    StreamData {
        ports: (u16, u16),
        octets: &'a [u8],
    },
}

/// What is known about a packet from the layers around its payload.
pub struct Envelope<'a> {
    origin: Origin<'a>,
    tunnels: &'a mut Vec<Tunnel>,
    /// Tells interfaces and directions apart where the link header names them.
    link_tap: u32,
    addresses: Addresses<'a>,
    ttl: Option<u8>,
    ip_id: u16,
    /// How many octets the innermost length field counts that are not there.
    pub missing: usize,
    /// They are missing for want of fragments, not because of the snap length.
    pub lacks_fragments: bool,
}

enum Origin<'a> {
    Frame(&'a Frame<'a>),
    Fragments(&'a Trace),
}

/// The source and then the destination, as they stand in an IP header: 8 octets, or 32.
#[derive(Clone, Copy, Default)]
struct Addresses<'a>(&'a [u8]);

impl Addresses<'_> {
    fn get(self) -> (IpAddr, IpAddr) {
        let address = |octets: &[u8]| match <[u8; 16]>::try_from(octets) {
            Ok(v6) => IpAddr::from(v6),
            Err(_) => IpAddr::from(<[u8; 4]>::try_from(octets).unwrap_or_default()),
        };
        let (src, dst) = self.0.split_at(self.0.len() / 2);
        (address(src), address(dst))
    }
}

impl Envelope<'_> {
    pub fn trace(&self) -> Trace {
        let mut trace = match self.origin {
            Origin::Frame(frame) => frame.trace(),
            Origin::Fragments(trace) => trace.clone(),
        };
        trace.tunnels = smallvec::SmallVec::from_slice(self.tunnels);
        trace.tap ^= self.link_tap;
        (trace.ttl, trace.ip_id) = (self.ttl, self.ip_id);
        trace
    }

    #[inline]
    pub fn time(&self) -> Timestamp {
        match self.origin {
            Origin::Frame(frame) => frame.header.time,
            Origin::Fragments(trace) => trace.time,
        }
    }

    pub fn flow(&self, (src_port, dst_port): (u16, u16), transport: Transport) -> Flow {
        let (src, dst) = self.addresses.get();
        Flow::new(SocketAddr::new(src, src_port), SocketAddr::new(dst, dst_port), transport)
    }

    /// Why the packet's end is missing, if it is.
    #[inline]
    pub fn cut(&self) -> Option<Loss> {
        (self.missing > 0).then(|| self.damage())
    }

    /// The loss for a message that this packet holds only part of.
    pub fn damage(&self) -> Loss {
        if self.lacks_fragments {
            return Loss::new(
                Cause::FragmentMissing,
                "a message is incomplete, because IP fragments of it are missing",
            );
        }
        let text = format!(
            "the capture lacks the last {} octets of a signalling packet, cut by the snap length or by the end of the file",
            self.missing
        );
        Loss::new(Cause::PacketTruncated, text)
    }
}

/// The header that the unread octets begin with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Layer {
    Ethernet,
    EtherType(u16),
    Ppp,
    /// Either version.
    Ip,
    Protocol(u8),
}

/// The next layer and its octets, or why the packet is of no interest.
type Peeled<'a> = Result<(Layer, &'a [u8]), PassedOver>;

fn be16(octets: &[u8], at: usize) -> Result<u16, PassedOver> {
    Ok(u16::from_be_bytes(*from(octets, at)?.first_chunk().ok_or(PassedOver::Malformed)?))
}

fn be32(octets: &[u8], at: usize) -> Result<u32, PassedOver> {
    Ok(u32::from_be_bytes(*from(octets, at)?.first_chunk().ok_or(PassedOver::Malformed)?))
}

fn from(octets: &[u8], at: usize) -> Result<&[u8], PassedOver> {
    octets.get(at..).ok_or(PassedOver::Malformed)
}

/// Takes what the innermost packet carries.
pub(crate) trait Receive<S>:
    FnMut(Payload<'_>, &Envelope<'_>, &mut Onward<'_, S>) -> Result<(), PassedOver>
{
}

impl<S, T> Receive<S> for T where
    T: FnMut(Payload<'_>, &Envelope<'_>, &mut Onward<'_, S>) -> Result<(), PassedOver>
{
}

#[derive(Default)]
pub(crate) struct Network {
    fragments: Fragments,
    esp: esp::Associations,
    unknown_links: BTreeSet<u16>,
    /// Reused from frame to frame.
    tunnels: Vec<Tunnel>,
}

impl Network {
    #[inline]
    pub fn frame<S: Sink>(
        &mut self,
        frame: &Frame<'_>,
        receive: &mut impl Receive<S>,
        next: &mut Onward<'_, S>,
    ) {
        let mut tunnels = std::mem::take(&mut self.tunnels);
        tunnels.clear();
        let mut envelope = Envelope {
            origin: Origin::Frame(frame),
            tunnels: &mut tunnels,
            link_tap: 0,
            addresses: Addresses::default(),
            ttl: None,
            ip_id: 0,
            missing: frame.header.length.saturating_sub(frame.data.len()),
            lacks_fragments: false,
        };
        let result = match frame.header.link_type {
            link::EXPORTED_PDU => self.exported_pdu(frame.data, envelope, receive, next),
            link_type => link::first_layer(link_type, frame.data, &mut envelope)
                .and_then(|(layer, octets)| self.unwrap(layer, octets, envelope, receive, next)),
        };
        if let Err(reason) = result {
            next.sink.pass_over(reason, 1);
            if reason == PassedOver::UnknownLink
                && self.unknown_links.insert(frame.header.link_type)
            {
                let text = format!(
                    "link type {} is not supported, so its packets are passed over",
                    frame.header.link_type
                );
                next.sink.loss(frame.trace().into(), Loss::new(Cause::UnknownLinkType, text));
            }
        }
        self.tunnels = tunnels;
    }

    fn unwrap<'a, S: Sink>(
        &mut self,
        mut layer: Layer,
        mut octets: &'a [u8],
        mut envelope: Envelope<'a>,
        receive: &mut impl Receive<S>,
        next: &mut Onward<'_, S>,
    ) -> Result<(), PassedOver> {
        loop {
            let cap = next.settings.caps.tunnel_depth.into();
            if envelope.tunnels.len() > cap {
                next.sink.loss(
                    envelope.trace().into(),
                    Loss::limit("tunnel_depth", cap, "the packet is passed over"),
                );
                return Ok(());
            }
            (layer, octets) = match layer {
                Layer::Ethernet => link::ethernet(octets)?,
                Layer::EtherType(ether_type) => {
                    link::ether_type(ether_type, octets, &mut envelope)?
                }
                Layer::Ppp => link::ppp(octets)?,
                Layer::Ip => match ip::header(octets, &mut envelope)? {
                    (protocol, payload, None) => (Layer::Protocol(protocol), payload),
                    (protocol, payload, Some(fragment)) => {
                        self.fragment(
                            Fragment { protocol, ..fragment },
                            payload,
                            &envelope,
                            receive,
                            next,
                        );
                        return Ok(());
                    }
                },
                Layer::Protocol(UDP) => {
                    let (ports, octets) = ip::udp(octets, &mut envelope)?;
                    match tunnel::in_udp(ports, octets, &next.settings.ports, &mut envelope) {
                        Some(inner) => inner?,
                        None => return receive(Payload::Udp { ports, octets }, &envelope, next),
                    }
                }
                Layer::Protocol(TCP) => return receive(Payload::Tcp(octets), &envelope, next),
                Layer::Protocol(SCTP) => return receive(Payload::Sctp(octets), &envelope, next),
                Layer::Protocol(esp::PROTOCOL) => self.esp.open(octets, &mut envelope, next)?,
                Layer::Protocol(protocol) => tunnel::in_ip(protocol, octets, &mut envelope)?,
            };
        }
    }

    fn fragment<S: Sink>(
        &mut self,
        fragment: Fragment,
        octets: &[u8],
        envelope: &Envelope<'_>,
        receive: &mut impl Receive<S>,
        next: &mut Onward<'_, S>,
    ) {
        if let Some(datagram) = self.fragments.add(fragment, octets, envelope) {
            self.reassembled(datagram, receive, next);
        }
        let cap = next.settings.caps.open_fragments;
        if let Some(datagram) = self.fragments.pop_beyond(cap) {
            next.sink.loss(
                datagram.trace.into(),
                Loss::limit("open_fragments", cap, "the oldest incomplete datagram is dropped"),
            );
        }
    }

    fn reassembled<S: Sink>(
        &mut self,
        datagram: Reassembled,
        receive: &mut impl Receive<S>,
        next: &mut Onward<'_, S>,
    ) {
        let packets = datagram.trace.frames.len() as u64;
        if datagram.octets.is_empty() {
            let (src, dst) = Addresses(&datagram.addresses).get();
            let text = format!(
                "the first IP fragment of a datagram from {src} to {dst} is missing, so what it carried is unknown"
            );
            next.sink.pass_over(PassedOver::Fragments, packets);
            return next.sink.loss(datagram.trace.into(), Loss::new(Cause::FragmentMissing, text));
        }
        let envelope = Envelope {
            origin: Origin::Fragments(&datagram.trace),
            tunnels: &mut datagram.trace.tunnels.to_vec(),
            link_tap: 0,
            addresses: Addresses(&datagram.addresses),
            ttl: datagram.trace.ttl,
            ip_id: datagram.trace.ip_id,
            missing: datagram.missing,
            lacks_fragments: datagram.missing > 0 && !datagram.snapped,
        };
        let reason_if_cut = envelope.lacks_fragments.then_some(PassedOver::Fragments);
        if let Err(reason) = self.unwrap(
            Layer::Protocol(datagram.protocol),
            &datagram.octets,
            envelope,
            receive,
            next,
        ) {
            next.sink.pass_over(reason_if_cut.unwrap_or(reason), packets);
        }
    }

    /// Gives up on the datagrams that have waited too long, or with `None` on all.
    pub fn expire<S: Sink>(
        &mut self,
        now: Option<Timestamp>,
        receive: &mut impl Receive<S>,
        next: &mut Onward<'_, S>,
    ) {
        while let Some(datagram) = self.fragments.pop_expired(now) {
            self.reassembled(datagram, receive, next);
        }
    }

    pub fn held(&self) -> usize {
        self.fragments.held()
    }

    /// Drops the oldest eighth of the incomplete datagrams, under one loss.
    pub fn shed(&mut self, loss: Loss, sink: &mut impl Sink) {
        let (kept, mut latest) = (self.held() - self.held().div_ceil(8), None);
        while self.held() > kept {
            latest = self.fragments.pop_beyond(0).or(latest);
        }
        latest.into_iter().for_each(|datagram| sink.loss(datagram.trace.into(), loss.clone()));
    }
}
