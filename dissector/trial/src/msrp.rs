//! Matches MSRP answers to their SENDs, and checks the media plane's rules (TS 24.582 6.1).

use std::net::SocketAddr;
use std::time::Duration;

use base::Timestamp;
use base::recent::fingerprint;
use base::text::ShortText;
use foldhash::{HashMap, HashSet};
use mcdata_codec::{Message, MessageType};
use packets::Flow;
use records::{Exchange, MsrpRecord, Record, Session, SipRecord, rule};
use signalling::Verb;
use signalling::msrp::{Continuation, endpoint_key};

use super::findings::{Blame, Finding};
use super::sighting::Answer;
use super::trial::{IndexMap, Trial};

/// Stands for an MSRP message on one hop.
pub(super) fn message_key(src: SocketAddr, dst: SocketAddr, exchange: &Exchange) -> u64 {
    fingerprint((src, dst, exchange.msrp_message_id.as_ref().ok_or(exchange.key)))
}

struct Send {
    exchange: u32,
    frame: u64,
    time: Timestamp,
    wants_answer: bool,
}

#[derive(Default)]
struct Connection {
    /// For the opener and for the other side, whether it has sent a SEND.
    has_sent: [bool; 2],
    /// Said only if the connection turns out to carry MCData.
    unbound: Option<Box<Finding>>,
    /// The Call-ID of its session, if that is for one SDS.
    standalone: Option<ShortText>,
    has_role_finding: bool,
}

/// Requester, responder and transaction ID.
type Transaction = (SocketAddr, SocketAddr, ShortText);

#[derive(Default)]
pub(super) struct Watch {
    unanswered: IndexMap<Transaction, Send>,
    /// Answers that were read before their requests.
    early: HashMap<Transaction, Answer>,
    connections: HashMap<u64, Connection>,
    /// By Call-ID: the sessions whose SDS has been sent, and that have had no BYE.
    spent: IndexMap<ShortText, Blame>,
    ended: HashSet<u64>,
    /// The messages that have had their finding for going on after an error.
    overrun: HashSet<u32>,
}

impl Watch {
    pub fn frame(&mut self, record: &Record, frame: &MsrpRecord, trial: &mut Trial) {
        let Some(flow) = record.place.flow else { return };
        match (&frame.verb, frame.reported) {
            (Verb::Status(status, reason), _) => {
                let answer = Answer::new(record, *status, reason, None, trial);
                let transaction = (flow.dst, flow.src, frame.transaction.clone());
                match self.unanswered.swap_remove(&transaction) {
                    Some(send) => trial.answer(send.exchange, answer),
                    None => drop(self.early.insert(transaction, answer)),
                }
            }
            (verb, Some(status @ 300..)) if verb.is("REPORT") => {
                let (answer, exchange) = (
                    Answer::new(record, status, "in a REPORT", None, trial),
                    trial.exchange(message_key(flow.dst, flow.src, &frame.exchange)),
                );
                trial.answer(exchange, answer);
            }
            (verb, _) if verb.is("SEND") => self.send(record, frame, flow, trial),
            _ => {}
        }
    }

    fn send(&mut self, record: &Record, frame: &MsrpRecord, flow: Flow, trial: &mut Trial) {
        let (exchange, time) =
            (trial.exchange(message_key(flow.src, flow.dst, &frame.exchange)), record.place.time());
        self.check_start(record, frame, flow, trial);

        // Chunks that were on their way when the error was sent are no fault.
        let in_flight = flow.round_trip().map_or(trial.profile.tolerances.late, |round_trip| {
            (2 * round_trip).max(Duration::from_millis(5))
        });
        let goes_on = frame.continuation != Continuation::Aborted
            && frame.byte_range.is_some_and(|range| range.start > 1);
        if let Some(error) = trial
            .answer_of(exchange)
            .filter(|answer| answer.is_error() && goes_on && time.since(answer.time) > in_flight)
            && self.overrun.insert(exchange)
        {
            let finding = blame_sender(record, frame)
                .and_frames([error.frame])
                .finding(rule::MSRP_AFTER_ERROR, "chunks went on after an error");
            trial.findings.push(finding.expected(
                format_args!("none after the {}", error.status),
                format_args!("one {} later", super::report::duration(time.since(error.time))),
            ));
        }
        trial.await_answer(exchange);
        let transaction = (flow.src, flow.dst, frame.transaction.clone());
        match self.early.remove(&transaction) {
            Some(answer) => trial.answer(exchange, answer),
            None => drop(self.unanswered.insert(
                transaction,
                Send {
                    exchange,
                    frame: record.place.frame(),
                    time,
                    wants_answer: frame.wants_answer,
                },
            )),
        }
    }

    fn check_start(&mut self, record: &Record, frame: &MsrpRecord, flow: Flow, trial: &mut Trial) {
        let connection = self.connections.entry(flow.connection).or_default();
        let is_first_of_all = connection.has_sent == [false; 2];
        let is_first = !std::mem::replace(
            &mut connection.has_sent[usize::from(flow.src_opened != Some(true))],
            true,
        );
        let is_relayed = frame.from_path.contains(' ');
        if is_first
            && flow.src_opened == Some(true)
            && flow.whole
            && frame.length > 0
            && !is_relayed
        {
            let finding = blame_sender(record, frame)
                .finding(rule::MSRP_NO_BIND, "the side that connected did not bind the connection");
            connection.unbound = Some(
                finding
                    .expected("an empty SEND first", format_args!("one of {} octets", frame.length))
                    .into(),
            );
        }
        let Some(session) = frame.session.as_deref() else { return };
        connection.standalone = session.standalone.then(|| session.call_id.clone());
        // A later session may share a connection that either side opened.
        let src_opened = flow.src_opened.filter(|_| is_first_of_all);
        if let Some(finding) = role_fault(record, frame, session, src_opened)
            .filter(|_| !is_relayed && !connection.has_role_finding)
        {
            connection.has_role_finding = true;
            trial.findings.push(finding);
        }
    }

    pub fn message(&mut self, record: &Record, message: &Message<'_>, trial: &mut Trial) {
        let Some(connection) = self.connections.get_mut(&record.place.connection()) else { return };
        if let Some(finding) = connection.unbound.take() {
            trial.findings.push(*finding);
        }
        if let Some(call_id) = connection
            .standalone
            .clone()
            .filter(|_| message.message_type() == MessageType::SdsSignalling)
        {
            let sender = record.sighting().and_then(|sighting| sighting.who(message)[0].take());
            self.spent.insert(call_id, Blame::of(record, sender.as_deref(), message.message_id()));
        }
    }

    pub fn bye(&mut self, sip: &SipRecord) {
        self.ended.extend(sip.exchange.call_id.as_ref().map(fingerprint));
    }

    pub fn finish(mut self, trial: &mut Trial) {
        let wait = trial.profile.tolerances.answer;
        let mut reported = HashSet::default();
        self.unanswered.sort_unstable_by_key(|_, send| send.frame);
        for ((src, dst, transaction), send) in self.unanswered {
            let coverage = &trial.coverage;
            let would_show = coverage.lasts(send.time, wait)
                && coverage.sees(dst.ip(), src.ip())
                && coverage.is_intact_between(src.ip(), dst.ip(), send.time, wait);
            let was_refused = trial.answer_of(send.exchange).is_some_and(Answer::is_error);
            if send.wants_answer && would_show && !was_refused && reported.insert(send.exchange) {
                let blame = Blame {
                    frames: vec![send.frame],
                    time: Some(send.time),
                    party: Some(dst.to_string()),
                    message_id: None,
                };
                let finding = blame.finding(
                    rule::MSRP_UNANSWERED,
                    format!("the SEND {transaction} got no answer"),
                );
                trial.findings.push(finding.expected(
                    format_args!("one within {}", super::report::duration(wait)),
                    "none",
                ));
            }
        }
        for (call_id, blame) in self.spent {
            if !self.ended.contains(&fingerprint(&call_id))
                && blame.time.is_some_and(|time| trial.coverage.lasts(time, wait))
            {
                let finding = blame.finding(
                    rule::MSRP_SESSION_LEFT_OPEN,
                    format!("the session {call_id} stayed open after its standalone SDS"),
                );
                trial.findings.push(finding.expected("a BYE", "none"));
            }
        }
    }
}

fn blame_sender(record: &Record, frame: &MsrpRecord) -> Blame {
    let party = record
        .endpoints()
        .map(|(src, _)| src.to_string())
        .unwrap_or_else(|| frame.from_path.to_string());
    Blame::of(record, Some(&party), None)
}

/// Behind an MSRP relay each side connects to its own relay, so only direct paths are judged.
fn role_fault(
    record: &Record,
    frame: &MsrpRecord,
    session: &Session,
    src_opened: Option<bool>,
) -> Option<Finding> {
    let (caller, callee) = (session.caller.as_ref()?, session.callee.as_ref()?);
    if caller.path.contains(' ') || callee.path.contains(' ') || frame.to_path.contains(' ') {
        return None;
    }
    let from_caller = session.is_from_caller(&frame.from_path, &frame.to_path);
    let blame = || blame_sender(record, frame).and_frames(session.frames.iter().copied());
    let peer = if from_caller { callee } else { caller };
    if endpoint_key(&frame.to_path) != endpoint_key(&peer.path) {
        return Some(
            blame()
                .finding(rule::MSRP_ROLE, "To-Path contradicts the SDP")
                .expected(&peer.path, &frame.to_path),
        );
    }
    let (should_be_caller, is_caller) = (session.caller_is_active()?, src_opened? == from_caller);
    let side = |is_caller: bool| if is_caller { "the caller" } else { "the callee" };
    let (src, dst) = record.endpoints()?;
    let blame = || Blame {
        party: Some(if src_opened == Some(true) { src } else { dst }.to_string()),
        ..blame()
    };
    (should_be_caller != is_caller).then(|| {
        blame()
            .finding(rule::MSRP_ROLE, "the side that connected contradicts a=setup")
            .expected(side(should_be_caller), side(is_caller))
    })
}
