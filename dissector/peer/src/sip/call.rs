//! One INVITE dialog with its MSRP connection.

use std::collections::BTreeMap;
use std::time::Duration;

use agent::{Contact, Dialog, Incoming};
use base::recent::fingerprint;
use records::Record;
use signalling::msrp::Chunk;
use signalling::sip::fields::{essence, parameter};
use signalling::sip::message::Message;
use signalling::sip::offer::Description;

use crate::machine::Link;

/// RFC 4028 4: the session interval that is recommended, and the shortest.
pub(super) const SESSION_SECONDS: u64 = 1800;
const SHORTEST_SESSION_SECONDS: u64 = 90;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CallId(pub(super) u64);

/// Each message that is given to a call ends in `Sent` or `NotSent`, and each call in `Ended`.
pub(crate) enum CallEvent {
    /// Our INVITE was accepted.
    Answered,
    Received(Box<Record>),
    /// With the number that the message was given.
    Sent(u64),
    NotSent(u64, String),
    /// Our INVITE failed, with this response if there was one. It comes before the `NotSent`s.
    Refused(Option<Box<Message>>, String),
    Ended(String),
}

/// The signalling, in the order of its stages.
pub(super) enum Stage {
    Inviting,
    /// The other side's INVITE and offer wait for our answer.
    Offered(Box<Incoming>, Description),
    Established(Dialog),
    /// Our BYE waits for its answer.
    Leaving(Dialog, String),
    /// The other side's BYE has come, and may have overtaken its answer to our last chunk.
    Left(String),
}

/// The MSRP connection. It may be bound before the answer to our offer has come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pipe {
    /// The other side may connect.
    Awaited,
    Opening(Link),
    Bound(Link),
    Gone,
}

/// What a standalone SDS's BYE will say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Transmission {
    NotYet,
    Succeeded,
    Failed,
}

pub(super) struct Call {
    pub stage: Stage,
    pub pipe: Pipe,
    pub own: Description,
    pub contact: Contact,
    pub is_session: bool,
    /// `None` unless we send a standalone SDS.
    pub transmission: Option<Transmission>,
    /// The most octets in the payloads of a message that comes.
    pub limit: Option<usize>,
    /// Chunks that wait until the call is established and bound.
    pub backlog: Vec<Chunk>,
    /// The number of each message that has not been answered whole, by its MSRP Message-ID.
    pub unanswered: BTreeMap<String, u64>,
    /// Why it is to end once all is answered.
    pub ending: Option<String>,
}

impl Call {
    pub fn new(stage: Stage, own: Description, contact: Contact, is_session: bool) -> Self {
        let is_sending = matches!(stage, Stage::Inviting) && !is_session;
        Self {
            stage,
            pipe: Pipe::Awaited,
            own,
            contact,
            is_session,
            transmission: is_sending.then_some(Transmission::NotYet),
            limit: None,
            backlog: Vec::new(),
            unanswered: BTreeMap::new(),
            ending: None,
        }
    }

    pub fn link(&self) -> Option<Link> {
        match self.pipe {
            Pipe::Opening(link) | Pipe::Bound(link) => Some(link),
            Pipe::Awaited | Pipe::Gone => None,
        }
    }

    pub fn note(&mut self, outcome: Transmission) {
        let is_open = |so_far: &&mut Transmission| **so_far != Transmission::Failed;
        self.transmission.iter_mut().filter(is_open).for_each(|so_far| *so_far = outcome);
    }

    /// The Reason of its BYE (TS 24.282 9.2.3).
    pub fn reason(&self) -> Option<&'static str> {
        Some(match self.transmission? {
            Transmission::Succeeded => "SIP;cause=200;text=\"transmission succeeded\"",
            _ => "SIP;cause=480;text=\"transmission failed\"",
        })
    }
}

/// What a Session-Expires says (RFC 4028).
#[derive(Clone, Copy)]
pub(super) struct SessionTimer {
    pub interval: Duration,
    /// Whether the side that sent the request is to refresh.
    pub by_requester: bool,
}

impl SessionTimer {
    pub fn of(message: &Message) -> Option<Self> {
        let value = message.header("Session-Expires")?;
        let seconds = u64::from(essence(value).parse::<u32>().ok()?).max(SHORTEST_SESSION_SECONDS);
        let by_requester = parameter(value, "refresher") != Some("uas");
        Some(Self { interval: Duration::from_secs(seconds), by_requester })
    }

    /// For our answer to a request, if its sender has session timers.
    pub fn granted(request: &Message) -> Option<Self> {
        request.list("Supported").chain(request.list("Require")).find(|name| *name == "timer")?;
        let usual = Self { interval: Duration::from_secs(SESSION_SECONDS), by_requester: true };
        Some(Self::of(request).unwrap_or(usual))
    }

    pub fn value(self) -> String {
        let refresher = if self.by_requester { "uac" } else { "uas" };
        format!("{};refresher={refresher}", self.interval.as_secs())
    }
}

/// The same text each time, since a refresh changes nothing.
pub(super) fn sdp(own: &Description) -> String {
    own.write(fingerprint(&own.path) >> 32)
}
