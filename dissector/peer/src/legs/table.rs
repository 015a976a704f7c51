//! All of a machine's MSRP connections: opening, closing, caps, and what their frames mean.

use std::collections::{BTreeMap, VecDeque};
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use base::Timestamp;
use records::{Content, MsrpRecord, Profile, Record};
use signalling::Verb;
use signalling::msrp::write::{self, Paths};
use signalling::msrp::{ByteRange, Chunk};

use super::happening::{Arrival, Happening, Request};
use super::leg::{Binding, Connection, Leg};
use super::queue::Queued;
use crate::inbox::Inbox;
use crate::machine::{Far, Input, Link, Output, Turn};

const MOST_CONNECTIONS: usize = 64;

pub enum Role {
    /// Connects to the first URI of this To-Path.
    Active(String),
    Passive,
}

/// A link is in `legs` from its opening until [`Legs::close`], which alone removes it. Each chunk
/// that is queued with an origin gets exactly one [`Happening::Answered`].
pub struct Legs {
    /// Our own URI; an active side without one makes it from its address.
    own: Option<String>,
    /// Further URIs of ours, by session ID, each for the first connection that names it.
    expected: BTreeMap<String, String>,
    pub(crate) timeout: Duration,
    pub(crate) profile: Arc<Profile>,
    pub(crate) most_connections: usize,
    inbox: Inbox,
    legs: BTreeMap<Link, Leg>,
    opened: u32,
    random: Box<dyn FnMut() -> [u8; 16]>,
    pub(crate) happenings: VecDeque<Happening>,
}

fn session_id(uri: &str) -> Option<&str> {
    uri.split_ascii_whitespace().next_back()?.splitn(4, '/').nth(3)?.split(';').next()
}

/// Those of these chunks that forward a SEND, which still waits for its answer.
fn unforwarded(
    link: Link,
    chunks: impl IntoIterator<Item = Queued>,
    status: u16,
) -> impl Iterator<Item = Happening> {
    let forwarding = chunks.into_iter().filter(|queued| queued.origin.is_some());
    forwarding.map(move |queued| queued.answered(link, status))
}

impl Legs {
    pub fn new(
        profile: Arc<Profile>,
        own: Option<String>,
        timeout: Duration,
        random: impl FnMut() -> [u8; 16] + 'static,
    ) -> Self {
        let (inbox, random) = (Inbox::new(profile.clone()), Box::new(random));
        let (expected, legs, happenings) = Default::default();
        Self {
            own,
            expected,
            timeout,
            profile,
            most_connections: MOST_CONNECTIONS,
            inbox,
            legs,
            opened: 0,
            random,
            happenings,
        }
    }

    pub(crate) fn token(&mut self) -> String {
        hex::encode(&(self.random)()[8..])
    }

    pub(crate) fn open(&mut self, to_path: &str, turn: &mut Turn) -> Link {
        self.open_from(&self.own.clone().unwrap_or_default(), to_path, turn)
    }

    /// Lets a connection that we accept bind to this URI of ours.
    pub(crate) fn expect(&mut self, own: &str) {
        self.expected.extend(session_id(own).map(|id| (id.into(), own.into())));
    }

    pub(crate) fn stop_expecting(&mut self, own: &str) {
        self.expected.remove(session_id(own).unwrap_or_default());
    }

    pub(crate) fn own_path(&self, link: Link) -> Option<&str> {
        self.legs.get(&link).map(|leg| leg.paths.from.as_str())
    }

    pub(crate) fn open_from(&mut self, own: &str, to_path: &str, turn: &mut Turn) -> Link {
        self.opened += 1;
        let paths = Paths { to: to_path.into(), from: own.into() };
        let link = Link::Opened(self.opened);
        self.legs.insert(link, Leg::new(paths, Binding::Offered, turn.now));
        let binding = Chunk::binding(&self.token());
        self.queue(link, binding, None, turn);
        let uri = to_path.split(' ').next().unwrap_or_default().into();
        turn.outputs.push(Output::Connect { link, to: Far::Msrp(uri) });
        link
    }

    pub(crate) fn is_open(&self, link: Link) -> bool {
        self.legs.contains_key(&link)
    }

    pub(crate) fn is_idle(&self, link: Link) -> bool {
        self.legs.get(&link).is_none_or(|leg| leg.queue.is_empty())
    }

    pub(crate) fn are_idle(&self) -> bool {
        self.legs.values().all(|leg| leg.queue.is_empty())
    }

    /// Those that can be sent on now, or as soon as our own binding is answered.
    pub(crate) fn usable(&self) -> impl Iterator<Item = Link> {
        self.legs.iter().filter(|(_, leg)| leg.binding != Binding::Awaited).map(|(&link, _)| link)
    }

    pub(crate) fn queue(
        &mut self,
        link: Link,
        chunk: Chunk,
        origin: Option<Request>,
        turn: &mut Turn,
    ) {
        let queued = Queued { chunk, origin };
        match self.legs.get_mut(&link) {
            Some(leg) if leg.queue.has_room(&queued, self.profile.caps.message) => {
                leg.queue.push(queued);
                self.send_next(link, turn);
            }
            Some(_) => self.happenings.push_back(queued.answered(link, 413)),
            None => self.happenings.push_back(queued.answered(link, 481)),
        }
    }

    /// No more chunks of this message go out.
    pub(crate) fn abandon(&mut self, link: Link, message_id: &str, status: u16) {
        if let Some(leg) = self.legs.get_mut(&link) {
            self.happenings.extend(unforwarded(link, leg.queue.abandon(message_id), status));
        }
    }

    fn send_next(&mut self, link: Link, turn: &mut Turn) {
        let transaction = self.token();
        let send = self.legs.get_mut(&link).and_then(|leg| leg.next_send(&transaction, turn.now));
        turn.outputs.extend(send.map(|octets| Output::Write { link, octets }));
    }

    pub(crate) fn answer(&self, request: &Request, status: u16, turn: &mut Turn) {
        let answer = self.legs.get(&request.link).and_then(|leg| leg.answer(request, status));
        turn.outputs.extend(answer.map(|octets| Output::Write { link: request.link, octets }));
    }

    pub(crate) fn report(
        &mut self,
        link: Link,
        message_id: &str,
        range: ByteRange,
        status: u16,
        turn: &mut Turn,
    ) {
        let transaction = self.token();
        turn.outputs.extend(self.legs.get(&link).map(|leg| Output::Write {
            link,
            octets: write::report(&transaction, &leg.paths, message_id, range, status),
        }));
    }

    pub(crate) fn close(&mut self, link: Link, cause: &str, turn: &mut Turn) {
        let Some(leg) = self.legs.remove(&link) else { return };
        turn.outputs.push(Output::Close { link });
        let cause = format!("{}: {cause}", leg.name());
        if let Connection::Open(stream) = leg.connection {
            self.inbox.close(*stream, turn);
        }
        self.happenings.push_back(Happening::Ended { link, cause });
        self.happenings.extend(unforwarded(link, leg.queue.into_all(), 481));
    }

    /// Closes a connection for a fault of the other end, and tells the user.
    fn drop_for(&mut self, link: Link, cause: &str, turn: &mut Turn) {
        if let Some(leg) = self.legs.get(&link) {
            turn.trouble(format!("{}: closing the connection: {cause}", leg.name()));
        }
        self.close(link, cause, turn);
    }

    pub(crate) fn handle(&mut self, input: Input<'_>, turn: &mut Turn) {
        match input {
            Input::Connected { link, local, remote } => self.connected(link, local, remote, turn),
            Input::Data { link, octets } => self.data(link, octets, turn),
            Input::Closed { link, cause } => self.close(link, &cause, turn),
            _ => {}
        }
        let expiries = self.legs.iter().map(|(&link, leg)| (link, leg.expiry(self.timeout)));
        let expired: Vec<_> = expiries.filter(|(_, (time, _))| *time <= turn.now).collect();
        expired.into_iter().for_each(|(link, (_, cause))| self.drop_for(link, cause, turn));
    }

    pub(crate) fn deadline(&self) -> Option<Timestamp> {
        self.legs.values().map(|leg| leg.expiry(self.timeout).0).min()
    }

    fn connected(&mut self, link: Link, local: SocketAddr, remote: SocketAddr, turn: &mut Turn) {
        if matches!(link, Link::Accepted(_)) && self.legs.len() < self.most_connections {
            let paths = Paths { to: String::new(), from: self.own.clone().unwrap_or_default() };
            self.legs.insert(link, Leg::new(paths, Binding::Awaited, turn.now));
        }
        let session = self.token();
        let Some(leg) = self.legs.get_mut(&link) else {
            turn.trouble(format!(
                "{remote}: refused, because {} connections are open",
                self.most_connections
            ));
            return turn.outputs.push(Output::Close { link });
        };
        if leg.paths.from.is_empty() {
            let scheme = if leg.paths.to.starts_with("msrps:") { "msrps" } else { "msrp" };
            leg.paths.from = format!("{scheme}://{local}/{session};tcp");
        }
        leg.connection = Connection::Open(self.inbox.open(remote, local).into());
        self.send_next(link, turn);
    }

    fn data(&mut self, link: Link, octets: &[u8], turn: &mut Turn) {
        let Some(Leg { connection: Connection::Open(stream), heard, .. }) =
            self.legs.get_mut(&link)
        else {
            return;
        };
        *heard = turn.now;
        let mut records = self.inbox.stream(stream, octets, turn).into_iter().peekable();
        let (remote, is_lost) = (stream.remote(), stream.is_lost());
        while let Some(record) = records.next() {
            let messages =
                std::iter::from_fn(|| records.next_if(|next| next.sighting().is_some())).collect();
            match record.content {
                Content::Msrp(frame) => self.frame(link, frame, messages, turn),
                _ => turn.trouble(format!("{remote}: expected MSRP, found SIP")),
            }
        }
        if is_lost {
            self.drop_for(link, "what it sent is not MSRP", turn);
        } else if self.legs.values().map(Leg::held).sum::<usize>() > self.profile.caps.reassembly {
            self.drop_for(link, "the cap `reassembly` was reached", turn);
        }
    }

    fn frame(&mut self, link: Link, frame: MsrpRecord, messages: Vec<Record>, turn: &mut Turn) {
        let Some(leg) = self.legs.get_mut(&link) else { return };
        let request = Request {
            link,
            transaction: frame.transaction.to_string(),
            from_path: frame.from_path.to_string(),
            wants_answer: frame.wants_answer,
        };
        if leg.binding == Binding::Awaited
            && frame.chunk.is_some()
            && let Some(own) = session_id(&frame.to_path).and_then(|id| self.expected.remove(id))
        {
            leg.paths.from = own;
        }
        match (&frame.verb, frame.chunk) {
            (&Verb::Status(status, _), _) => {
                self.answered(link, &request.transaction, status, turn)
            }
            (verb, _) if verb.is("REPORT") => {
                let message_id = frame.exchange.msrp_message_id.unwrap_or_default().into();
                let reported = |status| Happening::Reported { link, message_id, status };
                self.happenings.extend(frame.reported.map(reported));
            }
            (_, None) => self.answer(&request, 501, turn),
            (_, Some(_)) if session_id(&frame.to_path) != session_id(&leg.paths.from) => {
                turn.trouble(format!("a SEND for {} is not for {}", frame.to_path, leg.paths.from));
                self.answer(&request, 481, turn);
            }
            (_, Some(chunk)) => {
                if leg.binding == Binding::Awaited {
                    (leg.binding, leg.paths.to) = (Binding::Done, request.from_path.clone());
                    self.happenings.push_back(Happening::Bound(link));
                }
                if chunk.content.is_empty() && chunk.range.start <= 1 {
                    return self.answer(&request, 200, turn);
                }
                let (chunk, wants_report) = (*chunk, frame.wants_report);
                self.happenings.push_back(Happening::Chunk(Arrival {
                    request,
                    chunk,
                    wants_report,
                    messages,
                }));
            }
        }
    }

    fn answered(&mut self, link: Link, transaction: &str, status: u16, turn: &mut Turn) {
        let Some(leg) = self.legs.get_mut(&link) else { return };
        let Some(queued) = leg.queue.land(transaction) else { return };
        match (leg.binding, status) {
            (Binding::Offered, 200) => {
                leg.binding = Binding::Done;
                self.happenings.push_back(Happening::Bound(link));
            }
            (Binding::Offered, _) => {
                let cause = format!("the binding SEND was answered with {status}");
                return self.close(link, &cause, turn);
            }
            (_, 200) => self.happenings.push_back(queued.answered(link, status)),
            _ => {
                let message_id = queued.chunk.message_id.clone();
                self.happenings.push_back(queued.answered(link, status));
                self.abandon(link, &message_id, status);
            }
        }
        self.send_next(link, turn);
    }
}
