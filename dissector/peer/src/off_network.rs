//! An off-network sender or receiver (TS 24.282 9.3, 12.3, F.3.1, G.3.1).

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use base::Timestamp;
use bytes::Bytes;
use mcdata_codec::monp;
use records::Profile;

use crate::inbox::Inbox;
use crate::machine::{Input, Machine, Output, Turn};
use crate::outbox::Outbox;
use crate::recipient::Recipient;

/// A datagram with its timer and counter: TFS1 and CFS1, or TFS2 and CFS2.
struct Repeating {
    dst: SocketAddr,
    octets: Bytes,
    period: Duration,
    expiry: Timestamp,
    left: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub enum ReplyPort {
    /// The off-network port (TS 24.282 9.3.1.1). A sender at one of our own addresses cannot
    /// have that port too, and is answered at its source port.
    #[default]
    Usual,
    Source,
    Fixed(u16),
}

/// Where a receiver's notifications go.
#[derive(Clone, Debug, Default)]
pub struct Replies {
    pub port: ReplyPort,
    /// To the multicast address that the message came to, if it came to one.
    pub to_group: bool,
    /// The unicast addresses that we listen on.
    pub own: Vec<IpAddr>,
}

/// The port that a device listens on.
pub fn usual_port(profile: &Profile) -> u16 {
    let ports = &profile.ports.off_network;
    ports.first().copied().filter(|_| !ports.contains(&monp::PORT)).unwrap_or(monp::PORT)
}

impl Replies {
    fn target(&self, mut src: SocketAddr, dst: SocketAddr, usual: u16) -> SocketAddr {
        if self.to_group && dst.ip().is_multicast() {
            return dst;
        }
        let is_own =
            |own: &IpAddr| *own == src.ip() || own.is_unspecified() && src.ip().is_loopback();
        match self.port {
            ReplyPort::Usual if !self.own.iter().any(is_own) => src.set_port(usual),
            ReplyPort::Fixed(port) => src.set_port(port),
            _ => {}
        }
        src
    }
}

enum Side {
    Sender(Box<Outbox>, SocketAddr),
    Receiver(Box<Recipient<SocketAddr>>, Replies),
}

pub struct Station {
    side: Side,
    profile: Arc<Profile>,
    inbox: Inbox,
    repeating: Vec<Repeating>,
}

impl Station {
    fn new(profile: Arc<Profile>, side: Side) -> Self {
        Self { side, inbox: Inbox::new(profile.clone()), profile, repeating: Vec::new() }
    }

    pub fn sender(profile: Arc<Profile>, outbox: Outbox, dst: SocketAddr) -> Self {
        Self::new(profile, Side::Sender(outbox.into(), dst))
    }

    pub fn receiver(
        profile: Arc<Profile>,
        recipient: Recipient<SocketAddr>,
        replies: Replies,
    ) -> Self {
        Self::new(profile, Side::Receiver(recipient.into(), replies))
    }

    pub fn into_outbox(self) -> Option<Outbox> {
        match self.side {
            Side::Sender(outbox, _) => Some(*outbox),
            Side::Receiver(..) => None,
        }
    }

    fn receive(&mut self, src: SocketAddr, dst: SocketAddr, octets: &[u8], turn: &mut Turn) {
        // All of a group hear what its members say to each other.
        let is_overheard = dst.ip().is_multicast();
        for record in self.inbox.datagram(src, dst, octets, turn) {
            let is_notification =
                record.message().is_some_and(|own| own.sds_disposition().is_some());
            match &mut self.side {
                Side::Receiver(..) if is_overheard && is_notification => {}
                Side::Receiver(recipient, replies) => {
                    recipient.receive(
                        record,
                        replies.target(src, dst, usual_port(&self.profile)),
                        turn,
                    );
                }
                Side::Sender(outbox, _) => {
                    if !outbox.notification(&record, turn) && !is_overheard {
                        turn.trouble(format!(
                            "{src}: dropped a message that is no notification for the one sent"
                        ));
                    }
                }
            }
        }
    }
}

impl Machine for Station {
    fn handle(&mut self, input: Input<'_>, turn: &mut Turn) {
        let now = turn.now;
        match (input, &mut self.side) {
            (Input::Datagram { src, dst, octets }, _) => self.receive(src, dst, octets, turn),
            (Input::Stop, Side::Sender(outbox, _)) => outbox.end("it was interrupted", turn),
            _ => {}
        }
        let (timers, counters) = (&self.profile.timers, &self.profile.counters);
        match &mut self.side {
            Side::Sender(outbox, dst) => {
                outbox.tick(turn);
                while let Some((number, bodies)) = outbox.due(turn) {
                    let (dst, period, left) = (*dst, timers.tfs1, counters.cfs1);
                    let first = |body: &Bytes| Repeating {
                        dst,
                        octets: monp::wrap(body),
                        period,
                        expiry: now,
                        left,
                    };
                    self.repeating.extend(bodies.first().map(first));
                    outbox.handed_over(number, turn);
                }
            }
            Side::Receiver(recipient, _) => {
                let (period, left) = (timers.tfs2, counters.cfs2);
                let first = |(dst, octets)| Repeating { dst, octets, period, expiry: now, left };
                self.repeating.extend(recipient.due_off_network(now).into_iter().map(first));
            }
        }
        // Nothing stops the copies early, not even an answer.
        for own in self.repeating.iter_mut().filter(|own| own.expiry <= now) {
            turn.outputs.push(Output::Datagram { dst: own.dst, octets: own.octets.clone() });
            (own.expiry, own.left) = (now + own.period, own.left - 1);
        }
        self.repeating.retain(|repeating| repeating.left > 0);
    }

    fn deadline(&self) -> Option<Timestamp> {
        let own = match &self.side {
            Side::Sender(outbox, _) => outbox.deadline(),
            Side::Receiver(recipient, _) => recipient.deadline(),
        };
        self.repeating.iter().map(|repeating| repeating.expiry).chain(own).min()
    }

    fn is_done(&self) -> bool {
        self.repeating.is_empty()
            && match &self.side {
                Side::Sender(outbox, _) => outbox.is_done(),
                Side::Receiver(recipient, _) => recipient.is_done(),
            }
    }
}
