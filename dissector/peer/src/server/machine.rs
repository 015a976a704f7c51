//! Takes each request to the part of the server that deals with it, and passes messages on.

use agent::Incoming;
use base::Timestamp;
use bytes::Bytes;
use encode::bodies;
use encode::request::{Kind, Scope};
use mcdata_codec::{MessageType, Uuid, mime};
use records::Record;

use super::admission::{self, Audience};
use super::conference::Conferences;
use super::courier::{Courier, Errand};
use super::directory::{Destination, Directory, Policy};
use super::ledger::{Batch, Due, Entry, Ledger, Noted, Parts};
use super::registrar;
use crate::intake::payload_size;
use crate::machine::{Event, Handling, Input, Machine, Turn};
use crate::sip::{ALLOWED, CallEvent, CallId, Envelope, Occurrence, Refusal, Stack, name_parties};

pub struct Server {
    stack: Stack,
    directory: Directory,
    ledger: Ledger,
    conferences: Conferences,
    courier: Courier,
}

fn is_notification(record: &Record) -> bool {
    record
        .sighting()
        .is_some_and(|own| own.body.header().message_type == MessageType::SdsNotification)
}

/// The octets as they came, which may be encrypted.
fn wire(record: &Record) -> Vec<Bytes> {
    record
        .sighting()
        .into_iter()
        .flat_map(|own| own.bodies())
        .map(|body| body.wire.clone())
        .collect()
}

fn message_id(record: &Record) -> Option<Uuid> {
    record.message()?.message_id()
}

impl Server {
    pub fn new(stack: Stack, policy: Policy) -> Self {
        let (courier, ledger) = (Courier::new(policy.service.clone()), Ledger::new(&stack.profile));
        let directory = Directory::new(policy, &stack.profile);
        Self { stack, directory, ledger, conferences: Conferences::default(), courier }
    }

    fn request(
        &mut self,
        incoming: &Incoming,
        envelope: &Envelope,
        turn: &mut Turn,
    ) -> Result<(), Refusal> {
        let (both, agent) = ((incoming, envelope), self.stack.agent());
        let response = match incoming.message.method() {
            "REGISTER" => registrar::register(both, &mut self.directory, agent, turn)?,
            "PUBLISH" => registrar::publish(both, &mut self.directory, agent, turn)?,
            "MESSAGE" => return self.message(incoming, envelope, turn),
            "INVITE" => return self.invite(incoming, envelope, turn),
            _ => {
                self.stack.tell_methods(incoming, &format!("{ALLOWED}, REGISTER, PUBLISH"), turn);
                return Ok(());
            }
        };
        agent.respond(incoming, &response);
        Ok(())
    }

    fn message(
        &mut self,
        incoming: &Incoming,
        envelope: &Envelope,
        turn: &mut Turn,
    ) -> Result<(), Refusal> {
        let origin = admission::sender(incoming, envelope, &self.directory)?;
        let missing = |name| Refusal::coded(199, format_args!("the {name} body is missing"));
        let mut records = self.stack.records(incoming, turn);
        if records.is_empty() || !envelope.has(mime::SIGNALLING) {
            return Err(missing("signalling"));
        }
        if records.iter().all(is_notification) {
            let targets = admission::notified((incoming, envelope), &origin, &self.directory)?;
            for record in records {
                self.notification(
                    record,
                    &origin,
                    envelope.calling_group.as_deref(),
                    &targets,
                    turn,
                )?;
            }
            self.stack.answer(incoming, 202);
            return Ok(());
        }
        if !envelope.has(mime::PAYLOAD) {
            return Err(missing("payload"));
        }
        let audience =
            admission::audience((incoming, envelope), origin, &[Kind::Sds], &self.directory)?;
        audience.check_size(records.iter().map(payload_size).sum(), &self.stack.profile.limits)?;
        let is_sealed = records[0].sighting().is_some_and(|own| own.body.is_sealed());
        let id = message_id(&records[0]);
        if id.is_none() && !is_sealed {
            return Err(Refusal::coded(223, "the Conversation ID or the Message ID is missing"));
        }
        self.stack.answer(incoming, 202);
        for target in &audience.targets {
            self.courier.deliver(&audience, target, &envelope.parts, id, &mut self.stack);
        }
        self.relayed(records.remove(0), audience, None, envelope.parts.clone(), turn);
        records
            .into_iter()
            .for_each(|record| turn.tell(Event::Message(record.into(), Handling::Relayed)));
        Ok(())
    }

    /// Enters an SDS in the ledger, and tells the user.
    fn relayed(
        &mut self,
        mut record: Record,
        audience: Audience,
        session: Option<CallId>,
        parts: Parts,
        turn: &mut Turn,
    ) {
        let recipient = audience.targets.first().filter(|_| audience.scope == Scope::OneToOne);
        let (sender, group) = (Some(&*audience.origin.user), audience.group.as_deref());
        name_parties(&mut record, sender, recipient.map(|own| &*own.user), group);
        if let Some((id, message)) = message_id(&record).zip(record.message()) {
            self.ledger.enter(
                id,
                Entry::new(audience, session, parts, message.sds_request()),
                turn.now,
            );
        }
        turn.tell(Event::Message(record.into(), Handling::Relayed));
    }

    /// `targets` get it if the ledger cannot say where it goes.
    fn notification(
        &mut self,
        record: Record,
        from: &Destination,
        group: Option<&str>,
        targets: &[Destination],
        turn: &mut Turn,
    ) -> Result<(), Refusal> {
        let octets = wire(&record).remove(0);
        let noted =
            match record.message().and_then(|own| own.message_id().zip(own.sds_disposition())) {
                Some((id, disposition)) => {
                    self.ledger.note(id, &from.user, disposition, octets.clone(), turn.now)?
                }
                None if record.sighting().is_some_and(|own| own.body.is_sealed()) => Noted::Late,
                None => {
                    return Err(Refusal::coded(
                        223,
                        "the Conversation ID or the Message ID is missing",
                    ));
                }
            };
        let handling = match noted {
            Noted::Taken => Handling::Relayed,
            Noted::Held => Handling::Dropped(
                "UNDELIVERED stops here, and the message goes again after TDP1".into(),
            ),
            Noted::Late => {
                let batch = |to: &Destination| Batch {
                    to: to.clone(),
                    session: None,
                    group: group.map(String::from),
                    notifications: vec![(from.user.clone(), octets.clone())],
                };
                self.ledger.due.extend(targets.iter().map(batch).map(Due::Notifications));
                Handling::Relayed
            }
        };
        turn.tell(Event::Message(record.into(), handling));
        Ok(())
    }

    fn carry_out(&mut self, due: Due, turn: &mut Turn) {
        match due {
            Due::Notifications(batch) => self.courier.notify(batch, &mut self.stack, turn),
            Due::Again(id, user) => {
                let Some(Entry { audience, parts, .. }) = self.ledger.get(id) else { return };
                let earlier =
                    audience.targets.iter().find(|own| own.user == user).map(|own| own.flow);
                for target in self.directory.destinations(&user, earlier) {
                    self.courier.deliver(audience, &target, parts, Some(id), &mut self.stack);
                }
            }
        }
    }

    fn invite(
        &mut self,
        incoming: &Incoming,
        envelope: &Envelope,
        turn: &mut Turn,
    ) -> Result<(), Refusal> {
        let origin = admission::sender(incoming, envelope, &self.directory)?;
        let kinds = [Kind::Sds, Kind::SdsSession];
        let audience = admission::audience((incoming, envelope), origin, &kinds, &self.directory)?;
        let limit = audience.limit(&self.stack.profile.limits);
        let caller = self.stack.calls.offered(incoming, envelope, self.courier.contact(), limit)?;
        self.stack.answer(incoming, 100);
        let is_session = self.stack.calls.is_session(caller);
        let parties = self.courier.call(&audience, is_session, &mut self.stack, turn);
        if parties.is_empty() {
            self.stack.calls.decline(caller, &Refusal::new(503, "too many calls are open"), turn);
        }
        self.conferences.open(caller, audience, parties);
        Ok(())
    }

    fn call_event(&mut self, id: CallId, event: CallEvent, turn: &mut Turn) {
        match event {
            CallEvent::Answered => self.conferences.answered(id, &mut self.stack, turn),
            CallEvent::Refused(response, cause) => {
                let user = self.conferences.party(id).map_or("a recipient", |own| &own.user);
                turn.trouble(format!("{user} did not take a call: {cause}"));
                self.conferences.refused(id, response.as_deref(), &cause);
            }
            CallEvent::Received(record) => self.received(id, *record, turn),
            CallEvent::Sent(number) => drop(self.courier.take_parcel(number)),
            CallEvent::NotSent(number, cause) => {
                let parcel = self.courier.take_parcel(number);
                self.not_delivered(parcel, &cause, turn);
            }
            CallEvent::Ended(_) => self.conferences.ended(id, &mut self.stack, turn),
        }
    }

    fn received(&mut self, call: CallId, record: Record, turn: &mut Turn) {
        let Some((audience, calls)) = self.conferences.audience(call) else { return };
        let (bodies, id) = (wire(&record), message_id(&record));
        if is_notification(&record) && id.is_some() {
            if let Err(refusal) = self.notification(record, &audience.origin, None, &[], turn) {
                turn.trouble(format!("dropped a notification: {}", refusal.text));
            }
        } else if calls.is_empty() {
            turn.tell(Event::Message(
                record.into(),
                Handling::Dropped("its recipients have left".into()),
            ));
        } else {
            for (other, target) in calls.into_iter().zip(&audience.targets) {
                self.courier.send_in(
                    other,
                    (target.user.clone(), id),
                    &bodies,
                    &mut self.stack,
                    turn,
                );
            }
            let parts = bodies::parts(&bodies)
                .iter()
                .zip(&bodies)
                .map(|(part, body)| (part.0, body.clone()))
                .collect();
            self.relayed(
                record,
                audience,
                self.stack.calls.is_session(call).then_some(call),
                parts,
                turn,
            );
        }
    }

    fn not_delivered(&mut self, delivery: Option<Errand>, cause: &str, turn: &mut Turn) {
        let Some((user, id)) = delivery else { return };
        let what = id.map_or("a notification or an encrypted message".into(), |id| {
            format!("the message {id}")
        });
        turn.trouble(format!("{user} did not take {what}: {cause}"));
        id.into_iter().for_each(|id| self.ledger.unreachable(id, &user, turn.now));
    }

    fn occur(&mut self, occurrence: Occurrence, turn: &mut Turn) {
        match occurrence {
            Occurrence::Request(incoming, envelope) => {
                if let Err(refusal) = self.request(&incoming, &envelope, turn) {
                    self.stack.refuse(&incoming, &refusal, turn);
                }
            }
            Occurrence::Ended(ticket, result) => {
                if let (delivery, Err(failure)) = (self.courier.take_message(ticket), result) {
                    self.not_delivered(delivery, &failure.cause, turn);
                }
            }
            Occurrence::Call(id, event) => self.call_event(id, event, turn),
            Occurrence::Disconnected(_) => {}
        }
    }
}

impl Machine for Server {
    fn handle(&mut self, input: Input<'_>, turn: &mut Turn) {
        self.directory.tick(turn.now);
        self.ledger.tick(turn.now);
        self.stack.handle(input, turn);
        loop {
            std::mem::take(&mut self.ledger.due)
                .into_iter()
                .for_each(|due| self.carry_out(due, turn));
            let Some(occurrence) = self.stack.next(turn) else { break };
            self.occur(occurrence, turn);
        }
    }

    fn deadline(&self) -> Option<Timestamp> {
        [self.stack.deadline(), self.directory.deadline(), self.ledger.deadline()]
            .into_iter()
            .flatten()
            .min()
    }

    fn is_done(&self) -> bool {
        false
    }
}
