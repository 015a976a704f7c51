//! Transport packets to datagrams and byte streams.

mod sctp;
mod tcp;

use base::Timestamp;
use mcdata_codec::{MessageType, decode, monp};
use packets::{Place, Transport};
use records::Finding;
use records::summary::PassedOver;

use crate::messages::Signalling;
use crate::net::{Envelope, Payload, Receiver};
use crate::output::Output;

pub struct Transports {
    tcp: tcp::Connections,
    sctp: sctp::Associations,
    pub next: Signalling,
}

impl Receiver for Transports {
    #[inline]
    fn output(&mut self) -> &mut Output {
        &mut self.next.out
    }

    #[inline(always)]
    fn receive(&mut self, payload: Payload<'_>, envelope: &Envelope<'_>) -> Result<(), PassedOver> {
        match payload {
            // Most of a trial's packets are voice, and end here.
            Payload::Udp { octets: [0x80..=0xBF, ..], .. } => Err(PassedOver::Rtp),
            Payload::Udp { ports, octets } => self.udp(ports, octets, envelope),
            Payload::Tcp(octets) => {
                self.tcp.segment(&tcp::Segment::parse(octets)?, envelope, &mut self.next)
            }
            Payload::StreamData { ports, octets } => {
                self.tcp.segment(&tcp::Segment::in_order(ports, octets), envelope, &mut self.next)
            }
            Payload::Sctp(octets) => self.sctp.packet(octets, envelope, &mut self.next),
        }
    }
}

impl Transports {
    pub fn new(next: Signalling) -> Self {
        Self { tcp: tcp::Connections::default(), sctp: sctp::Associations::default(), next }
    }

    fn udp(
        &mut self,
        ports: (u16, u16),
        octets: &[u8],
        envelope: &Envelope<'_>,
    ) -> Result<(), PassedOver> {
        let flow = envelope.flow(ports, Transport::Udp);
        let place = || Place::new(envelope.trace(), flow);
        let damage = || (envelope.missing > 0).then(|| envelope.damage());
        let on_monp_port = flow.uses_port(&self.next.out.profile.ports.off_network);
        let may_be_text =
            octets.first().is_some_and(|c| c.is_ascii_alphabetic() || c.is_ascii_whitespace());
        if may_be_text && self.next.datagram(octets, &place(), damage())
            || (on_monp_port || is_off_network_sds(octets))
                && self.next.off_network(octets, place(), damage())
        {
            return Ok(());
        }
        if envelope.missing > 0
            && octets.len() < 8
            && (flow.uses_port(&[5060]) || on_monp_port && octets.is_empty())
        {
            self.next.out.finding(place(), envelope.damage());
        }
        Err(if on_monp_port { PassedOver::OtherMonp } else { PassedOver::OtherUdp })
    }

    /// Gives up on what has waited too long by `now`, or on all.
    pub fn expire(&mut self, now: Timestamp, all: bool) {
        self.tcp.expire(now, all, &mut self.next);
        self.sctp.expire(now, all, &mut self.next);
        self.next.expire(now, all);
    }

    #[inline]
    pub fn held(&self) -> usize {
        self.tcp.held() + self.sctp.held() + self.next.chunks.held()
    }

    /// Drops the oldest state of the stage that holds most.
    pub fn shed(&mut self, finding: Finding) {
        let most = self.tcp.held().max(self.sctp.held());
        if self.next.chunks.held() > most {
            self.next.shed(finding);
        } else if self.tcp.held() == most {
            self.tcp.shed(finding, &mut self.next);
        } else {
            self.sctp.shed(finding, &mut self.next);
        }
    }
}

/// Away from its port, only a faultless message counts.
fn is_off_network_sds(datagram: &[u8]) -> bool {
    let message = monp::unwrap(datagram).and_then(|octets| decode(octets).ok());
    message.is_some_and(|message| {
        !message.header().signed
            && matches!(
                message.message_type(),
                MessageType::SdsOffNetworkMessage | MessageType::SdsOffNetworkNotification
            )
    })
}
