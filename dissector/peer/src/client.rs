//! A media-plane sender or receiver whose paths are given, without SIP (TS 24.582 6.1).

use std::collections::HashMap;
use std::time::Duration;

use base::Timestamp;
use encode::{CHUNK_SIZE, bodies};
use signalling::msrp::Continuation;

use crate::intake::Intake;
use crate::legs::{Happening, Legs, Role};
use crate::machine::{Input, Link, Machine, Turn};
use crate::outbox::Outbox;
use crate::recipient::Recipient;

pub struct Client {
    pub outbox: Option<Outbox>,
    /// Why the connection that it depends on ended.
    pub ending: Option<String>,
    /// The first connection that was bound, on which a sender sends.
    pub bound: Option<Link>,
    legs: Legs,
    intake: Intake,
    /// Taken at the start.
    role: Option<Role>,
    /// The number of each message that is on its way, by its MSRP Message-ID.
    sending: HashMap<String, u64>,
    chunk_size: usize,
    timeout: Duration,
    /// Until when a passive sender waits to be connected to.
    patience: Option<Timestamp>,
    recipient: Option<Recipient<Link>>,
}

impl Client {
    fn new(legs: Legs, role: Role, largest: u64) -> Self {
        Self {
            outbox: None,
            ending: None,
            bound: None,
            legs,
            intake: Intake::new(largest),
            role: Some(role),
            sending: HashMap::new(),
            chunk_size: CHUNK_SIZE,
            timeout: Duration::ZERO,
            patience: None,
            recipient: None,
        }
    }

    pub fn sender(
        legs: Legs,
        role: Role,
        outbox: Outbox,
        chunk_size: usize,
        timeout: Duration,
    ) -> Self {
        Self { outbox: Some(outbox), chunk_size, timeout, ..Self::new(legs, role, u64::MAX) }
    }

    /// An MSRP message of more than `largest` octets is refused.
    pub fn receiver(legs: Legs, role: Role, recipient: Recipient<Link>, largest: u64) -> Self {
        Self { recipient: Some(recipient), ..Self::new(legs, role, largest) }
    }

    fn happen(&mut self, happening: Happening, turn: &mut Turn) {
        match (happening, &mut self.outbox) {
            (Happening::Chunk(arrival), outbox) => {
                let link = arrival.request.link;
                for record in self.intake.take(arrival, None, &mut self.legs, turn) {
                    if let Some(recipient) = &mut self.recipient {
                        recipient.receive(record, link, turn);
                    } else if !outbox.as_mut().is_some_and(|own| own.notification(&record, turn)) {
                        turn.trouble("dropped a message that is no notification for the one sent");
                    }
                }
            }
            (Happening::Bound(link), _) => {
                (self.bound, self.patience) = (self.bound.or(Some(link)), None);
            }
            (Happening::Answered { link, chunk, status, .. }, Some(outbox)) => {
                let Some(&number) = self.sending.get(&chunk.message_id) else { return };
                match status {
                    200 if chunk.continuation == Continuation::Last => {
                        outbox.handed_over(number, turn)
                    }
                    200 => {}
                    _ => {
                        let cause = format!("MSRP {status} for the octets {}", chunk.range);
                        outbox.rejected(number, &cause, turn);
                        self.legs.abandon(link, &chunk.message_id, status);
                    }
                }
            }
            (Happening::Reported { link, message_id, status: status @ 300.. }, Some(outbox)) => {
                if let Some(&number) = self.sending.get(&message_id) {
                    outbox.rejected(number, &format!("MSRP {status} in a REPORT"), turn);
                    self.legs.abandon(link, &message_id, status);
                }
            }
            (Happening::Answered { status: status @ 300.., .. }, None) => {
                turn.trouble(format!("a notification could not be sent: MSRP {status}"));
            }
            (Happening::Ended { link, cause }, outbox) => {
                self.intake.forget(link, turn);
                if matches!(link, Link::Opened(_)) || outbox.is_some() && self.bound == Some(link) {
                    outbox.iter_mut().for_each(|outbox| outbox.end(&cause, turn));
                    self.ending = Some(cause);
                }
            }
            _ => {}
        }
    }

    /// Sends the messages and the notifications that are due.
    fn send(&mut self, turn: &mut Turn) {
        while let (Some(outbox), Some(link)) = (&mut self.outbox, self.bound)
            && let Some((number, letter)) = outbox.due(turn)
        {
            let id = self.legs.token();
            for chunk in bodies::chunks(&id, &letter, self.chunk_size) {
                self.legs.queue(link, chunk, None, turn);
            }
            self.sending.retain(|_, earlier| outbox.is_open(*earlier));
            self.sending.insert(id, number);
        }
        for (link, octets) in self
            .recipient
            .iter_mut()
            .flat_map(|own| own.due_on_network(turn.now))
            .collect::<Vec<_>>()
        {
            for chunk in bodies::chunks(&self.legs.token(), &[octets], CHUNK_SIZE) {
                self.legs.queue(link, chunk, None, turn);
            }
        }
    }
}

impl Machine for Client {
    fn handle(&mut self, input: Input<'_>, turn: &mut Turn) {
        match self.role.take() {
            Some(Role::Active(to_path)) => drop(self.legs.open(&to_path, turn)),
            Some(Role::Passive) => {
                self.patience = self.outbox.as_ref().map(|_| turn.now + self.timeout)
            }
            None => {}
        }
        if let Some(outbox) = &mut self.outbox {
            outbox.tick(turn);
            if matches!(input, Input::Stop) {
                outbox.end("it was interrupted", turn);
            } else if self.patience.take_if(|until| *until <= turn.now).is_some() {
                outbox.end("nobody connected in time", turn);
            }
        }
        self.legs.handle(input, turn);
        self.send(turn);
        while let Some(happening) = self.legs.happenings.pop_front() {
            self.happen(happening, turn);
            self.send(turn);
        }
    }

    fn deadline(&self) -> Option<Timestamp> {
        let (outbox, recipient) = (self.outbox.as_ref(), self.recipient.as_ref());
        let own = [outbox.and_then(Outbox::deadline), recipient.and_then(Recipient::deadline)];
        [self.legs.deadline(), self.patience].into_iter().chain(own).flatten().min()
    }

    fn is_done(&self) -> bool {
        let has_answered_all =
            self.recipient.as_ref().is_some_and(Recipient::is_done) && self.legs.are_idle();
        self.ending.is_some()
            || has_answered_all
            || self.outbox.as_ref().is_some_and(Outbox::is_done)
    }
}
