//! Gives a machine's inputs to SIP or to MSRP, keeps what is the calls' own business, and passes
//! the rest up.

use std::sync::Arc;
use std::time::Duration;

use agent::{Accepted, Action, Agent, ConnectionId, Event, Failure, Incoming, Ticket};
use base::Timestamp;
use records::{Profile, Record};

use super::call::{CallEvent, CallId};
use super::calls::Calls;
use super::envelope::Envelope;
use super::media::Media;
use super::refusal::Refusal;
use crate::inbox::Inbox;
use crate::legs::Legs;
use crate::machine::{Far, Input, Link, Output, Turn};

/// The methods of a client. A server has REGISTER and PUBLISH too.
pub(crate) const ALLOWED: &str = "INVITE, ACK, BYE, CANCEL, UPDATE, MESSAGE, OPTIONS";

pub(crate) enum Occurrence {
    /// It begins no dialog or a new one, its bodies are well-formed, and it has to be answered.
    Request(Box<Incoming>, Box<Envelope>),
    /// A request has ended that was sent through the agent itself.
    Ended(Ticket, Result<Box<Accepted>, Box<Failure>>),
    Disconnected(ConnectionId),
    Call(CallId, CallEvent),
}

pub struct Stack {
    pub(crate) calls: Calls,
    pub(crate) profile: Arc<Profile>,
    inbox: Inbox,
}

impl Stack {
    /// `legs` has no path of its own, since each call makes one.
    pub fn new(agent: Agent, legs: Legs, media: Media) -> Self {
        let (profile, timeout) = (legs.profile.clone(), legs.timeout);
        let inbox = Inbox::new(profile.clone());
        Self { calls: Calls::new(agent, legs, media, timeout), profile, inbox }
    }

    pub(crate) fn agent(&mut self) -> &mut Agent {
        &mut self.calls.agent
    }

    pub(crate) fn timeout(&self) -> Duration {
        self.calls.legs.timeout
    }

    pub(crate) fn handle(&mut self, input: Input<'_>, turn: &mut Turn) {
        let Calls { agent, legs, .. } = &mut self.calls;
        agent.advance(turn.now);
        let mut for_msrp = Input::Timer;
        match input {
            Input::Datagram { src, dst, octets } => agent.datagram(src, dst, octets),
            Input::Connected { link: Link::Sip(id), local, remote } => {
                agent.connected(id, local, remote)
            }
            Input::Data { link: Link::Sip(id), octets } => agent.data(id, octets),
            Input::Closed { link: Link::Sip(id), cause } => agent.closed(id, &cause),
            other => for_msrp = other,
        }
        legs.handle(for_msrp, turn);
        self.calls.tick(turn);
    }

    /// Call it until it gives `None` at the end of each turn, which also sends what is pending.
    pub(crate) fn next(&mut self, turn: &mut Turn) -> Option<Occurrence> {
        loop {
            turn.outputs.extend(self.agent().take_actions().into_iter().map(output));
            if let Some((id, event)) = self.calls.events.pop_front() {
                return Some(Occurrence::Call(id, event));
            }
            if let Some(happening) = self.calls.legs.happenings.pop_front() {
                self.calls.happen(happening, turn);
                continue;
            }
            match self.agent().next_event()? {
                Event::Request(incoming) => match self.request(&incoming, turn) {
                    Ok(Some(envelope)) => {
                        return Some(Occurrence::Request(incoming, envelope.into()));
                    }
                    Ok(None) => {}
                    Err(refusal) => self.refuse(&incoming, &refusal, turn),
                },
                Event::Ended(ticket, result) if self.calls.owns(ticket) => {
                    self.calls.ended(ticket, result, &self.profile.caps, turn);
                }
                Event::Ended(ticket, result) => return Some(Occurrence::Ended(ticket, result)),
                Event::Disconnected(id) => return Some(Occurrence::Disconnected(id)),
                Event::Cancelled(transaction) => self.calls.cancelled(transaction, turn),
                Event::Unacknowledged(dialog) => self.calls.unacknowledged(&dialog, turn),
                Event::Trouble(text) => turn.trouble(text),
            }
        }
    }

    /// `None` if it has been dealt with.
    fn request(
        &mut self,
        incoming: &Incoming,
        turn: &mut Turn,
    ) -> Result<Option<Envelope>, Refusal> {
        match (incoming.message.method(), incoming.message.tag("To")) {
            ("BYE" | "UPDATE", _) | ("INVITE", Some(_)) => {
                self.calls.within_dialog(incoming, turn).map(|()| None)
            }
            _ => Envelope::read(&incoming.message, &self.profile.caps).map(Some),
        }
    }

    pub(crate) fn answer(&mut self, incoming: &Incoming, status: u16) {
        let response = self.agent().response(incoming, status);
        self.agent().respond(incoming, &response);
    }

    /// Answers an OPTIONS, or refuses a method that is not among the `allowed`.
    pub(crate) fn tell_methods(&mut self, incoming: &Incoming, allowed: &str, turn: &mut Turn) {
        let status = match incoming.message.method() {
            "OPTIONS" => 200,
            method => {
                turn.trouble(format!("{}: refused a {method} with 405", incoming.src));
                405
            }
        };
        let response = self.agent().response(incoming, status).with("Allow", allowed);
        self.agent().respond(incoming, &response);
    }

    /// Also tells the user.
    pub(crate) fn refuse(&mut self, incoming: &Incoming, refusal: &Refusal, turn: &mut Turn) {
        let (Refusal { status, text }, method) = (refusal, incoming.message.method());
        turn.trouble(format!("{}: refused a {method} with {status}: {text}", incoming.src));
        let response = self.agent().refusal(incoming, *status, text);
        self.agent().respond(incoming, &response);
    }

    /// The MCData messages in a request, as the dissector reads them.
    pub(crate) fn records(&mut self, incoming: &Incoming, turn: &mut Turn) -> Vec<Record> {
        let mut records = self.inbox.sip(incoming, turn);
        records.retain(|record| record.sighting().is_some());
        records
    }

    pub(crate) fn deadline(&self) -> Option<Timestamp> {
        self.calls.deadline()
    }
}

fn output(action: Action) -> Output {
    match action {
        Action::Datagram(dst, octets) => Output::Datagram { dst, octets },
        Action::Connect(id, flow) => Output::Connect { link: Link::Sip(id), to: Far::Sip(flow) },
        Action::Write(id, octets) => Output::Write { link: Link::Sip(id), octets },
        Action::Close(id) => Output::Close { link: Link::Sip(id) },
    }
}
