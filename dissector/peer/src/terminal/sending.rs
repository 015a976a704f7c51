//! The sending side of a client: MESSAGE, standalone MSRP or a session (TS 24.282 9.2).

use std::collections::BTreeMap;

use agent::{Accepted, Failure, Ticket};
use bytes::Bytes;
use encode::bodies;
use encode::request::Kind;

use super::enrolment::Enrolment;
use crate::machine::Turn;
use crate::outbox::Outbox;
use crate::sip::{CallEvent, CallId, Stack};

/// Leaves room in a datagram for the headers and the XML that each hop adds.
const LARGEST_IN_MESSAGE: usize = 60_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plane {
    /// By MESSAGE, unless it is too large for that.
    Signalling,
    /// Each message in an MSRP session of its own.
    Media,
    /// All in one SDS session.
    Session,
}

enum Session {
    Unopened,
    Invited(CallId),
    Open(CallId),
}

pub struct Sending {
    pub outbox: Outbox,
    pub(super) users: Vec<String>,
    pub(super) group: Option<String>,
    kind: Kind,
    plane: Plane,
    session: Session,
    /// The number of the message that each request or standalone call carries.
    by_ticket: BTreeMap<Ticket, u64>,
    by_call: BTreeMap<CallId, u64>,
}

impl Sending {
    pub fn new(
        outbox: Outbox,
        kind: Kind,
        users: Vec<String>,
        group: Option<String>,
        plane: Plane,
    ) -> Self {
        let (by_ticket, by_call) = Default::default();
        Self { outbox, users, group, kind, plane, session: Session::Unopened, by_ticket, by_call }
    }

    pub(super) fn session(&self) -> Option<CallId> {
        match self.session {
            Session::Unopened => None,
            Session::Invited(id) | Session::Open(id) => Some(id),
        }
    }

    fn invite(
        &self,
        kind: Kind,
        enrolment: &Enrolment,
        stack: &mut Stack,
    ) -> Result<CallId, String> {
        let request = enrolment.client.request(kind, &self.users, self.group.as_deref());
        let way = (enrolment.server.ok_or("there is no server")?, &enrolment.routes[..]);
        let invited =
            stack.calls.invite(&request, way, enrolment.contact(), kind == Kind::SdsSession);
        invited.map_err(|refusal| refusal.text)
    }

    /// Sends all that is due.
    pub(super) fn send(&mut self, enrolment: &Enrolment, stack: &mut Stack, turn: &mut Turn) {
        match (self.plane, &self.session) {
            (Plane::Session, Session::Unopened) => {
                match self.invite(Kind::SdsSession, enrolment, stack) {
                    Ok(id) => self.session = Session::Invited(id),
                    Err(cause) => self.outbox.end(&cause, turn),
                }
            }
            (_, Session::Invited(_)) => {}
            (_, &Session::Open(id)) => {
                while let Some((number, letter)) = self.outbox.due(turn) {
                    stack.calls.send(id, number, &letter, turn);
                }
            }
            (_, Session::Unopened) => {
                while let Some((number, letter)) = self.outbox.due(turn) {
                    if let Err(cause) = self.send_alone(number, &letter, enrolment, stack, turn) {
                        self.outbox.rejected(number, &cause, turn);
                    }
                }
            }
        }
    }

    fn send_alone(
        &mut self,
        number: u64,
        letter: &[Bytes],
        enrolment: &Enrolment,
        stack: &mut Stack,
        turn: &mut Turn,
    ) -> Result<(), String> {
        let is_too_large = letter.iter().map(Bytes::len).sum::<usize>() > LARGEST_IN_MESSAGE
            || stack
                .profile
                .limits
                .signalling_plane
                .is_some_and(|limit| bodies::payload_size(letter) > limit);
        if self.plane == Plane::Media || is_too_large && self.kind == Kind::Sds {
            let id = self.invite(Kind::Sds, enrolment, stack)?;
            self.by_call.insert(id, number);
            stack.calls.send(id, number, letter, turn);
            stack.calls.finish(id, "its message was sent", turn);
        } else {
            let request = enrolment.client.request(self.kind, &self.users, self.group.as_deref());
            let message = request.message(&bodies::parts(letter), &stack.agent().token());
            let flow = enrolment.server.ok_or("there is no server")?;
            self.by_ticket.insert(
                stack.agent().request(message.routed(&enrolment.routes), flow, None),
                number,
            );
        }
        Ok(())
    }

    pub(super) fn owns(&self, ticket: Ticket) -> bool {
        self.by_ticket.contains_key(&ticket)
    }

    pub(super) fn ended(
        &mut self,
        ticket: Ticket,
        result: Result<Box<Accepted>, Box<Failure>>,
        turn: &mut Turn,
    ) {
        match (self.by_ticket.remove(&ticket), result) {
            (Some(number), Ok(_)) => self.outbox.handed_over(number, turn),
            (Some(number), Err(failure)) => {
                self.failed(number, failure.response.is_some(), failure.cause, turn)
            }
            (None, _) => {}
        }
    }

    fn failed(&mut self, number: u64, was_answered: bool, cause: String, turn: &mut Turn) {
        self.outbox.update(number, turn, |originator, _| {
            if was_answered { originator.reject(cause) } else { originator.give_up(cause) }
        });
    }

    pub(super) fn call_event(&mut self, id: CallId, event: &CallEvent, turn: &mut Turn) {
        let is_session = self.session() == Some(id);
        match (event, self.by_call.get(&id)) {
            (CallEvent::Answered, _) if is_session => self.session = Session::Open(id),
            (&CallEvent::Sent(number), _) => self.outbox.handed_over(number, turn),
            (CallEvent::NotSent(number, cause), _) => self.outbox.rejected(*number, cause, turn),
            (CallEvent::Refused(response, cause), Some(&number)) => {
                self.failed(number, response.is_some(), cause.clone(), turn);
            }
            (CallEvent::Ended(cause), _) if is_session => self.outbox.end(cause, turn),
            (CallEvent::Ended(_), _) => drop(self.by_call.remove(&id)),
            _ => {}
        }
    }
}
