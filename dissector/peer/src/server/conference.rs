//! The controlling function on the media plane: one call from the sender, and one to each
//! recipient (TS 24.282 9.2.3, 9.2.4; TS 24.582 6.3).

use std::collections::BTreeMap;

use signalling::sip::fields::unquote;
use signalling::sip::message::Message;

use super::admission::Audience;
use super::directory::Destination;
use crate::machine::Turn;
use crate::sip::{CallId, Refusal, Stack};

struct Conference {
    audience: Audience,
    /// The calls that have not ended, the caller's among them.
    parties: BTreeMap<CallId, Destination>,
    /// What the caller is told if nobody accepts.
    refusal: Refusal,
}

/// A conference goes by its caller's call, and lasts until its last call has ended.
#[derive(Default)]
pub(super) struct Conferences {
    conferences: BTreeMap<CallId, Conference>,
    callers: BTreeMap<CallId, CallId>,
}

/// A recipient's refusal as its sender gets it. Challenges and redirections are not for the sender.
fn passed_on(response: Option<&Message>, cause: &str) -> Refusal {
    let warning = response.and_then(|own| own.list("Warning").next()?.splitn(3, ' ').nth(2));
    let status = match response.and_then(Message::status) {
        None => 408,
        Some(status @ (403..=404 | 480 | 486 | 488 | 600..)) => status,
        Some(_) => 480,
    };
    Refusal::new(status, warning.map_or(cause.into(), unquote))
}

impl Conferences {
    pub fn open(
        &mut self,
        caller: CallId,
        audience: Audience,
        mut parties: BTreeMap<CallId, Destination>,
    ) {
        parties.insert(caller, audience.origin.clone());
        self.callers.extend(parties.keys().map(|&id| (id, caller)));
        let refusal = Refusal::new(480, "no recipient could be called");
        self.conferences.insert(caller, Conference { audience, parties, refusal });
    }

    fn of(&mut self, id: CallId) -> Option<(CallId, &mut Conference)> {
        let caller = *self.callers.get(&id)?;
        Some((caller, self.conferences.get_mut(&caller)?))
    }

    pub fn party(&self, id: CallId) -> Option<&Destination> {
        self.conferences.get(self.callers.get(&id)?)?.parties.get(&id)
    }

    /// Whom a message on this call is from and for, and the calls that lead to them.
    pub fn audience(&mut self, id: CallId) -> Option<(Audience, Vec<CallId>)> {
        let (_, Conference { audience, parties, .. }) = self.of(id)?;
        let others = parties.iter().filter(|(other, _)| **other != id);
        let (calls, targets) = others.map(|(other, party)| (*other, party.clone())).unzip();
        let (origin, group) = (parties.get(&id)?.clone(), audience.group.clone());
        Some((Audience { origin, scope: audience.scope, group, targets }, calls))
    }

    /// The caller is answered as soon as one recipient has accepted.
    pub fn answered(&mut self, id: CallId, stack: &mut Stack, turn: &mut Turn) {
        self.of(id).into_iter().for_each(|(caller, _)| stack.calls.accept(caller, turn));
    }

    pub fn refused(&mut self, id: CallId, response: Option<&Message>, cause: &str) {
        self.of(id).into_iter().for_each(|(_, own)| own.refusal = passed_on(response, cause));
    }

    /// All calls end, once they have sent what they hold, when the caller leaves or is left alone.
    pub fn ended(&mut self, id: CallId, stack: &mut Stack, turn: &mut Turn) {
        let Some((caller, conference)) = self.of(id) else { return };
        conference.parties.remove(&id);
        let is_caller_alone = conference.parties.keys().eq([&caller]);
        if is_caller_alone {
            stack.calls.decline(caller, &conference.refusal, turn);
        }
        if id == caller || is_caller_alone {
            for &other in conference.parties.keys() {
                stack.calls.finish(other, "the other side has left", turn);
            }
        }
        if conference.parties.is_empty() {
            self.conferences.remove(&caller);
        }
        self.callers.remove(&id);
    }
}
