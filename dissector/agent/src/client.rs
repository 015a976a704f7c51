//! Client transactions, with the retry after a challenge (RFC 3261 17.1, 22; RFC 6026).
//!
//! Each ticket ends in exactly one [`Event::Ended`], and each transaction has one timer running.

use std::collections::BTreeMap;
use std::time::Duration;

use base::Timestamp;
use bytes::Bytes;
use signalling::sip::fields::{parameter, unquote};
use signalling::sip::message::{Message, StartLine};

use crate::connections::Connections;
use crate::dialog::Dialog;
use crate::digest::{Challenge, Credentials};
use crate::exchange::{Accepted, Contact, Event, Failure, LIFETIME, Outlet, T1, T2, Ticket};
use crate::flow::{ConnectionId, Flow, Transport};
use crate::timers::Timers;

const MOST_TRANSACTIONS: usize = 16_384;
/// One from a proxy and one from the registrar, and each once more with a stale nonce.
const MOST_CHALLENGES: u8 = 4;
/// The most that IPv4 lets a UDP datagram carry.
const LARGEST_DATAGRAM: usize = 65_507;

/// The branch and the method.
type Key = (String, String);

/// A request that has yet to get its Via.
pub(crate) struct Errand {
    /// `None` if nobody waits for the outcome.
    pub ticket: Option<Ticket>,
    pub request: Message,
    pub flow: Flow,
    pub contact: Option<Contact>,
    pub challenges: u8,
}

enum State {
    /// Its connection is not open yet.
    Connecting,
    /// Sent. Over UDP it goes again after `interval`.
    Trying { octets: Bytes, interval: Duration },
    /// An INVITE has had a provisional response, so it is not repeated, and can be cancelled.
    Proceeding,
    /// An INVITE whose ticket has ended. Each final response still needs its ACK, and a dialog
    /// other than the one with the tag `kept` needs a BYE.
    Finished { kept: Option<String> },
}

struct Transaction {
    errand: Errand,
    state: State,
    gives_up: Timestamp,
}

/// What a step needs beside the transactions.
pub(crate) struct Context<'a> {
    pub now: Timestamp,
    pub connections: &'a mut Connections,
    pub out: &'a mut Outlet,
}

impl Context<'_> {
    fn branch(&mut self) -> String {
        format!("z9hG4bK{}", &self.out.token()[..16])
    }

    /// `None` while the flow's connection is not open.
    fn via(&self, flow: Flow, branch: &str) -> Option<String> {
        let (transport, sent_by) = (flow.transport.name(), self.connections.sent_by(flow)?);
        Some(format!("SIP/2.0/{} {sent_by};branch={branch};rport", transport.to_ascii_uppercase()))
    }

    fn fail(&mut self, errand: &mut Errand, response: Option<Message>, cause: String) {
        let failure = Box::new(Failure { response, cause });
        self.out
            .events
            .extend(errand.ticket.take().map(|ticket| Event::Ended(ticket, Err(failure))));
    }
}

pub(crate) struct Clients {
    credentials: Option<Credentials>,
    timeout: Duration,
    transactions: BTreeMap<Key, Transaction>,
    timers: Timers<Key>,
}

/// The CANCEL, or the ACK for an error, which both belong to the INVITE's own transaction.
fn companion(method: &str, invite: &Message, to: &Message) -> Message {
    let number = invite.cseq().map_or(0, |(number, _)| number);
    ["Via", "Max-Forwards", "Route", "From", "Call-ID"]
        .iter()
        .fold(Message::request(method, invite.uri()), |own, name| own.copying(invite, name))
        .copying(to, "To")
        .with("CSeq", format!("{number} {method}"))
}

/// `SIP 403 Forbidden`, and the text of a Warning.
fn describe(response: &Message) -> String {
    let StartLine::Response(status, reason) = &response.start else { return String::new() };
    let text = |warning: &str| Some(format!(" ({})", unquote(warning.splitn(3, ' ').nth(2)?)));
    let warning = response.list("Warning").find_map(text).unwrap_or_default();
    format!("SIP {status} {reason}{warning}")
}

impl Clients {
    pub fn new(credentials: Option<Credentials>, timeout: Duration) -> Self {
        Self { credentials, timeout, transactions: BTreeMap::new(), timers: Timers::default() }
    }

    pub fn start(&mut self, mut errand: Errand, context: &mut Context<'_>) {
        let prepared = match self.transactions.len() {
            MOST_TRANSACTIONS.. => Err(format!("{MOST_TRANSACTIONS} requests wait for an answer")),
            _ => context.connections.prepare(errand.flow, context.out),
        };
        match prepared {
            Ok(flow) => errand.flow = flow,
            Err(cause) => return context.fail(&mut errand, None, cause),
        }
        let given = errand.request.via().and_then(|via| parameter(via, "branch"));
        let branch = given.map_or_else(|| context.branch(), String::from);
        let key = (branch, errand.request.method().to_owned());
        let gives_up = context.now + self.timeout.min(LIFETIME);
        self.transmit(key, Transaction { errand, state: State::Connecting, gives_up }, context);
    }

    fn keep(&mut self, key: Key, transaction: Transaction, now: Timestamp) {
        let expiry = match transaction.state {
            State::Trying { interval, .. }
                if transaction.errand.flow.transport == Transport::Udp =>
            {
                transaction.gives_up.min(now + interval)
            }
            _ => transaction.gives_up,
        };
        self.timers.set(key.clone(), expiry);
        self.transactions.insert(key, transaction);
    }

    fn take(&mut self, key: &Key) -> Option<Transaction> {
        self.timers.stop(key);
        self.transactions.remove(key)
    }

    /// Sends it for the first time, if its connection is open.
    fn transmit(&mut self, key: Key, mut transaction: Transaction, context: &mut Context<'_>) {
        let errand = &mut transaction.errand;
        if let Some(via) = context.via(errand.flow, &key.0) {
            if errand.request.via().is_none() {
                errand.request.prepend("Via", &via);
            }
            let contact = errand.contact.as_ref();
            if let Some(value) =
                contact.and_then(|own| context.connections.contact(errand.flow, own))
            {
                errand.request.set("Contact", &value);
            }
            let octets = errand.request.to_bytes();
            if errand.flow.transport == Transport::Udp && octets.len() > LARGEST_DATAGRAM {
                let cause = format!("a request of {} octets does not fit a datagram", octets.len());
                return context.fail(errand, None, cause);
            }
            context.connections.send(errand.flow, octets.clone(), context.out);
            transaction.state = State::Trying { octets, interval: T1 };
        }
        self.keep(key, transaction, context.now);
    }

    fn take_on(&mut self, id: ConnectionId, wanted: fn(&State) -> bool) -> Vec<(Key, Transaction)> {
        let is_on = |_: &Key, own: &mut Transaction| {
            own.errand.flow.connection == Some(id) && wanted(&own.state)
        };
        let mut taken: Vec<_> = self.transactions.extract_if(.., is_on).collect();
        taken.iter().for_each(|(key, _)| self.timers.stop(key));
        taken.sort_by_key(|(_, transaction)| transaction.errand.ticket);
        taken
    }

    pub fn connected(&mut self, id: ConnectionId, context: &mut Context<'_>) {
        for (key, transaction) in self.take_on(id, |state| matches!(state, State::Connecting)) {
            self.transmit(key, transaction, context);
        }
    }

    pub fn disconnected(&mut self, id: ConnectionId, cause: &str, context: &mut Context<'_>) {
        for (_, mut transaction) in self.take_on(id, |_| true) {
            context.fail(&mut transaction.errand, None, cause.into());
        }
    }

    /// A response that matches nothing is a late copy, and is dropped.
    pub fn response(&mut self, response: Message, status: u16, context: &mut Context<'_>) {
        let branch = response.via().and_then(|via| parameter(via, "branch")).unwrap_or_default();
        let key = (branch.to_owned(), response.method().to_owned());
        let is_invite = key.1 == "INVITE";
        if status < 200 {
            match self.transactions.get_mut(&key) {
                Some(own @ Transaction { state: State::Trying { .. }, .. }) if is_invite => {
                    own.state = State::Proceeding;
                    self.timers.set(key, own.gives_up);
                }
                Some(Transaction { state: State::Trying { interval, .. }, .. }) => *interval = T2,
                _ => {}
            }
            return;
        }
        let Some(mut transaction) = self.take(&key) else { return };
        let Errand { ticket, ref request, flow, ref contact, challenges } = transaction.errand;
        let errand =
            Errand { ticket, request: request.clone(), flow, contact: contact.clone(), challenges };
        if is_invite {
            if !matches!(transaction.state, State::Finished { .. }) {
                let kept = (status < 300).then(|| response.tag("To").unwrap_or_default().into());
                transaction.state = State::Finished { kept };
                (transaction.errand.ticket, transaction.gives_up) = (None, context.now + LIFETIME);
            }
            self.acknowledge(&transaction, &response, context);
            self.keep(key, transaction, context.now);
        }
        self.conclude(errand, response, status, context);
    }

    fn acknowledge(&mut self, invite: &Transaction, response: &Message, context: &mut Context<'_>) {
        let Errand { request, flow, .. } = &invite.errand;
        if response.status() >= Some(300) {
            let octets = companion("ACK", request, response).to_bytes();
            return context.connections.send(*flow, octets, context.out);
        }
        let mut dialog = Dialog::as_caller(request, response, *flow);
        let mut ack = dialog
            .request("ACK")
            .copying(request, "Authorization")
            .copying(request, "Proxy-Authorization");
        let branch = context.branch();
        ack.prepend("Via", &context.via(*flow, &branch).unwrap_or_default());
        context.connections.send(dialog.flow(), ack.to_bytes(), context.out);

        let tag = response.tag("To").unwrap_or_default();
        let is_kept = matches!(&invite.state, State::Finished { kept: Some(kept) } if kept == tag);
        if !is_kept && request.tag("To").is_none() {
            let (request, flow) = (dialog.request("BYE"), dialog.flow());
            self.start(
                Errand { ticket: None, request, flow, contact: None, challenges: 0 },
                context,
            );
        }
    }

    fn conclude(
        &mut self,
        mut errand: Errand,
        response: Message,
        status: u16,
        context: &mut Context<'_>,
    ) {
        let Some(ticket) = errand.ticket else { return };
        let cause = match status {
            ..300 => {
                let accepted = Accepted { request: errand.request, response, flow: errand.flow };
                return context.out.events.push_back(Event::Ended(ticket, Ok(accepted.into())));
            }
            401 | 407 => match self.authorise(&mut errand, &response, context) {
                Ok(()) => return self.start(errand, context),
                Err(why) => format!("{}: {why}", describe(&response)),
            },
            _ => describe(&response),
        };
        context.fail(&mut errand, Some(response), cause);
    }

    fn authorise(
        &self,
        errand: &mut Errand,
        response: &Message,
        context: &mut Context<'_>,
    ) -> Result<(), String> {
        let (asked, answered) = match response.status() {
            Some(401) => ("WWW-Authenticate", "Authorization"),
            _ => ("Proxy-Authenticate", "Proxy-Authorization"),
        };
        let challenge = Challenge::choose(response, asked)?;
        let credentials = self.credentials.as_ref().ok_or("no password was given")?;
        let request = &mut errand.request;
        let was_refused = request.header(answered).is_some() && !challenge.is_stale();
        if was_refused || errand.challenges == MOST_CHALLENGES {
            return Err(format!("the password of `{}` was not accepted", credentials.user));
        }
        errand.challenges += 1;
        let number = request.cseq().map_or(0, |(number, _)| number) + 1;
        request.remove("Via");
        request.set("CSeq", &format!("{number} {}", request.method()));
        request.set(answered, &challenge.answer(credentials, request, &context.out.token()));
        Ok(())
    }

    pub fn tick(&mut self, context: &mut Context<'_>) {
        while let Some(key) = self.timers.pop_expired(context.now) {
            let Some(mut transaction) = self.transactions.remove(&key) else { continue };
            match &mut transaction.state {
                State::Trying { octets, interval } if context.now < transaction.gives_up => {
                    context.connections.send(transaction.errand.flow, octets.clone(), context.out);
                    *interval =
                        if key.1 == "INVITE" { *interval * 2 } else { T2.min(*interval * 2) };
                    self.keep(key, transaction, context.now);
                }
                State::Finished { .. } => {}
                _ => self.give_up(key, transaction, context),
            }
        }
    }

    fn give_up(&mut self, key: Key, mut transaction: Transaction, context: &mut Context<'_>) {
        let errand = &mut transaction.errand;
        let cause = format!("{}: no answer to the {} came in time", errand.flow.remote, key.1);
        context.fail(errand, None, cause);
        if let State::Proceeding = transaction.state {
            let (request, flow) =
                (companion("CANCEL", &errand.request, &errand.request), errand.flow);
            self.start(
                Errand { ticket: None, request, flow, contact: None, challenges: 0 },
                context,
            );
        }
        if key.1 == "INVITE" && !matches!(transaction.state, State::Connecting) {
            transaction.state = State::Finished { kept: None };
            transaction.gives_up = context.now + LIFETIME;
            self.keep(key, transaction, context.now);
        }
    }

    pub fn deadline(&self) -> Option<Timestamp> {
        self.timers.deadline()
    }
}
