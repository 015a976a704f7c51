//! Server transactions: each request is passed on once, and its copies get the same answer
//! (RFC 3261 8.2, 17.2).

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::Duration;

use base::Timestamp;
use base::recent::{Recent, fingerprint};
use bytes::Bytes;
use signalling::sip::fields::{HostPort, parameter, quote, split_list, with_parameter};
use signalling::sip::message::Message;

use crate::connections::Connections;
use crate::dialog::DialogId;
use crate::exchange::{Event, Incoming, LIFETIME, Outlet, T1, T2};
use crate::flow::{Flow, Transport};
use crate::timers::Timers;

/// What the answers that are kept for copies may take. The oldest give way.
const KEPT_OCTETS: usize = 64 << 20;
/// What an entry takes beside its answer.
const OVERHEAD: usize = 128;
const MOST_UNACKNOWLEDGED: usize = 4096;

/// A final response to an INVITE, which is repeated until its ACK comes.
struct Unacknowledged {
    flow: Flow,
    octets: Bytes,
    is_success: bool,
    interval: Duration,
    gives_up: Timestamp,
}

/// The dialog and the INVITE's sequence number.
type AckKey = (DialogId, u32);

fn ack_key(message: &Message) -> AckKey {
    (DialogId::as_answerer(message), message.cseq().map_or(0, |(number, _)| number))
}

#[derive(Default)]
pub(crate) struct Servers {
    /// The latest response of each transaction, or `None` while its user thinks.
    answers: Recent<u64, Option<Bytes>>,
    kept_octets: usize,
    unacknowledged: BTreeMap<AckKey, Unacknowledged>,
    timers: Timers<AckKey>,
}

fn cost(answer: Option<&Bytes>) -> usize {
    OVERHEAD + answer.map_or(0, Bytes::len)
}

/// With the Call-ID and the CSeq, so that a client without unique branches is understood too.
fn transaction(request: &Message, method: &str) -> u64 {
    let via = request.via().unwrap_or_default();
    let sent_by = HostPort::of_via(via).map(|own| (own.host, own.port));
    let number = request.cseq().map(|(number, _)| number);
    fingerprint((parameter(via, "branch"), sent_by, request.call_id(), number, method))
}

/// Notes in the Via where the request came from, and finds the way back (RFC 3261 18.2, RFC 3581).
/// `None` if it has no Via that could be followed.
pub(crate) fn admit(
    mut message: Message,
    octets: Bytes,
    mut flow: Flow,
    dst: SocketAddr,
) -> Option<Incoming> {
    let (src, transaction) = (flow.remote, transaction(&message, message.method()));
    let mut vias: Vec<String> = split_list(message.header("Via")?).map(String::from).collect();
    let via = vias.first_mut()?;
    let (sent_by, is_symmetric) = (HostPort::of_via(via)?, parameter(via, "rport").is_some());
    if !is_symmetric || flow.transport != Transport::Udp {
        flow.remote.set_port(sent_by.port.unwrap_or(flow.transport.usual_port()));
    }
    if is_symmetric || sent_by.ip() != Some(src.ip()) {
        *via = with_parameter(via, "received", &src.ip().to_string());
    }
    if is_symmetric {
        *via = with_parameter(via, "rport", &src.port().to_string());
    }
    message.set("Via", &vias.join(", "));
    Some(Incoming { message, octets, flow, src, dst, transaction })
}

/// What makes a request malformed (RFC 3261 8.1.1).
pub(crate) fn fault(request: &Message) -> Option<String> {
    let is_missing = |name: &&str| request.header(name).is_none_or(str::is_empty);
    if let Some(name) = ["From", "To", "Call-ID", "CSeq"].into_iter().find(is_missing) {
        return Some(format!("it has no {name}"));
    }
    let cause = match request.cseq() {
        None => "its CSeq is not a number and a method",
        Some((_, method)) if method != request.method() => "its CSeq names another method",
        _ if !request.uri().contains(':') || request.uri().contains(' ') => {
            "its Request-URI is not a URI"
        }
        _ if request.header("").is_some() => "a line among its headers has no colon",
        _ if !request.body.is_empty() && request.header("Content-Type").is_none() => {
            "its body has no Content-Type"
        }
        _ => return None,
    };
    Some(cause.into())
}

/// The same tag for each response of a transaction.
pub(crate) fn response(incoming: &Incoming, status: u16) -> Message {
    incoming.message.response(status, &format!("{:016x}", incoming.transaction))
}

/// A response that says why, in a Warning from `host`.
pub(crate) fn refusal(incoming: &Incoming, status: u16, host: &str, text: &str) -> Message {
    response(incoming, status).with("Warning", format!("399 {host} {}", quote(text)))
}

impl Servers {
    pub fn request(
        &mut self,
        incoming: Incoming,
        now: Timestamp,
        connections: &Connections,
        out: &mut Outlet,
    ) {
        let request = &incoming.message;
        if request.method() == "ACK" {
            let key = ack_key(request);
            self.unacknowledged.remove(&key);
            return self.timers.stop(&key);
        }
        if let Some(answer) = self.answers.get(&incoming.transaction) {
            return answer
                .iter()
                .for_each(|octets| connections.send(incoming.flow, octets.clone(), out));
        }
        let unknown: Vec<&str> =
            request.list("Require").filter(|name| !name.eq_ignore_ascii_case("timer")).collect();
        let answer = if request.method() == "CANCEL" {
            let invite = transaction(request, "INVITE");
            let is_known = self.answers.get(&invite).is_some();
            out.events.extend(is_known.then_some(Event::Cancelled(invite)));
            request.response(if is_known { 200 } else { 481 }, &format!("{invite:016x}"))
        } else if !unknown.is_empty() {
            let (src, method, unknown) = (incoming.src, request.method(), unknown.join(", "));
            out.trouble(format!("{src}: refused a {method} with 420: it requires {unknown}"));
            response(&incoming, 420).with("Unsupported", unknown)
        } else {
            self.keep(incoming.transaction, None, now);
            return out.events.push_back(Event::Request(incoming.into()));
        };
        self.respond(&incoming, &answer, now, connections, out);
    }

    fn keep(&mut self, transaction: u64, answer: Option<Bytes>, now: Timestamp) {
        self.kept_octets += cost(answer.as_ref());
        self.kept_octets -= self.answers.remove(&transaction).map_or(0, |old| cost(old.as_ref()));
        self.answers.remember(transaction, now, answer, usize::MAX);
        while self.kept_octets > KEPT_OCTETS
            && let Some((_, old)) = self.answers.pop_oldest()
        {
            self.kept_octets -= cost(old.as_ref());
        }
    }

    pub fn respond(
        &mut self,
        incoming: &Incoming,
        response: &Message,
        now: Timestamp,
        connections: &Connections,
        out: &mut Outlet,
    ) {
        let (flow, octets, status) = (incoming.flow, response.to_bytes(), response.status());
        connections.send(flow, octets.clone(), out);
        self.keep(incoming.transaction, Some(octets.clone()), now);
        // A 2xx is repeated on any transport, because a hop further on may lose it.
        let is_success = matches!(status, Some(200..300));
        let is_repeated = is_success || status >= Some(300) && flow.transport == Transport::Udp;
        let has_room = self.unacknowledged.len() < MOST_UNACKNOWLEDGED;
        if incoming.message.method() == "INVITE" && is_repeated && has_room {
            let (key, gives_up) = (ack_key(response), now + LIFETIME);
            self.timers.set(key.clone(), now + T1);
            self.unacknowledged
                .insert(key, Unacknowledged { flow, octets, is_success, interval: T1, gives_up });
        }
    }

    pub fn tick(&mut self, now: Timestamp, connections: &Connections, out: &mut Outlet) {
        while let Some((_, old)) = self.answers.pop_idle(now, LIFETIME) {
            self.kept_octets -= cost(old.as_ref());
        }
        while let Some(key) = self.timers.pop_expired(now) {
            let Some(mut waiting) = self.unacknowledged.remove(&key) else { continue };
            if now >= waiting.gives_up {
                out.events.extend(waiting.is_success.then_some(Event::Unacknowledged(key.0)));
                continue;
            }
            connections.send(waiting.flow, waiting.octets.clone(), out);
            waiting.interval = T2.min(waiting.interval * 2);
            self.timers.set(key.clone(), waiting.gives_up.min(now + waiting.interval));
            self.unacknowledged.insert(key, waiting);
        }
    }

    pub fn deadline(&self) -> Option<Timestamp> {
        self.timers.deadline()
    }
}
