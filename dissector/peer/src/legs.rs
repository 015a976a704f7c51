//! MSRP connections as a client and a relay both need them: binding, one chunk in flight at a
//! time, answers, timeouts and caps (RFC 4975, TS 24.582 6.1).

use std::collections::{BTreeMap, VecDeque};
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use base::Timestamp;
use dissect::stream::Framer;
use packets::{Flow, Transport};
use records::{Content, MsrpRecord, Profile, Record};
use signalling::Verb;
use signalling::msrp::Chunk;
use signalling::msrp::write::{self, Paths};

use crate::inbox::Inbox;
use crate::machine::{Input, Link, Output, Turn};

pub const MOST_CONNECTIONS: usize = 64;
/// How long a bound connection may rest between messages.
const IDLE: Duration = Duration::from_secs(600);

pub enum Role {
    /// Connects to the first URI of this To-Path.
    Active(String),
    Passive,
}

/// A SEND that has come, with what is needed to answer it later.
#[derive(Clone)]
pub(crate) struct Request {
    pub link: Link,
    transaction: String,
    from_path: String,
    wants_answer: bool,
}

pub(crate) enum Happening {
    Bound(Link),
    /// With the messages that the chunk completes.
    Chunk {
        request: Request,
        chunk: Chunk,
        wants_report: bool,
        messages: Vec<Record>,
    },
    /// A chunk of ours was answered, or with an error, never will be.
    Answered {
        link: Link,
        chunk: Chunk,
        origin: Option<Request>,
        status: u16,
    },
    Reported {
        link: Link,
        message_id: String,
        status: u16,
    },
    Ended {
        link: Link,
        cause: String,
    },
}

type Queued = (Chunk, Option<Request>);

/// What a queued chunk counts for against the cap.
fn cost_of(chunk: &Chunk) -> usize {
    chunk.content.len() + size_of::<Queued>()
}

struct Leg {
    paths: Paths,
    /// Known once it is connected.
    flow: Option<Flow>,
    bound: bool,
    framer: Framer,
    queue: VecDeque<Queued>,
    queued_octets: usize,
    /// The transaction of the queue's first chunk, and when it was sent.
    in_flight: Option<(String, Timestamp)>,
    heard: Timestamp,
}

pub struct Legs {
    /// Our own URI; an active side without one makes it from its address.
    own: Option<String>,
    timeout: Duration,
    profile: Arc<Profile>,
    inbox: Inbox,
    legs: BTreeMap<Link, Leg>,
    opened: u32,
    connected: u64,
    random: Box<dyn FnMut() -> [u8; 16]>,
    pub(crate) happenings: VecDeque<Happening>,
}

fn session_id(uri: &str) -> Option<&str> {
    uri.split_ascii_whitespace().next_back()?.splitn(4, '/').nth(3)?.split(';').next()
}

impl Legs {
    pub fn new(
        profile: Arc<Profile>,
        own: Option<String>,
        timeout: Duration,
        random: impl FnMut() -> [u8; 16] + 'static,
    ) -> Self {
        let inbox = Inbox::new(profile.clone());
        Self {
            own,
            timeout,
            profile,
            inbox,
            legs: BTreeMap::new(),
            opened: 0,
            connected: 0,
            random: Box::new(random),
            happenings: VecDeque::new(),
        }
    }

    pub(crate) fn token(&mut self) -> String {
        hex::encode(&(self.random)()[8..])
    }

    fn add(&mut self, link: Link, to_path: String, now: Timestamp) {
        let paths = Paths { to: to_path, from: self.own.clone().unwrap_or_default() };
        self.legs.insert(
            link,
            Leg {
                paths,
                flow: None,
                bound: false,
                framer: Framer::default(),
                queue: VecDeque::new(),
                queued_octets: 0,
                in_flight: None,
                heard: now,
            },
        );
    }

    pub(crate) fn open(&mut self, to_path: &str, turn: &mut Turn) -> Link {
        self.opened += 1;
        let link = Link::Opened(self.opened);
        self.add(link, to_path.into(), turn.now);
        let binding = Chunk::binding(&self.token());
        self.queue(link, binding, None, turn);
        turn.outputs.push(Output::Connect {
            link,
            uri: to_path.split(' ').next().unwrap_or_default().into(),
        });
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
        self.legs
            .iter()
            .filter(|(link, leg)| leg.bound || matches!(link, Link::Opened(_)))
            .map(|(&link, _)| link)
    }

    pub(crate) fn queue(
        &mut self,
        link: Link,
        chunk: Chunk,
        origin: Option<Request>,
        turn: &mut Turn,
    ) {
        let cost = cost_of(&chunk);
        match self.legs.get_mut(&link) {
            Some(leg) if leg.queued_octets + cost <= self.profile.caps.message => {
                leg.queued_octets += cost;
                leg.queue.push_back((chunk, origin));
                self.send_next(link, turn);
            }
            full => self.happenings.push_back(Happening::Answered {
                link,
                chunk,
                origin,
                status: if full.is_some() { 413 } else { 481 },
            }),
        }
    }

    /// No more chunks of this message go out.
    pub(crate) fn abandon(&mut self, link: Link, message_id: &str, status: u16) {
        let Some(leg) = self.legs.get_mut(&link) else { return };
        let waiting = leg.queue.split_off(usize::from(leg.in_flight.is_some()));
        for (chunk, origin) in waiting {
            if chunk.message_id == message_id {
                leg.queued_octets -= cost_of(&chunk);
                self.happenings.extend(origin.map(|origin| Happening::Answered {
                    link,
                    chunk,
                    origin: Some(origin),
                    status,
                }));
            } else {
                leg.queue.push_back((chunk, origin));
            }
        }
    }

    fn send_next(&mut self, link: Link, turn: &mut Turn) {
        let transaction = self.token();
        let Some(leg) =
            self.legs.get_mut(&link).filter(|leg| leg.flow.is_some() && leg.in_flight.is_none())
        else {
            return;
        };
        if let Some((chunk, _)) = leg.queue.front() {
            turn.outputs
                .push(Output::Write { link, octets: write::send(&transaction, &leg.paths, chunk) });
            leg.in_flight = Some((transaction, turn.now));
        }
    }

    pub(crate) fn answer(&self, request: &Request, status: u16, turn: &mut Turn) {
        // An answer goes one hop (RFC 4975 7.2).
        let to = request.from_path.split(' ').next().unwrap_or_default().into();
        if let Some(leg) = self.legs.get(&request.link).filter(|_| request.wants_answer) {
            turn.outputs.push(Output::Write {
                link: request.link,
                octets: write::response(
                    &request.transaction,
                    &Paths { to, from: leg.paths.from.clone() },
                    status,
                ),
            });
        }
    }

    pub(crate) fn report(
        &mut self,
        link: Link,
        message_id: &str,
        range: signalling::msrp::ByteRange,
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
        let Some(mut leg) = self.legs.remove(&link) else { return };
        turn.outputs.push(Output::Close { link });
        if let Some(flow) = leg.flow {
            self.inbox.close(&mut leg.framer, flow, turn);
        }
        let peer = leg.flow.map_or(leg.paths.to, |flow| flow.src.to_string());
        self.happenings.push_back(Happening::Ended { link, cause: format!("{peer}: {cause}") });
        self.happenings.extend(leg.queue.into_iter().filter_map(|(chunk, origin)| {
            Some(Happening::Answered { link, chunk, origin: Some(origin?), status: 481 })
        }));
    }

    pub(crate) fn handle(&mut self, input: Input<'_>, turn: &mut Turn) {
        match input {
            Input::Connected { link, local, remote } => self.connected(link, local, remote, turn),
            Input::Data { link, octets } => self.data(link, octets, turn),
            Input::Closed { link, cause } => self.close(link, &cause, turn),
            Input::Timer | Input::Datagram { .. } => {}
        }
        while let Some((&link, leg)) =
            self.legs.iter().find(|(_, leg)| self.expiry(leg) <= turn.now)
        {
            let cause = if leg.in_flight.is_some() {
                "no answer came in time"
            } else {
                "it was silent for too long"
            };
            turn.trouble(format!(
                "{}: closing the connection: {cause}",
                leg.flow.map_or(leg.paths.to.clone(), |flow| flow.src.to_string())
            ));
            self.close(link, cause, turn);
        }
    }

    fn expiry(&self, leg: &Leg) -> Timestamp {
        match &leg.in_flight {
            Some((_, sent)) => *sent + self.timeout,
            None if leg.bound && leg.framer.held() == 0 => leg.heard + IDLE.max(self.timeout),
            None => leg.heard + self.timeout,
        }
    }

    pub(crate) fn deadline(&self) -> Option<Timestamp> {
        self.legs.values().map(|leg| self.expiry(leg)).min()
    }

    fn connected(&mut self, link: Link, local: SocketAddr, remote: SocketAddr, turn: &mut Turn) {
        if matches!(link, Link::Accepted(_)) && self.legs.len() < MOST_CONNECTIONS {
            self.add(link, String::new(), turn.now);
        }
        let session = self.token();
        let Some(leg) = self.legs.get_mut(&link) else {
            turn.trouble(format!(
                "{remote}: refused, because {MOST_CONNECTIONS} connections are open"
            ));
            return turn.outputs.push(Output::Close { link });
        };
        if leg.paths.from.is_empty() {
            leg.paths.from = format!("msrp://{local}/{session};tcp");
        }
        self.connected += 1;
        leg.flow = Some(Flow {
            connection: self.connected,
            whole: true,
            ..Flow::new(remote, local, Transport::Tcp)
        });
        self.send_next(link, turn);
    }

    fn data(&mut self, link: Link, octets: &[u8], turn: &mut Turn) {
        let Some((leg, flow)) =
            self.legs.get_mut(&link).and_then(|leg| leg.flow.map(|flow| (leg, flow)))
        else {
            return;
        };
        leg.heard = turn.now;
        let mut records =
            self.inbox.stream(&mut leg.framer, flow, octets, turn).into_iter().peekable();
        let is_lost = leg.framer.is_lost();
        while let Some(record) = records.next() {
            let messages =
                std::iter::from_fn(|| records.next_if(|next| next.sighting().is_some())).collect();
            match record.content {
                Content::Msrp(frame) => self.frame(link, frame, messages, turn),
                _ => turn.trouble(format!("{}: expected MSRP, found SIP", flow.src)),
            }
        }
        let is_hoarding = self.legs.values().map(|leg| leg.framer.held()).sum::<usize>()
            > self.profile.caps.reassembly;
        if is_lost || is_hoarding {
            let cause = if is_lost {
                "what it sent is not MSRP"
            } else {
                "the cap `reassembly` was reached"
            };
            turn.trouble(format!("{}: closing the connection: {cause}", flow.src));
            self.close(link, cause, turn);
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
        match (&frame.verb, frame.chunk) {
            (&Verb::Status(status, _), _) => {
                self.answered(link, &request.transaction, status, turn)
            }
            (verb, _) if verb.is("REPORT") => {
                let message_id = frame.exchange.msrp_message_id.unwrap_or_default().into();
                self.happenings.extend(frame.reported.map(|status| Happening::Reported {
                    link,
                    message_id,
                    status,
                }));
            }
            (_, None) => self.answer(&request, 501, turn),
            (_, Some(_)) if session_id(&frame.to_path) != session_id(&leg.paths.from) => {
                turn.trouble(format!("a SEND for {} is not for {}", frame.to_path, leg.paths.from));
                self.answer(&request, 481, turn);
            }
            (_, Some(chunk)) => {
                if matches!(link, Link::Accepted(_)) && !std::mem::replace(&mut leg.bound, true) {
                    leg.paths.to.clone_from(&request.from_path);
                    self.happenings.push_back(Happening::Bound(link));
                }
                if chunk.content.is_empty() && chunk.range.start <= 1 {
                    return self.answer(&request, 200, turn);
                }
                self.happenings.push_back(Happening::Chunk {
                    request,
                    chunk: *chunk,
                    wants_report: frame.wants_report,
                    messages,
                });
            }
        }
    }

    fn answered(&mut self, link: Link, transaction: &str, status: u16, turn: &mut Turn) {
        let Some(leg) = self.legs.get_mut(&link) else { return };
        let Some((chunk, origin)) = leg
            .in_flight
            .take_if(|(ours, _)| ours == transaction)
            .and_then(|_| leg.queue.pop_front())
        else {
            return;
        };
        leg.queued_octets -= cost_of(&chunk);
        if std::mem::replace(&mut leg.bound, true) {
            let message_id = chunk.message_id.clone();
            self.happenings.push_back(Happening::Answered { link, chunk, origin, status });
            if status != 200 {
                self.abandon(link, &message_id, status);
            }
        } else if status == 200 {
            self.happenings.push_back(Happening::Bound(link));
        } else {
            return self.close(link, &format!("the binding SEND was answered with {status}"), turn);
        }
        self.send_next(link, turn);
    }
}
