//! The table of calls, their timers, and how each one ends.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use agent::{Agent, DialogId, Ticket, Timers};
use base::Timestamp;
use signalling::sip::offer::SDP;

use crate::intake::Intake;
use crate::legs::Legs;
use crate::machine::{Link, Turn};
use crate::sip::call::{Call, CallEvent, CallId, Pipe, SESSION_SECONDS, Stage, Transmission, sdp};
use crate::sip::media::Media;

pub(super) const MOST_CALLS: usize = 512;
/// How long after a BYE an MSRP answer is still waited for.
const LAST_ANSWER: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Timer {
    /// For the other side to connect, or to send its BYE.
    Patience,
    Refresh,
    Expiry,
}

/// The `by_` maps only hold calls that are in `calls`, and [`Calls::remove`] keeps that true.
pub(crate) struct Calls {
    pub agent: Agent,
    pub(in crate::sip) legs: Legs,
    pub(in crate::sip) events: VecDeque<(CallId, CallEvent)>,
    pub(super) media: Media,
    pub(super) intake: Intake,
    pub(super) timeout: Duration,
    pub(super) calls: BTreeMap<CallId, Call>,
    pub(super) by_ticket: BTreeMap<Ticket, CallId>,
    pub(super) by_dialog: BTreeMap<DialogId, CallId>,
    pub(super) by_link: BTreeMap<Link, CallId>,
    pub(super) timers: Timers<(CallId, Timer)>,
    made: u64,
}

impl Calls {
    pub fn new(agent: Agent, mut legs: Legs, media: Media, timeout: Duration) -> Self {
        legs.most_connections = MOST_CALLS;
        let (events, calls, by_ticket, by_dialog, by_link, timers) = Default::default();
        let intake = Intake::new(media.largest);
        Self {
            agent,
            legs,
            events,
            media,
            intake,
            timeout,
            calls,
            by_ticket,
            by_dialog,
            by_link,
            timers,
            made: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.calls.is_empty()
    }

    pub fn is_session(&self, id: CallId) -> bool {
        self.calls.get(&id).is_some_and(|call| call.is_session)
    }

    /// Whether a message given now could still go out.
    pub fn can_send(&self, id: CallId) -> bool {
        self.calls.get(&id).is_some_and(|call| {
            call.pipe != Pipe::Gone && !matches!(call.stage, Stage::Leaving(..) | Stage::Left(_))
        })
    }

    pub(super) fn new_id(&mut self) -> CallId {
        self.made += 1;
        CallId(self.made)
    }

    /// Ends the call once all that it was given has been answered.
    pub fn finish(&mut self, id: CallId, cause: &str, turn: &mut Turn) {
        if let Some(call) = self.calls.get_mut(&id) {
            call.ending.get_or_insert(cause.into());
            self.proceed(id, turn);
        }
    }

    /// Does what the call's state now allows.
    pub(super) fn proceed(&mut self, id: CallId, turn: &mut Turn) {
        if let Some(Call { stage: Stage::Left(cause), pipe, unanswered, .. }) = self.calls.get(&id)
            && (unanswered.is_empty() || !matches!(pipe, Pipe::Bound(_)))
        {
            return self.remove(id, &cause.clone(), turn);
        }
        let Some(call @ Call { stage: Stage::Established(_), .. }) = self.calls.get_mut(&id) else {
            return;
        };
        if let Pipe::Bound(link) = call.pipe {
            call.backlog.drain(..).for_each(|chunk| self.legs.queue(link, chunk, None, turn));
        }
        if let Some(cause) = call.ending.take_if(|_| call.unanswered.is_empty()) {
            self.hang_up(id, &cause);
        }
    }

    /// The other side has sent BYE, so no more chunks go out.
    pub(super) fn left(&mut self, id: CallId, cause: String, turn: &mut Turn) {
        let Some(call) = self.calls.get_mut(&id) else { return };
        if let Stage::Established(dialog) | Stage::Leaving(dialog, _) = &call.stage {
            self.by_dialog.remove(dialog.id());
        }
        if let Some(link) = call.link() {
            call.unanswered.keys().for_each(|message_id| self.legs.abandon(link, message_id, 481));
        }
        call.stage = Stage::Left(cause);
        self.timers.set((id, Timer::Patience), turn.now + LAST_ANSWER);
        self.proceed(id, turn);
    }

    /// Sends the BYE now, if the call is established.
    pub(super) fn hang_up(&mut self, id: CallId, cause: &str) {
        self.fail_unanswered(id, cause);
        let Some(call) = self.calls.get_mut(&id) else { return };
        let reason = call.reason();
        let Stage::Established(dialog) = &mut call.stage else { return };
        let bye = reason.iter().fold(dialog.request("BYE"), |bye, text| bye.with("Reason", text));
        self.by_ticket.retain(|_, own| *own != id);
        self.by_ticket.insert(self.agent.request(bye, dialog.flow(), None), id);
        call.stage = Stage::Leaving(dialog.clone(), cause.into());
    }

    pub(super) fn fail_unanswered(&mut self, id: CallId, cause: &str) {
        let Some(call) = self.calls.get_mut(&id) else { return };
        call.backlog.clear();
        for (message_id, number) in std::mem::take(&mut call.unanswered) {
            call.note(Transmission::Failed);
            call.link().into_iter().for_each(|link| self.legs.abandon(link, &message_id, 481));
            self.events.push_back((id, CallEvent::NotSent(number, cause.into())));
        }
    }

    pub(super) fn remove(&mut self, id: CallId, cause: &str, turn: &mut Turn) {
        self.fail_unanswered(id, cause);
        let Some(call) = self.calls.remove(&id) else { return };
        if let Stage::Established(dialog) | Stage::Leaving(dialog, _) = &call.stage {
            self.by_dialog.remove(dialog.id());
        }
        if let Some(link) = call.link() {
            self.by_link.remove(&link);
            self.legs.close(link, cause, turn);
        }
        self.by_ticket.retain(|_, own| *own != id);
        self.legs.stop_expecting(&call.own.path);
        for timer in [Timer::Patience, Timer::Refresh, Timer::Expiry] {
            self.timers.stop(&(id, timer));
        }
        self.events.push_back((id, CallEvent::Ended(cause.into())));
    }

    fn refresh(&mut self, id: CallId) {
        let Some(Call { stage: Stage::Established(dialog), own, contact, .. }) =
            self.calls.get_mut(&id)
        else {
            return;
        };
        let invite = (dialog.request("INVITE").with("Supported", "timer"))
            .with("Session-Expires", format!("{SESSION_SECONDS};refresher=uac"))
            .with_body(SDP, sdp(own));
        self.by_ticket.insert(self.agent.request(invite, dialog.flow(), Some(contact.clone())), id);
    }

    pub(in crate::sip) fn tick(&mut self, turn: &mut Turn) {
        while let Some((id, timer)) = self.timers.pop_expired(turn.now) {
            if let Some(Call { stage: Stage::Left(cause), .. }) = self.calls.get(&id) {
                self.remove(id, &cause.clone(), turn);
            }
            let Some(call @ Call { stage: Stage::Established(_), .. }) = self.calls.get(&id) else {
                continue;
            };
            let cause = match (timer, call.pipe) {
                (Timer::Refresh, _) => {
                    self.refresh(id);
                    continue;
                }
                (Timer::Expiry, _) => "the session was not refreshed in time",
                (Timer::Patience, Pipe::Awaited) => "nobody connected for MSRP in time",
                (Timer::Patience, Pipe::Gone) => "its MSRP connection ended, and no BYE came",
                (Timer::Patience, _) => "no BYE followed a standalone SDS",
            };
            turn.trouble(format!("ending a call: {cause}"));
            self.hang_up(id, cause);
        }
    }

    pub(in crate::sip) fn deadline(&self) -> Option<Timestamp> {
        [self.agent.deadline(), self.legs.deadline(), self.timers.deadline()]
            .into_iter()
            .flatten()
            .min()
    }
}
