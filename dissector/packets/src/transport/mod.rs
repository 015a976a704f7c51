//! Transport packets to datagrams and byte streams.

mod sctp;
mod tcp;
mod udp;

use base::Timestamp;

use crate::loss::Loss;
use crate::net::{Envelope, Payload};
use crate::passed_over::PassedOver;
use crate::sink::{Onward, Sink, Stream};

#[derive(Default)]
pub(crate) struct Transports<F> {
    tcp: tcp::Connections<F>,
    udp: udp::Datagrams,
    sctp: sctp::Associations,
}

impl<F: Stream> Transports<F> {
    #[inline(always)]
    pub fn receive<S: Sink<Stream = F>>(
        &mut self,
        payload: Payload<'_>,
        envelope: &Envelope<'_>,
        next: &mut Onward<'_, S>,
    ) -> Result<(), PassedOver> {
        match payload {
            Payload::Udp { ports, octets } => self.udp.receive(ports, octets, envelope, next),
            Payload::Tcp(octets) => self.tcp.segment(&tcp::Segment::parse(octets)?, envelope, next),
            Payload::StreamData { ports, octets } => {
                self.tcp.segment(&tcp::Segment::in_order(ports, octets), envelope, next)
            }
            Payload::Sctp(octets) => self.sctp.packet(octets, envelope, next),
        }
    }

    /// Gives up on what has waited too long by `now`, or on all.
    pub fn expire<S: Sink<Stream = F>>(
        &mut self,
        now: Timestamp,
        all: bool,
        next: &mut Onward<'_, S>,
    ) {
        self.tcp.expire(now, all, next);
        self.sctp.expire(now, all, next);
    }

    #[inline]
    pub fn held(&self) -> usize {
        self.tcp.held() + self.sctp.held()
    }

    /// Drops the oldest state of the transport that holds most.
    pub fn shed<S: Sink<Stream = F>>(&mut self, loss: Loss, next: &mut Onward<'_, S>) {
        if self.tcp.held() >= self.sctp.held() {
            self.tcp.shed(loss, next);
        } else {
            self.sctp.shed(loss, next);
        }
    }
}
