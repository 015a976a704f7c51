//! Ties MSRP sessions to the SIP dialogs whose SDP set them up.

use std::sync::Arc;

use base::recent::Recent;
use packets::Place;
use records::{Parties, PartySource, Session};
use signalling::msrp::endpoint_key;

use crate::parse::Negotiation;

#[derive(Default)]
pub(super) struct Sessions {
    /// With the caller's tag.
    by_dialog: Recent<u64, (u64, Arc<Session>)>,
    by_endpoint: Recent<u64, Arc<Session>>,
}

impl Sessions {
    pub(super) fn negotiate(&mut self, step: Negotiation, place: &Place, cap: usize) {
        let (caller, mut session) = match self.by_dialog.get(&step.dialog) {
            Some(_) if step.media.is_none() => return,
            Some((caller, session)) => (*caller, Session::clone(session)),
            None => {
                let Negotiation { call_id, parties, .. } = step;
                let callee_offered = step.is_request && step.media.is_none();
                let standalone = !step.is_session_type;
                (
                    step.requester,
                    Session {
                        call_id,
                        parties,
                        caller: None,
                        callee: None,
                        callee_offered,
                        standalone,
                        frames: Vec::new(),
                    },
                )
            }
        };
        // Retransmissions and refreshes would otherwise grow the list without end.
        if session.frames.len() < 256 {
            session.frames.extend(place.trace.iter().flat_map(|trace| &trace.frames));
        }
        if let Some(media) = step.media {
            session.standalone &= media.one_way || !step.is_request;
            // A proxy's next hop repeats the SDP, perhaps without the XML that named the parties.
            let is_guessed = |parties: &Parties| {
                parties.sender.as_ref().is_none_or(|(_, source)| *source == PartySource::SipHeader)
            };
            if let Some(earlier) = self.by_endpoint.get(&endpoint_key(&media.path))
                && earlier.call_id == session.call_id
                && is_guessed(&session.parties)
                && !is_guessed(&earlier.parties)
            {
                session.parties = earlier.parties.clone();
            }
            let from_caller = (step.requester == caller) == step.is_request;
            *(if from_caller { &mut session.caller } else { &mut session.callee }) = Some(media);
        }
        let session = Arc::new(session);
        for media in session.caller.iter().chain(&session.callee) {
            self.by_endpoint.remember(
                endpoint_key(&media.path),
                place.time(),
                session.clone(),
                cap,
            );
        }
        self.by_dialog.remember(step.dialog, place.time(), (caller, session), cap);
    }

    pub fn find(&self, from_path: &str, to_path: &str) -> Option<Arc<Session>> {
        let [from, to] = [from_path, to_path].map(|path| self.by_endpoint.get(&endpoint_key(path)));
        // A server may give one URI to many sessions, so prefer the one that knows both ends.
        let knows = |session: &&Arc<Session>, path: &str| {
            session
                .caller
                .iter()
                .chain(&session.callee)
                .any(|media| endpoint_key(&media.path) == endpoint_key(path))
        };
        to.filter(|session| knows(session, from_path)).or(from).or(to).cloned()
    }
}
