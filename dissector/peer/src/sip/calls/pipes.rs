//! The MSRP side of calls: messages out and in.

use bytes::Bytes;
use encode::bodies;
use signalling::msrp::Continuation;

use super::table::{Calls, Timer};
use crate::legs::{Arrival, Happening};
use crate::machine::{Link, Turn};
use crate::sip::call::{CallEvent, CallId, Pipe, Stage, Transmission};

/// What may wait in a call that is not bound yet.
const MOST_BACKLOG: usize = 16_384;

impl Calls {
    /// Sends these bodies as one MSRP message, as soon as the call allows. `number` comes back in
    /// its event.
    pub fn send(&mut self, id: CallId, number: u64, bodies: &[Bytes], turn: &mut Turn) {
        let (message_id, can_send) = (self.legs.token(), self.can_send(id));
        let call =
            self.calls.get_mut(&id).filter(|call| can_send && call.backlog.len() < MOST_BACKLOG);
        let Some(call) = call else {
            let cause = "its call has ended, or takes no more".into();
            return self.events.push_back((id, CallEvent::NotSent(number, cause)));
        };
        call.backlog.extend(bodies::chunks(&message_id, bodies, self.media.chunk_size));
        call.unanswered.insert(message_id, number);
        self.proceed(id, turn);
    }

    pub(in crate::sip) fn happen(&mut self, happening: Happening, turn: &mut Turn) {
        match happening {
            Happening::Bound(link) => self.bound(link, turn),
            Happening::Chunk(arrival) => self.arrived(arrival, turn),
            Happening::Answered { link, chunk, status: 200, .. } => {
                if chunk.continuation == Continuation::Last {
                    self.settle(link, &chunk.message_id, None, turn);
                }
            }
            Happening::Answered { link, chunk, status, .. } => {
                self.legs.abandon(link, &chunk.message_id, status);
                let cause = format!("MSRP {status} for the octets {}", chunk.range);
                self.settle(link, &chunk.message_id, Some(cause), turn);
            }
            Happening::Reported { link, message_id, status: status @ 300.. } => {
                turn.trouble(format!("a REPORT says {status} of the MSRP message {message_id}"));
                self.legs.abandon(link, &message_id, status);
                self.settle(link, &message_id, Some(format!("MSRP {status} in a REPORT")), turn);
            }
            Happening::Reported { .. } => {}
            Happening::Ended { link, cause } => self.disconnected(link, &cause, turn),
        }
    }

    fn bound(&mut self, link: Link, turn: &mut Turn) {
        let path = self.legs.own_path(link);
        let Some((&id, call)) =
            self.calls.iter_mut().find(|(_, call)| Some(&*call.own.path) == path)
        else {
            return self.legs.close(link, "its call has ended", turn);
        };
        call.pipe = Pipe::Bound(link);
        self.by_link.insert(link, id);
        self.timers.stop(&(id, Timer::Patience));
        self.proceed(id, turn);
    }

    fn arrived(&mut self, arrival: Arrival, turn: &mut Turn) {
        let Some(&id) = self.by_link.get(&arrival.request.link) else { return };
        let call = &self.calls[&id];
        for record in self.intake.take(arrival, call.limit, &mut self.legs, turn) {
            if !call.is_session {
                self.timers.set((id, Timer::Patience), turn.now + self.timeout);
            }
            self.events.push_back((id, CallEvent::Received(record.into())));
        }
    }

    /// A message of ours has been taken, or has failed for this cause.
    fn settle(&mut self, link: Link, message_id: &str, failure: Option<String>, turn: &mut Turn) {
        let Some(&id) = self.by_link.get(&link) else { return };
        let Some(call) = self.calls.get_mut(&id) else { return };
        let Some(number) = call.unanswered.remove(message_id) else { return };
        call.note(if failure.is_some() { Transmission::Failed } else { Transmission::Succeeded });
        let event =
            failure.map_or(CallEvent::Sent(number), |cause| CallEvent::NotSent(number, cause));
        self.events.push_back((id, event));
        self.proceed(id, turn);
    }

    fn disconnected(&mut self, link: Link, cause: &str, turn: &mut Turn) {
        self.intake.forget(link, turn);
        let Some(id) = self.by_link.remove(&link) else { return };
        let Some(call) = self.calls.get_mut(&id) else { return };
        let was_bound = matches!(std::mem::replace(&mut call.pipe, Pipe::Gone), Pipe::Bound(_));
        if let Stage::Left(_) = call.stage {
            return self.proceed(id, turn);
        }
        if was_bound && call.unanswered.is_empty() {
            // The other side's BYE is probably on its way.
            return self.timers.set((id, Timer::Patience), turn.now + self.timeout);
        }
        if call.unanswered.is_empty() {
            turn.trouble(format!("ending a call: {cause}"));
        }
        self.hang_up(id, cause);
    }
}
