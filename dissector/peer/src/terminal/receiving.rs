//! The receiving side of a client, and its notifications (TS 24.282 9.2, 12.2).

use std::collections::BTreeMap;
use std::rc::Rc;

use agent::{Flow, Incoming, Ticket};
use encode::request::{Client, Kind};
use mcdata_codec::mime;
use records::Record;
use signalling::sip::fields::identity;

use super::enrolment::Enrolment;
use crate::machine::Turn;
use crate::recipient::Recipient;
use crate::sip::{CallId, Envelope, Refusal, Stack, name_parties, requester};

/// The number that a call is given with a notification. Messages count from 1.
pub(super) const NOTIFICATION: u64 = 0;

/// How the notifications for a message get back to its sender.
#[derive(Clone)]
pub struct ReturnPath {
    /// The session that it came in, which takes them for as long as it lasts.
    session: Option<CallId>,
    flow: Flow,
    service: String,
    /// `None` in a session with a group, where only each message can name its sender.
    sender: Option<String>,
    /// A server named the sender, so the message need not be asked.
    is_vouched: bool,
    group: Option<String>,
}

pub struct Receiving {
    pub(super) recipient: Recipient<Rc<ReturnPath>>,
    /// The server's service identity, if the user gave one.
    service: Option<String>,
    calls: BTreeMap<CallId, Rc<ReturnPath>>,
}

impl Receiving {
    pub fn new(recipient: Recipient<Rc<ReturnPath>>, service: Option<String>) -> Self {
        Self { recipient, service, calls: BTreeMap::new() }
    }

    pub(super) fn sessions(&self) -> Vec<CallId> {
        self.calls.values().filter_map(|path| path.session).collect()
    }

    /// Takes the messages that others send in a session which we began.
    pub(super) fn join(
        &mut self,
        id: CallId,
        users: &[String],
        group: Option<&String>,
        enrolment: &Enrolment,
    ) {
        let sender = users.first().filter(|_| users.len() == 1).cloned();
        let (service, group) = (enrolment.client.service.clone(), group.cloned());
        let path = |flow| {
            Rc::new(ReturnPath {
                session: Some(id),
                flow,
                service,
                sender,
                is_vouched: false,
                group,
            })
        };
        self.calls.extend(enrolment.server.map(|flow| (id, path(flow))));
    }

    fn admit(
        &self,
        incoming: &Incoming,
        envelope: &Envelope,
        enrolment: &Enrolment,
        turn: &mut Turn,
    ) -> Result<ReturnPath, Refusal> {
        let Client { user, public_id, .. } = &enrolment.client;
        let is_us = |uri: &String| [user, public_id].iter().any(|own| identity(own) == *uri);
        if self.recipient.remaining == Some(0) {
            return Err(Refusal::new(480, "this client takes no more messages"));
        }
        let is_from_server = envelope.calling_user.is_some();
        if let Some(other) = envelope
            .entries
            .first()
            .filter(|_| !is_from_server && !envelope.entries.iter().any(is_us))
        {
            return Err(Refusal::new(404, format!("it is for {other}, and this is {user}")));
        }
        let addressee = envelope.request_uri.as_ref().filter(|uri| Some(*uri) != envelope.group());
        if let Some(other) = addressee.filter(|uri| !is_us(uri)) {
            turn.trouble(format!(
                "{}: mcdata-request-uri is {other}, and this is {user}",
                incoming.src
            ));
        }
        // A client that sends straight to us stands in for its own server.
        let (request, from) = (&incoming.message, requester(&incoming.message));
        let is_direct = !is_from_server && request.list("Via").count() == 1;
        let service = if is_direct { request.uri() } else { &from };
        Ok(ReturnPath {
            session: None,
            flow: enrolment.server.unwrap_or(incoming.flow),
            service: self.service.as_deref().unwrap_or(service).into(),
            sender: Some(envelope.calling_user.clone().unwrap_or(from)),
            is_vouched: is_from_server,
            group: envelope.group().cloned(),
        })
    }

    pub(super) fn message(
        &mut self,
        (incoming, envelope): (&Incoming, &Envelope),
        records: Vec<Record>,
        enrolment: &Enrolment,
        turn: &mut Turn,
    ) -> Result<(), Refusal> {
        let path = Rc::new(self.admit(incoming, envelope, enrolment, turn)?);
        records.into_iter().for_each(|record| self.take(record, &path, turn));
        Ok(())
    }

    pub(super) fn invite(
        &mut self,
        (incoming, envelope): (&Incoming, &Envelope),
        enrolment: &Enrolment,
        stack: &mut Stack,
        turn: &mut Turn,
    ) -> Result<(), Refusal> {
        if matches!(envelope.purpose(), Some((Kind::Fd, _))) {
            return Err(Refusal::new(488, "file distribution is not supported here"));
        }
        let path = self.admit(incoming, envelope, enrolment, turn)?;
        let id = stack.calls.offered(incoming, envelope, enrolment.contact(), None)?;
        let session = stack.calls.is_session(id).then_some(id);
        self.calls.insert(id, ReturnPath { session, ..path }.into());
        stack.calls.accept(id, turn);
        Ok(())
    }

    pub(super) fn received(&mut self, id: CallId, mut record: Record, turn: &mut Turn) {
        let Some(path) = self.calls.get(&id).cloned() else { return };
        let is_known = path.session.is_none() || path.group.is_none();
        let sender = path.sender.as_deref().filter(|_| is_known);
        name_parties(&mut record, sender, Some(&self.recipient.id), path.group.as_deref());
        self.take(record, &path, turn);
    }

    fn take(&mut self, record: Record, path: &Rc<ReturnPath>, turn: &mut Turn) {
        let sender =
            record.message().and_then(|message| message.sender()).map(|own| own.to_string());
        let path = match sender {
            Some(_) if path.session.is_some() || !path.is_vouched => {
                Rc::new(ReturnPath { sender, ..ReturnPath::clone(path) })
            }
            _ => path.clone(),
        };
        self.recipient.receive(record, path, turn);
    }

    pub(super) fn call_ended(&mut self, id: CallId) {
        self.calls.remove(&id);
    }

    /// Sends the notifications that are due, and gives the tickets of those that went by MESSAGE.
    pub(super) fn notify(
        &mut self,
        enrolment: &Enrolment,
        stack: &mut Stack,
        turn: &mut Turn,
    ) -> Vec<Ticket> {
        let mut tickets = Vec::new();
        for (path, octets) in self.recipient.due_on_network(turn.now) {
            if let Some(id) = path.session.filter(|&id| stack.calls.can_send(id)) {
                stack.calls.send(id, NOTIFICATION, &[octets], turn);
                continue;
            }
            let client = Client { service: path.service.clone(), ..enrolment.client.clone() };
            let request = client.request(
                Kind::SdsNotification,
                path.sender.as_slice(),
                path.group.as_deref(),
            );
            let message = request.message(&[(mime::SIGNALLING, &octets)], &stack.agent().token());
            tickets.push(stack.agent().request(message.routed(&enrolment.routes), path.flow, None));
        }
        tickets
    }
}
