//! Peels a frame's headers until a transport is reached.

use std::borrow::Cow;
use std::collections::BTreeSet;

use base::Timestamp;

use super::envelope::{Envelope, Origin, Payload};
use super::fragments::{Fragment, Fragments, Reassembled};
use super::layer::{Bundle, ESP, Layer, SCTP, TCP, UDP};
use super::tunnel::{self, Outer};
use super::{esp, exported_pdu, ip, link};
use crate::capture::Frame;
use crate::loss::{Cause, Loss};
use crate::passed_over::PassedOver;
use crate::place::Tunnel;
use crate::sink::{Onward, Sink};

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
    /// The reasons, each with its link type, that have had their one loss.
    told: BTreeSet<(u8, u16)>,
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
        let missing = frame.header.length.saturating_sub(frame.data.len());
        let envelope = Envelope::new(Origin::Frame(frame), &mut tunnels, missing);
        let layer = Layer::Link(frame.header.link_type);
        if let Err(reason) = self.unwrap(layer, frame.data, envelope, receive, next) {
            next.sink.pass_over(reason, 1);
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
        let (cap, ports) = (next.settings.caps.tunnel_depth.into(), &next.settings.ports);
        loop {
            if envelope.tunnels.len() > cap {
                next.sink.loss(
                    envelope.trace().into(),
                    Loss::limit("tunnel_depth", cap, "the packet is passed over"),
                );
                return Ok(());
            }
            let peeled = match layer {
                Layer::Link(link_type) => link::first_layer(link_type, octets, &mut envelope),
                Layer::Ethernet => link::ethernet(octets),
                Layer::EtherType(ether_type) => link::ether_type(ether_type, octets, &mut envelope),
                Layer::Ppp => link::ppp(octets),
                Layer::ExportedPdu => exported_pdu::open(octets, &mut envelope),
                Layer::Bundle(bundle) => {
                    return self.bundle(bundle, octets, &envelope, receive, next);
                }
                Layer::Ip => match ip::header(octets, &mut envelope) {
                    Ok((protocol, payload, Some(fragment))) => {
                        self.fragment(
                            Fragment { protocol, ..fragment },
                            payload,
                            &envelope,
                            receive,
                            next,
                        );
                        return Ok(());
                    }
                    Ok((protocol, payload, None)) => Ok((Layer::Protocol(protocol), payload)),
                    Err(reason) => Err(reason),
                },
                Layer::Protocol(UDP) => match ip::udp(octets, &mut envelope) {
                    Ok(((src, dst), octets)) => {
                        match tunnel::open(Outer::Udp(src, dst), octets, &mut envelope, ports) {
                            Some(inner) => inner,
                            None => {
                                return receive(
                                    Payload::Udp { ports: (src, dst), octets },
                                    &envelope,
                                    next,
                                );
                            }
                        }
                    }
                    Err(reason) => Err(reason),
                },
                Layer::Tunnelled(port) => {
                    tunnel::open(Outer::Udp(port, port), octets, &mut envelope, ports)
                        .unwrap_or(Err(PassedOver::OtherUdp))
                }
                Layer::Datagram(src, dst) => {
                    return receive(Payload::Udp { ports: (src, dst), octets }, &envelope, next);
                }
                Layer::StreamData(src, dst) => {
                    return receive(
                        Payload::StreamData { ports: (src, dst), octets },
                        &envelope,
                        next,
                    );
                }
                Layer::Protocol(TCP) => return receive(Payload::Tcp(octets), &envelope, next),
                Layer::Protocol(SCTP) => return receive(Payload::Sctp(octets), &envelope, next),
                Layer::Protocol(ESP) => match self.esp.open(octets, &mut envelope, next) {
                    Ok((inner, Cow::Owned(clear))) => {
                        return self.unwrap(inner, &clear, envelope, receive, next);
                    }
                    Ok((inner, Cow::Borrowed(octets))) => Ok((inner, octets)),
                    Err(reason) => Err(reason),
                },
                Layer::Protocol(protocol) => {
                    tunnel::open(Outer::Ip(protocol), octets, &mut envelope, ports)
                        .unwrap_or_else(|| ip::other_protocol(protocol, octets))
                }
            };
            match peeled {
                Ok(inner) => (layer, octets) = inner,
                Err(reason) => {
                    self.stuck(reason, layer, octets, &envelope, next.sink);
                    return Err(reason);
                }
            }
        }
    }

    /// The frame is of use if any packet in it is.
    #[cold]
    fn bundle<S: Sink>(
        &mut self,
        bundle: Bundle,
        mut octets: &[u8],
        envelope: &Envelope<'_>,
        receive: &mut impl Receive<S>,
        next: &mut Onward<'_, S>,
    ) -> Result<(), PassedOver> {
        let (mut result, mut tunnels) = (Err(PassedOver::NotIp), Vec::new());
        while !octets.is_empty() {
            let rest = octets;
            let own = match link::unbundle(bundle, &mut octets) {
                Ok((layer, packet)) => {
                    self.unwrap(layer, packet, envelope.fork(&mut tunnels), receive, next)
                }
                Err(reason) => {
                    self.stuck(
                        reason,
                        Layer::Bundle(bundle),
                        &rest[..rest.len() - octets.len()],
                        envelope,
                        next.sink,
                    );
                    Err(reason)
                }
            };
            result = result.or(own);
        }
        result
    }

    /// Tells the sink of octets that begin with a header which leads nowhere.
    #[inline(never)]
    fn stuck<S: Sink>(
        &mut self,
        reason: PassedOver,
        layer: Layer,
        octets: &[u8],
        envelope: &Envelope<'_>,
        sink: &mut S,
    ) {
        let is_new = |told: &mut BTreeSet<_>, number: u16| told.insert((reason as u8, number));
        match (reason, layer) {
            (PassedOver::UnknownLink, Layer::Link(link_type))
                if is_new(&mut self.told, link_type) =>
            {
                let text = format!(
                    "link type {link_type} is not supported, so its packets are passed over"
                );
                sink.loss(envelope.trace().into(), Loss::new(Cause::UnknownLinkType, text));
            }
            (PassedOver::ProtectedWifi, _) if is_new(&mut self.told, 0) => {
                let text = "the Wi-Fi frames are encrypted; capture on an open network, or on the wire behind the access point";
                sink.loss(envelope.trace().into(), Loss::new(Cause::Encrypted, text).minor());
            }
            _ => {}
        }
        // An ICMP error only quotes what has been seen before, and a link type has its own loss.
        if !matches!(reason, PassedOver::Icmp | PassedOver::UnknownLink) {
            sink.unread(octets, layer.last_understood(), || envelope.trace().into());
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
        for datagram in self.fragments.add(fragment, octets, envelope).into_iter().flatten() {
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
            let (src, dst) = datagram.addresses().get();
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
            addresses: datagram.addresses(),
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
