//! Matches MSRP answers to their SENDs, and checks what one connection shows (TS 24.582 6.1).

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use base::Timestamp;
use base::recent::fingerprint;
use base::text::ShortText;
use foldhash::{HashMap, HashSet};
use mcdata_codec::{Message, MessageType, Uuid};
use packets::Flow;
use records::{MessageRecord, MsrpRecord, Record, SipRecord, rule};
use signalling::Verb;
use signalling::msrp::Continuation;

use super::{msrp_roles, requests};
use crate::findings::{Blame, Finding};
use crate::log::exchanges::{Answer, ExchangeId};
use crate::log::sighting::Listens;
use crate::log::store::{Absence, Connection, Log};
use crate::maps::IndexMap;
use crate::units::duration;

struct Send {
    exchange: ExchangeId,
    blame: Blame,
    wants_answer: bool,
}

/// What the latest SEND in one direction says of the message that it completes.
#[derive(Clone, Copy)]
pub struct Sending {
    pub dialog: Option<u32>,
    pub reversed: bool,
    pub listens: Listens,
    pub wants_answer: bool,
}

/// One direction of a connection.
#[derive(Default)]
struct Side {
    latest: Option<Sending>,
    /// The transaction and frame of the empty SEND, until anything else has been sent.
    binding: Option<(ShortText, u64)>,
    /// Said only if the connection turns out to carry MCData.
    held: Vec<Finding>,
    /// The Call-ID of its session, if that is for one SDS.
    standalone: Option<ShortText>,
}

/// Requester, responder and transaction ID.
type Transaction = (SocketAddr, SocketAddr, ShortText);
/// The number of a connection, and the sending end.
type SideKey = (u64, SocketAddr);

#[derive(Clone, Copy)]
struct Bye {
    from: IpAddr,
    frame: u64,
    time: Timestamp,
    interface: u32,
}

#[derive(Default)]
pub struct Watch {
    unanswered: IndexMap<Transaction, Send>,
    /// Answers that were read before their requests.
    early: HashMap<Transaction, Answer>,
    sides: HashMap<SideKey, Side>,
    /// By connection and dialog, each with its Call-ID.
    uses: IndexMap<(u64, Option<u32>), (Connection, Option<u64>)>,
    /// By Call-ID: the sessions whose SDS has been sent, and the direction of their BYE.
    spent: IndexMap<ShortText, (Blame, (IpAddr, IpAddr))>,
    /// The first BYE of each Call-ID.
    ended: HashMap<u64, Bye>,
    /// The rules that have been raised, each with its connection, message or session.
    said: HashSet<(&'static str, u64)>,
}

fn blame_sender(record: &Record) -> Blame {
    Blame::of(record, record.endpoints().map(|(src, _)| src.to_string()), None)
}

pub fn payload_first(record: &Record, message_id: Option<Uuid>) -> Finding {
    Blame { message_id, ..blame_sender(record) }
        .finding(rule::MSRP_ORDER, "the DATA PAYLOAD was sent before its signalling")
        .expected("signalling first", "payload first")
}

/// For how long chunks that were on their way may still arrive.
fn in_flight(flow: Flow, log: &Log) -> Duration {
    flow.round_trip().map_or(log.tables.profile.tolerances.late, |round_trip| {
        (2 * round_trip).max(Duration::from_millis(5))
    })
}

/// The first URI of a From-Path is the sender's own.
fn listens(flow: Flow, from_path: &str) -> Listens {
    let authority = from_path.split(['/', ';']).nth(2).unwrap_or_default();
    authority.rsplit_once(':').map_or(Listens::Unsaid, |(host, port)| {
        // Port 9 is given by a side that does not listen (RFC 4145 4.1).
        let port = port.parse().ok().filter(|&port| port != 9);
        match requests::listens(Some(flow), host.trim_matches(['[', ']']), port) {
            Listens::ByDefault => Listens::Unsaid,
            said => said,
        }
    })
}

impl Watch {
    pub fn frame(
        &mut self,
        record: &Record,
        frame: &MsrpRecord,
        dialog: Option<u32>,
        log: &mut Log,
    ) {
        let (Some(flow), Some(trace)) = (record.place.flow, &record.place.trace) else { return };
        let (connection, _) = self.uses.entry((flow.connection, dialog)).or_insert_with(|| {
            let (ends, interface, time) = ([flow.src, flow.dst], trace.interface, trace.time);
            let new = Connection {
                ends,
                dialog,
                interface,
                first_used: time,
                last_used: time,
                ended: None,
            };
            (new, frame.exchange.call_id.as_ref().map(fingerprint))
        });
        connection.last_used = trace.time;

        let tables = &mut log.tables;
        match (&frame.verb, frame.reported) {
            (Verb::Status(status, reason), _) => {
                let answer = requests::answer(record, (*status, reason), None, tables);
                let transaction = (flow.dst, flow.src, frame.transaction.clone());
                match self.unanswered.swap_remove(&transaction) {
                    Some(send) => tables.exchanges.answer(send.exchange, answer),
                    None => drop(self.early.insert(transaction, answer)),
                }
            }
            (verb, Some(status @ 300..)) if verb.is("REPORT") => {
                let answer = requests::answer(record, (status, "in a REPORT"), None, tables);
                let exchange =
                    tables.exchanges.number(requests::msrp_key(flow, true, &frame.exchange));
                tables.exchanges.answer(exchange, answer);
            }
            (verb, _) if verb.is("SEND") => {
                self.check_start(record, frame, flow, dialog, log);
                self.check_end(record, frame, flow, log);
                self.send(record, frame, flow, log);
            }
            _ => {}
        }
    }

    pub fn sending(&self, flow: Flow) -> Sending {
        let latest = self.sides.get(&(flow.connection, flow.src)).and_then(|side| side.latest);
        latest.unwrap_or(Sending {
            dialog: None,
            reversed: false,
            listens: Listens::Unsaid,
            wants_answer: true,
        })
    }

    fn send(&mut self, record: &Record, frame: &MsrpRecord, flow: Flow, log: &mut Log) {
        let (time, in_flight) = (record.place.time(), in_flight(flow, log));
        let exchanges = &mut log.tables.exchanges;
        let exchange = exchanges.number(requests::msrp_key(flow, false, &frame.exchange));
        let goes_on = frame.continuation != Continuation::Aborted
            && frame.byte_range.is_some_and(|range| range.start > 1);
        if let Some(error) = exchanges
            .answer_of(Some(exchange))
            .filter(|answer| answer.is_error() && goes_on && time.since(answer.time) > in_flight)
            && self.said.insert((rule::MSRP_AFTER_ERROR.name, exchange.index() as u64))
        {
            let (status, later) = (error.status, duration(time.since(error.time)));
            let text = format!(
                "another chunk was sent {later} after the message had been answered with {status}"
            );
            let finding = blame_sender(record)
                .and_frames([error.frame])
                .finding(rule::MSRP_AFTER_ERROR, text);
            log.findings.push(finding.expected(
                format_args!("none after the {status}"),
                format_args!("one {later} later"),
            ));
        }
        exchanges.await_answer(exchange);
        let transaction = (flow.src, flow.dst, frame.transaction.clone());
        match self.early.remove(&transaction) {
            Some(answer) => exchanges.answer(exchange, answer),
            None => {
                let send = Send {
                    exchange,
                    blame: Blame::of(record, None, None),
                    wants_answer: frame.wants_answer,
                };
                self.unanswered.insert(transaction, send);
            }
        }
    }

    fn check_start(
        &mut self,
        record: &Record,
        frame: &MsrpRecord,
        flow: Flow,
        dialog: Option<u32>,
        log: &mut Log,
    ) {
        let other_has_sent = self.sides.contains_key(&(flow.connection, flow.dst));
        let side = self.sides.entry((flow.connection, flow.src)).or_default();
        let session = frame.session.as_deref();
        let reversed = session
            .is_some_and(|session| !session.is_from_caller(&frame.from_path, &frame.to_path));
        let sending = Sending {
            dialog,
            reversed,
            listens: listens(flow, &frame.from_path),
            wants_answer: frame.wants_answer,
        };
        let (is_first, is_relayed) =
            (side.latest.replace(sending).is_none(), frame.from_path.contains(' '));

        if frame.length == 0 {
            side.binding = (is_first && frame.wants_answer)
                .then(|| (frame.transaction.clone(), record.place.frame()));
        } else if let Some((transaction, bound_in)) = side.binding.take() {
            if flow.two_way
                && !is_relayed
                && self.unanswered.contains_key(&(flow.src, flow.dst, transaction))
            {
                let text = "the SDS was sent before the empty SEND that binds the connection had been answered";
                let finding =
                    blame_sender(record).and_frames([bound_in]).finding(rule::MSRP_ORDER, text);
                side.held.push(finding.expected("the answer first", "the SDS first"));
            }
        } else if is_first && flow.src_opened == Some(true) && flow.whole && !is_relayed {
            let text = format!(
                "the side that connected began with a SEND of {} octets, and not with an empty one",
                frame.length
            );
            let finding = blame_sender(record).finding(rule::MSRP_NO_BIND, text);
            side.held.push(
                finding.expected(
                    "an empty SEND first",
                    format_args!("one of {} octets", frame.length),
                ),
            );
        }
        let Some(session) = session else { return };
        side.standalone = session.standalone.then(|| session.call_id.clone());
        // A later session may share a connection that either side opened.
        let src_opened = flow.src_opened.filter(|_| is_first && !other_has_sent);
        if let Some(finding) = msrp_roles::fault(record, frame, session, src_opened)
            && self.said.insert((rule::MSRP_ROLE.name, flow.connection))
        {
            log.findings.push(finding);
        }
    }

    fn check_end(
        &mut self,
        record: &Record,
        frame: &MsrpRecord,
        flow: Flow,
        log: &mut Log,
    ) -> Option<()> {
        let call = fingerprint(frame.exchange.call_id.as_ref()?);
        let (bye, trace) = (*self.ended.get(&call)?, record.place.trace.as_ref()?);
        // The other side's BYE may have crossed the chunk, or still be on its way through proxies.
        let allowed = match bye.from == flow.src.ip() && flow.src.ip() != flow.dst.ip() {
            true => Duration::ZERO,
            false => in_flight(flow, log).max(log.tables.profile.tolerances.late),
        };
        let later = trace.time.since(bye.time);
        if frame.length > 0
            && trace.interface == bye.interface
            && later > allowed
            && self.said.insert((rule::MSRP_ORDER.name, call))
        {
            let text = format!("a chunk was sent {} after the session's BYE", duration(later));
            let finding =
                blame_sender(record).and_frames([bye.frame]).finding(rule::MSRP_ORDER, text);
            log.findings.push(finding.expected("no chunk after BYE", "one"));
        }
        Some(())
    }

    /// Takes a whole MCData message that came over MSRP.
    pub fn message(
        &mut self,
        record: &Record,
        sighting: &MessageRecord,
        message: &Message<'_>,
        log: &mut Log,
    ) {
        let Some(flow) = record.place.flow else { return };
        let Some(side) = self.sides.get_mut(&(flow.connection, flow.src)) else { return };
        side.held.drain(..).for_each(|finding| log.findings.push(finding));
        let is_relayed = sighting.repeats.is_some();
        if sighting.data_first && !is_relayed {
            log.findings.push(payload_first(record, message.message_id()));
        }
        if let Some(call_id) =
            side.standalone.clone().filter(|_| message.message_type() == MessageType::SdsSignalling)
        {
            let dialog = side.latest.and_then(|sending| sending.dialog);
            let invite = dialog.map(|dialog| {
                log.tables.routes[log.tables.dialogs[dialog as usize].first.1 as usize]
            });
            let (src, dst) = invite.map_or((flow.src, flow.dst), |route| (route.src, route.dst));
            let blame = Blame { message_id: message.message_id(), ..blame_sender(record) };
            self.spent.insert(call_id, (blame, (src.ip(), dst.ip())));
        }
    }

    pub fn bye(&mut self, record: &Record, sip: &SipRecord) -> Option<()> {
        let (trace, from) = (record.place.trace.as_ref()?, record.place.flow?.src.ip());
        let bye = Bye { from, frame: trace.frame, time: trace.time, interface: trace.interface };
        self.ended.entry(fingerprint(sip.exchange.call_id.as_ref()?)).or_insert(bye);
        Some(())
    }

    pub fn finish(mut self, log: &mut Log) {
        let wait = log.tables.profile.tolerances.answer;
        let mut reported = HashSet::default();
        self.unanswered.sort_unstable_by(|_, a, _, b| a.blame.frames.cmp(&b.blame.frames));
        for ((src, dst, transaction), send) in self.unanswered {
            let was_refused =
                log.tables.exchanges.answer_of(Some(send.exchange)).is_some_and(Answer::is_error);
            if send.wants_answer && !was_refused && reported.insert(send.exchange) {
                let text =
                    format!("the SEND {transaction} got no answer within {}", duration(wait));
                let finding = Blame { party: Some(dst.to_string()), ..send.blame }
                    .finding(rule::MSRP_UNANSWERED, text)
                    .expected(format_args!("one within {}", duration(wait)), "none");
                log.absences.push(Absence {
                    finding,
                    direction: (dst.ip(), src.ip()),
                    wait,
                    inheritable: false,
                });
            }
        }
        for (call_id, (blame, direction)) in self.spent {
            if !self.ended.contains_key(&fingerprint(&call_id)) {
                let text = format!("no BYE ended the session {call_id} after its standalone SDS");
                let finding =
                    blame.finding(rule::MSRP_SESSION_LEFT_OPEN, text).expected("a BYE", "none");
                log.absences.push(Absence { finding, direction, wait, inheritable: false });
            }
        }
        log.tables.connections.extend(self.uses.into_values().map(|(connection, call)| {
            Connection {
                ended: call.and_then(|call| Some(self.ended.get(&call)?.time)),
                ..connection
            }
        }));
    }
}
