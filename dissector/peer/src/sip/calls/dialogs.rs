//! The SIP side of calls: INVITE, its answer, session timers and BYE.

use agent::{Accepted, Contact, Dialog, DialogId, Failure, Flow, Incoming, Ticket};
use encode::request::Request;
use records::profile::Caps;
use signalling::sip::message::Message;
use signalling::sip::offer::{Description, Direction, SDP, Setup};

use super::table::{Calls, MOST_CALLS, Timer};
use crate::machine::Turn;
use crate::sip::call::{Call, CallEvent, CallId, Pipe, SESSION_SECONDS, SessionTimer, Stage, sdp};
use crate::sip::envelope::Envelope;
use crate::sip::media::offerer_connects;
use crate::sip::refusal::Refusal;

fn full() -> Refusal {
    Refusal::new(503, format!("{MOST_CALLS} calls are open"))
}

impl Calls {
    /// Sends an INVITE with our offer.
    pub fn invite(
        &mut self,
        request: &Request,
        (flow, routes): (Flow, &[String]),
        contact: Contact,
        is_session: bool,
    ) -> Result<CallId, Refusal> {
        if self.calls.len() >= MOST_CALLS {
            return Err(full());
        }
        let (id, host) = (self.new_id(), self.agent.host(flow));
        let own = self.media.offer(&host, &self.agent.token(), flow.transport, is_session);
        let invite = request.invite(&sdp(&own), &self.agent.token());
        let invite = invite.with("Session-Expires", SESSION_SECONDS.to_string()).routed(routes);
        let ticket = self.agent.request(invite, flow, Some(contact.clone()));
        self.legs.expect(&own.path);
        self.by_ticket.insert(ticket, id);
        self.calls.insert(id, Call::new(Stage::Inviting, own, contact, is_session));
        Ok(id)
    }

    /// Takes an INVITE, which then waits for [`Calls::accept`] or [`Calls::decline`].
    /// `limit` is on the payload octets of each message that comes.
    pub fn offered(
        &mut self,
        incoming: &Incoming,
        envelope: &Envelope,
        contact: Contact,
        limit: Option<usize>,
    ) -> Result<CallId, Refusal> {
        if self.calls.len() >= MOST_CALLS {
            return Err(full());
        }
        let offer = envelope.sdp.as_deref().map_or(Err("it has no SDP offer"), Description::parse);
        let offer = offer.map_err(|cause| Refusal::new(488, cause))?;
        let host = self.agent.host(incoming.flow);
        let own = self.media.answer(&host, &self.agent.token(), &offer)?;
        let is_session = match &envelope.request_type {
            Some(name) => name.ends_with("-session"),
            None => offer.direction == Direction::Both,
        };
        let (id, stage) = (self.new_id(), Stage::Offered(incoming.clone().into(), offer));
        self.calls.insert(id, Call { limit, ..Call::new(stage, own, contact, is_session) });
        Ok(id)
    }

    /// Does nothing unless the call waits for its answer.
    pub fn accept(&mut self, id: CallId, turn: &mut Turn) {
        let Some(Call { stage: Stage::Offered(incoming, offer), own, .. }) = self.calls.get(&id)
        else {
            return;
        };
        let (incoming, path, connects) =
            (incoming.clone(), offer.path.clone(), own.setup == Some(Setup::Active));
        let response = self.agree(id, &incoming, turn);
        let dialog = Dialog::as_callee(&incoming.message, &response, incoming.flow);
        self.establish(id, dialog, connects.then_some(&path), turn);
    }

    /// Does nothing unless the call waits for its answer.
    pub fn decline(&mut self, id: CallId, refusal: &Refusal, turn: &mut Turn) {
        if let Some(Call { stage: Stage::Offered(incoming, _), .. }) = self.calls.get(&id) {
            self.agent
                .respond(incoming, &self.agent.refusal(incoming, refusal.status, &refusal.text));
            self.remove(id, &refusal.text, turn);
        }
    }

    /// Sends the 200 to an INVITE or an UPDATE.
    fn agree(&mut self, id: CallId, incoming: &Incoming, turn: &mut Turn) -> Message {
        let (call, request) = (&self.calls[&id], &incoming.message);
        let mut response = self.agent.dialog_response(incoming, &call.contact);
        let timer = SessionTimer::granted(request);
        if let Some(timer) = timer {
            response = response.with("Require", "timer").with("Session-Expires", timer.value());
        }
        if request.method() == "INVITE" || !request.body.is_empty() {
            response = response.with_body(SDP, sdp(&call.own));
        }
        self.agent.respond(incoming, &response);
        self.start_timer(id, timer, false, turn);
        response
    }

    fn start_timer(
        &mut self,
        id: CallId,
        timer: Option<SessionTimer>,
        we_requested: bool,
        turn: &Turn,
    ) {
        [Timer::Refresh, Timer::Expiry].iter().for_each(|timer| self.timers.stop(&(id, *timer)));
        let Some(SessionTimer { interval, by_requester }) = timer else { return };
        self.timers.set((id, Timer::Expiry), turn.now + interval);
        if by_requester == we_requested {
            self.timers.set((id, Timer::Refresh), turn.now + interval / 2);
        }
    }

    /// `path` is given if we are the side that connects.
    fn establish(&mut self, id: CallId, dialog: Dialog, path: Option<&str>, turn: &mut Turn) {
        let Some(call) = self.calls.get_mut(&id) else { return };
        self.by_dialog.insert(dialog.id().clone(), id);
        call.stage = Stage::Established(dialog);
        match (call.pipe, path) {
            (Pipe::Awaited, Some(path)) => {
                self.legs.stop_expecting(&call.own.path);
                let link = self.legs.open_from(&call.own.path, path, turn);
                self.by_link.insert(link, id);
                call.pipe = Pipe::Opening(link);
            }
            (Pipe::Awaited, None) => {
                self.legs.expect(&call.own.path);
                self.timers.set((id, Timer::Patience), turn.now + self.timeout);
            }
            (Pipe::Gone, _) => self.timers.set((id, Timer::Patience), turn.now),
            _ => {}
        }
        self.proceed(id, turn);
    }

    pub(in crate::sip) fn owns(&self, ticket: Ticket) -> bool {
        self.by_ticket.contains_key(&ticket)
    }

    /// One of the calls' own requests has ended.
    pub(in crate::sip) fn ended(
        &mut self,
        ticket: Ticket,
        result: Result<Box<Accepted>, Box<Failure>>,
        caps: &Caps,
        turn: &mut Turn,
    ) {
        let Some(id) = self.by_ticket.remove(&ticket) else { return };
        let Some(call) = self.calls.get_mut(&id) else { return };
        match (&mut call.stage, result) {
            (Stage::Inviting, Ok(accepted)) => self.answered(id, &accepted, caps, turn),
            (Stage::Inviting, Err(failure)) => {
                let Failure { response, cause } = *failure;
                self.events
                    .push_back((id, CallEvent::Refused(response.map(Box::new), cause.clone())));
                self.remove(id, &cause, turn);
            }
            (Stage::Established(dialog), Ok(accepted)) => {
                dialog.sent(&accepted.request);
                self.start_timer(id, SessionTimer::of(&accepted.response), true, turn);
            }
            (Stage::Established(_), Err(failure)) => {
                self.hang_up(id, &format!("the session could not be refreshed: {}", failure.cause));
            }
            (Stage::Leaving(_, cause), result) => {
                let cause = cause.clone();
                // A 481 only says that the other side was leaving too.
                if let Some(failure) = result.err().filter(|own| own.status() != Some(481)) {
                    turn.trouble(format!("a BYE failed: {}", failure.cause));
                }
                self.remove(id, &cause, turn);
            }
            (Stage::Offered(..) | Stage::Left(_), _) => {}
        }
    }

    fn answered(&mut self, id: CallId, accepted: &Accepted, caps: &Caps, turn: &mut Turn) {
        let Accepted { request, response, flow } = accepted;
        let dialog = Dialog::as_caller(request, response, *flow);
        let sdp = Envelope::read(response, caps).ok().and_then(|envelope| envelope.sdp);
        let answer = sdp.as_deref().map_or(Err("the 200 has no SDP answer"), Description::parse);
        let own = &self.calls[&id].own;
        match answer.and_then(|answer| Ok((offerer_connects(own, &answer)?, answer.path))) {
            Ok((connects, path)) => {
                self.events.push_back((id, CallEvent::Answered));
                self.start_timer(id, SessionTimer::of(response), true, turn);
                self.establish(id, dialog, connects.then_some(&path), turn);
            }
            Err(cause) => {
                self.events.push_back((
                    id,
                    CallEvent::Refused(Some(response.clone().into()), cause.into()),
                ));
                self.establish(id, dialog, None, turn);
                self.hang_up(id, cause);
            }
        }
    }

    /// An INVITE, UPDATE or BYE within a dialog.
    pub(in crate::sip) fn within_dialog(
        &mut self,
        incoming: &Incoming,
        turn: &mut Turn,
    ) -> Result<(), Refusal> {
        let request = &incoming.message;
        let id = self.by_dialog.get(&DialogId::as_answerer(request)).copied();
        let id = id.ok_or_else(|| Refusal::new(481, "it belongs to no dialog"))?;
        if request.method() == "BYE" {
            self.agent.respond(incoming, &self.agent.response(incoming, 200));
            let reason = request.header("Reason").map(|reason| format!(" ({reason})"));
            self.left(id, format!("the other side sent BYE{}", reason.unwrap_or_default()), turn);
        } else {
            self.agree(id, incoming, turn);
        }
        Ok(())
    }

    pub(in crate::sip) fn cancelled(&mut self, transaction: u64, turn: &mut Turn) {
        let is_it = |call: &Call| matches!(&call.stage, Stage::Offered(own, _) if own.transaction == transaction);
        if let Some((&id, _)) = self.calls.iter().find(|(_, call)| is_it(call)) {
            self.decline(id, &Refusal::new(487, "the caller sent CANCEL"), turn);
        }
    }

    pub(in crate::sip) fn unacknowledged(&mut self, dialog: &DialogId, turn: &mut Turn) {
        if let Some(&id) = self.by_dialog.get(dialog) {
            turn.trouble("ending a call: no ACK came for our 200");
            self.hang_up(id, "no ACK came");
        }
    }
}
