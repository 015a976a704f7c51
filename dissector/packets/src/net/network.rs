//! Peels a frame's headers until a transport is reached.

use std::collections::BTreeSet;

use base::Timestamp;

use super::envelope::{Envelope, Origin, Payload};
use super::fragments::{Fragment, Fragments, Reassembled};
use super::layer::{ESP, Layer, SCTP, TCP, UDP};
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
        let missing = frame.header.length.saturating_sub(frame.data.len());
        let mut envelope = Envelope::new(Origin::Frame(frame), &mut tunnels, missing);
        let result = link::first_layer(frame.header.link_type, frame.data, &mut envelope)
            .and_then(|(layer, octets)| self.unwrap(layer, octets, envelope, receive, next));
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
                    match tunnel::open(
                        Outer::Udp(ports.0, ports.1),
                        octets,
                        &mut envelope,
                        &next.settings.ports,
                    ) {
                        Some(inner) => inner?,
                        None => return receive(Payload::Udp { ports, octets }, &envelope, next),
                    }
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
                Layer::ExportedPdu => exported_pdu::open(octets, &mut envelope)?,
                Layer::Protocol(TCP) => return receive(Payload::Tcp(octets), &envelope, next),
                Layer::Protocol(SCTP) => return receive(Payload::Sctp(octets), &envelope, next),
                Layer::Protocol(ESP) => self.esp.open(octets, &mut envelope, next)?,
                Layer::Protocol(protocol) => match tunnel::open(
                    Outer::Ip(protocol),
                    octets,
                    &mut envelope,
                    &next.settings.ports,
                ) {
                    Some(inner) => inner?,
                    None => ip::other_protocol(protocol, octets)?,
                },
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
