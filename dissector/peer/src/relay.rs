//! The participating and controlling functions on the media plane (TS 24.582 6.2, 6.3).

use std::collections::BTreeMap;

use base::Timestamp;
use base::recent::Recent;
use mcdata_codec::Uuid;
use records::Record;
use signalling::msrp::{ByteRange, Chunk};

use crate::legs::{Arrival, Happening, Legs, Request};
use crate::machine::{Event, Handling, Input, Link, Machine, Turn};

const REMEMBERED: usize = 16_384;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// Forwards each SEND, and passes its answer back
    Originating,
    /// Answers itself, and forwards to every other connected party
    Controlling,
    /// Answers itself, forwards, and passes an error back
    Terminating,
}

pub struct Relay {
    function: Function,
    legs: Legs,
    /// The To-Path of each next hop, and for the controlling function its connection.
    next_hops: Vec<(String, Option<Link>)>,
    /// A participating function gives each client a connection of its own, both ways.
    partners: BTreeMap<Link, Link>,
    /// The connections whose partner has gone, to be closed once they have sent all.
    widowed: Vec<Link>,
    /// Where each SDS came from, which is where its notifications go.
    origins: Recent<Uuid, Link>,
    /// The MSRP messages that a connection has refused, with the status.
    refused: Recent<(Link, String), u16>,
}

impl Relay {
    pub fn new(function: Function, legs: Legs, next_hops: Vec<String>) -> Self {
        let (partners, widowed, origins, refused) = Default::default();
        Self {
            function,
            legs,
            next_hops: next_hops.into_iter().map(|path| (path, None)).collect(),
            partners,
            widowed,
            origins,
            refused,
        }
    }

    fn happen(&mut self, happening: Happening, turn: &mut Turn) {
        match happening {
            Happening::Bound(client @ Link::Accepted(_)) => self.connect_onward(client, turn),
            Happening::Bound(_) => {}
            Happening::Chunk(Arrival { request, chunk, messages, .. }) => {
                self.forward(request, chunk, messages, turn)
            }
            Happening::Answered { link, chunk, origin, status } => {
                if let Some(origin) = origin.filter(|_| self.function == Function::Originating) {
                    self.legs.answer(&origin, status, turn);
                }
                if status != 200 {
                    self.refusal(
                        link,
                        chunk.message_id,
                        chunk.range,
                        status,
                        self.function == Function::Terminating,
                        turn,
                    );
                }
            }
            Happening::Reported { link, message_id, status: status @ 300.. } => {
                self.refusal(
                    link,
                    message_id,
                    ByteRange { start: 1, end: None, total: None },
                    status,
                    self.function != Function::Controlling,
                    turn,
                );
            }
            Happening::Reported { .. } => {}
            Happening::Ended { link, cause } => {
                if matches!(link, Link::Opened(_)) && !self.widowed.contains(&link) {
                    turn.trouble(format!("the next hop is gone: {cause}"));
                }
                self.widowed.extend(
                    self.partners.get(&link).filter(|partner| self.legs.is_open(**partner)),
                );
            }
        }
    }

    fn connect_onward(&mut self, client: Link, turn: &mut Turn) {
        for (path, link) in &mut self.next_hops {
            if self.function != Function::Controlling {
                let onward = self.legs.open(path, turn);
                self.partners.extend([(client, onward), (onward, client)]);
            } else if !link.is_some_and(|link| self.legs.is_open(link)) {
                *link = Some(self.legs.open(path, turn));
            }
        }
    }

    fn forward(&mut self, request: Request, chunk: Chunk, messages: Vec<Record>, turn: &mut Turn) {
        let mut targets: Vec<Link> = match self.function {
            Function::Controlling => {
                self.legs.usable().filter(|&link| link != request.link).collect()
            }
            _ => self.partners.get(&request.link).copied().into_iter().collect(),
        };
        for record in messages {
            match record
                .message()
                .and_then(|message| Some((message.message_id()?, message.sds_disposition())))
            {
                Some((id, None)) => self.origins.remember(id, turn.now, request.link, REMEMBERED),
                Some((id, Some(_))) if self.function == Function::Controlling => {
                    targets.retain(|link| self.origins.get(&id) == Some(link))
                }
                _ => {}
            }
            let handling = if targets.is_empty() {
                Handling::Dropped("nobody is connected to forward it to".into())
            } else {
                Handling::Relayed
            };
            turn.tell(Event::Message(record.into(), handling));
        }
        let refusal = |link: &Link| self.refused.get(&(*link, chunk.message_id.clone())).copied();
        let error = targets
            .iter()
            .find_map(refusal)
            .or(targets.is_empty().then_some(481))
            .filter(|_| self.function != Function::Controlling);
        targets.retain(|link| refusal(link).is_none());
        if error.is_some() || self.function != Function::Originating {
            self.legs.answer(&request, error.unwrap_or(200), turn);
        }
        targets
            .into_iter()
            .for_each(|link| self.legs.queue(link, chunk.clone(), Some(request.clone()), turn));
    }

    /// The SEND has been answered by now, so an error can only go back in a REPORT.
    fn refusal(
        &mut self,
        link: Link,
        message_id: String,
        range: ByteRange,
        status: u16,
        reports: bool,
        turn: &mut Turn,
    ) {
        let key = (link, message_id);
        if self.refused.get(&key).is_some() {
            return;
        }
        turn.trouble(format!("the next hop refused the MSRP message {} with {status}", key.1));
        self.legs.abandon(link, &key.1, status);
        if let Some(&source) = self.partners.get(&link).filter(|_| reports) {
            self.legs.report(source, &key.1, range, status, turn);
        }
        self.refused.remember(key, turn.now, status, REMEMBERED);
    }
}

impl Machine for Relay {
    fn handle(&mut self, input: Input<'_>, turn: &mut Turn) {
        self.legs.handle(input, turn);
        loop {
            if let Some(happening) = self.legs.happenings.pop_front() {
                self.happen(happening, turn);
            } else if let Some(&link) = self
                .widowed
                .iter()
                .find(|&&link| self.legs.is_open(link) && self.legs.is_idle(link))
            {
                self.legs.close(link, "its session has ended", turn);
            } else {
                break;
            }
        }
        self.widowed.retain(|&link| self.legs.is_open(link));
        self.partners
            .retain(|&link, &mut partner| self.legs.is_open(link) || self.legs.is_open(partner));
    }

    fn deadline(&self) -> Option<Timestamp> {
        self.legs.deadline()
    }

    fn is_done(&self) -> bool {
        false
    }
}
