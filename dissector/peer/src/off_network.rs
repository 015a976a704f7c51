//! An off-network sender or receiver (TS 24.282 9.3, 12.3, F.3.1, G.3.1).

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use base::Timestamp;
use bytes::Bytes;
use records::Profile;

use crate::inbox::Inbox;
use crate::machine::{Input, Machine, Output, Turn};
use crate::originator::Originator;
use crate::recipient::Recipient;

/// A datagram with its timer and counter: TFS1 and CFS1, or TFS2 and CFS2.
struct Repeating {
    dst: SocketAddr,
    octets: Bytes,
    period: Duration,
    /// `None` before the first copy.
    expiry: Option<Timestamp>,
    left: usize,
}

pub struct Station {
    pub originator: Option<Originator>,
    recipient: Option<Recipient<SocketAddr>>,
    /// Where notifications go, if not to the port that the message came from.
    reply_port: Option<u16>,
    profile: Arc<Profile>,
    inbox: Inbox,
    repeating: Vec<Repeating>,
}

impl Station {
    fn new(profile: Arc<Profile>) -> Self {
        Self {
            originator: None,
            recipient: None,
            reply_port: None,
            inbox: Inbox::new(profile.clone()),
            profile,
            repeating: Vec::new(),
        }
    }

    pub fn sender(
        profile: Arc<Profile>,
        originator: Originator,
        dst: SocketAddr,
        octets: Bytes,
    ) -> Self {
        let message = Repeating {
            dst,
            octets,
            period: profile.timers.tfs1,
            expiry: None,
            left: profile.counters.cfs1,
        };
        Self { originator: Some(originator), repeating: vec![message], ..Self::new(profile) }
    }

    pub fn receiver(
        profile: Arc<Profile>,
        recipient: Recipient<SocketAddr>,
        reply_port: Option<u16>,
    ) -> Self {
        Self { recipient: Some(recipient), reply_port, ..Self::new(profile) }
    }

    fn receive(&mut self, src: SocketAddr, dst: SocketAddr, octets: &[u8], turn: &mut Turn) {
        for record in self.inbox.datagram(src, dst, octets, turn) {
            if let Some(recipient) = &mut self.recipient {
                let mut reply_to = src;
                reply_to.set_port(self.reply_port.unwrap_or(src.port()));
                recipient.receive(record, reply_to, turn);
            } else if let Some(originator) = &mut self.originator
                && !originator.notification(&record, turn)
                && record
                    .message()
                    .is_some_and(|message| message.message_id() != originator.message_id)
            {
                turn.trouble(format!(
                    "{src}: dropped a message that is no notification for the one sent"
                ));
            }
        }
    }
}

impl Machine for Station {
    fn handle(&mut self, input: Input<'_>, turn: &mut Turn) {
        let now = turn.now;
        if let Input::Datagram { src, dst, octets } = input {
            self.receive(src, dst, octets, turn);
        }
        if let Some(originator) = &mut self.originator {
            originator.start(now);
            originator.wait(now);
            originator.tick(now);
        }
        for (dst, octets) in self.recipient.iter_mut().flat_map(|recipient| {
            recipient.due(now, |notification, id| notification.build_off_network(id).ok())
        }) {
            self.repeating.push(Repeating {
                dst,
                octets,
                period: self.profile.timers.tfs2,
                expiry: None,
                left: self.profile.counters.cfs2,
            });
        }
        // Nothing stops the copies early, not even an answer.
        for repeating in self
            .repeating
            .iter_mut()
            .filter(|repeating| repeating.expiry.is_none_or(|expiry| expiry <= now))
        {
            turn.outputs
                .push(Output::Datagram { dst: repeating.dst, octets: repeating.octets.clone() });
            (repeating.expiry, repeating.left) = (Some(now + repeating.period), repeating.left - 1);
        }
        self.repeating.retain(|repeating| repeating.left > 0);
    }

    fn deadline(&self) -> Option<Timestamp> {
        let others = [
            self.originator.as_ref().and_then(Originator::deadline),
            self.recipient.as_ref().and_then(Recipient::deadline),
        ];
        self.repeating.iter().map(|repeating| repeating.expiry).chain(others).flatten().min()
    }

    fn is_done(&self) -> bool {
        self.repeating.is_empty()
            && self.originator.as_ref().is_none_or(Originator::is_settled)
            && self.recipient.as_ref().is_none_or(Recipient::is_done)
    }
}
