//! The life of a client, from enrolment to withdrawal.

use std::collections::BTreeSet;
use std::time::Duration;

use agent::{Incoming, Ticket};
use base::Timestamp;
use mcdata_codec::mime;
use records::Record;

use super::enrolment::Enrolment;
use super::receiving::{NOTIFICATION, Receiving};
use super::sending::Sending;
use crate::machine::{Event, Input, Machine, Turn};
use crate::sip::{ALLOWED, CallEvent, CallId, Envelope, Occurrence, Refusal, Stack};

/// How long leaving may take for each of its phases, when the other side has gone quiet.
const FAREWELL: Duration = Duration::from_secs(2);

#[derive(Clone, Copy)]
enum Phase {
    /// It enrols first, and sends only when that is done.
    Working,
    /// Its calls and its notifications are ending.
    Closing {
        until: Timestamp,
    },
    Withdrawing {
        until: Timestamp,
    },
    Done,
}

pub struct Terminal {
    /// `None` for a listener.
    pub sending: Option<Sending>,
    /// Why it could not begin.
    pub failure: Option<String>,
    receiving: Receiving,
    enrolment: Enrolment,
    stack: Stack,
    /// The notifications that have not been answered.
    notifying: BTreeSet<Ticket>,
    phase: Phase,
}

fn is_notification(record: &Record) -> bool {
    record.message().is_some_and(|message| message.sds_disposition().is_some())
}

impl Terminal {
    /// A sender's `receiving` only gets what others send within its session.
    pub fn new(
        stack: Stack,
        enrolment: Enrolment,
        receiving: Receiving,
        sending: Option<Sending>,
    ) -> Self {
        let (notifying, phase) = (BTreeSet::new(), Phase::Working);
        Self { sending, failure: None, receiving, enrolment, stack, notifying, phase }
    }

    fn occur(&mut self, occurrence: Occurrence, turn: &mut Turn) {
        match (occurrence, &mut self.sending) {
            (Occurrence::Request(incoming, envelope), _) => {
                if let Err(refusal) = self.request(&incoming, &envelope, turn) {
                    self.stack.refuse(&incoming, &refusal, turn);
                }
            }
            (Occurrence::Ended(ticket, result), Some(sending)) if sending.owns(ticket) => {
                sending.ended(ticket, result, turn);
            }
            (Occurrence::Ended(ticket, result), _) if self.enrolment.owns(ticket) => {
                if let Err(cause) = self.enrolment.ended(result, self.stack.agent(), turn) {
                    self.stop(&cause, turn);
                    self.failure = Some(cause);
                }
            }
            (Occurrence::Ended(ticket, result), _) => {
                if let (true, Err(failure)) = (self.notifying.remove(&ticket), result) {
                    turn.trouble(format!("a notification was not taken: {}", failure.cause));
                }
            }
            (Occurrence::Disconnected(id), _) => self.enrolment.disconnected(id, turn),
            (Occurrence::Call(id, event), _) => self.call_event(id, event, turn),
        }
    }

    fn request(
        &mut self,
        incoming: &Incoming,
        envelope: &Envelope,
        turn: &mut Turn,
    ) -> Result<(), Refusal> {
        let is_listening = self.sending.is_none() && matches!(self.phase, Phase::Working);
        let unavailable = || Refusal::new(480, "this client takes no messages now");
        match incoming.message.method() {
            "INVITE" if !is_listening => Err(unavailable()),
            "INVITE" => {
                self.receiving.invite((incoming, envelope), &self.enrolment, &mut self.stack, turn)
            }
            "MESSAGE" if !envelope.has(mime::SIGNALLING) && !envelope.has(mime::PAYLOAD) => {
                Err(Refusal::new(415, "it holds no MCData"))
            }
            "MESSAGE" => {
                let records = self.stack.records(incoming, turn);
                match &mut self.sending {
                    _ if records.is_empty() => {
                        return Err(Refusal::new(400, "its MCData cannot be read"));
                    }
                    Some(sending) if records.iter().all(is_notification) => {
                        records.iter().for_each(|record| notification(sending, record, turn));
                    }
                    _ if !is_listening => return Err(unavailable()),
                    _ => self.receiving.message(
                        (incoming, envelope),
                        records,
                        &self.enrolment,
                        turn,
                    )?,
                }
                self.stack.answer(incoming, 200);
                Ok(())
            }
            _ => {
                self.stack.tell_methods(incoming, ALLOWED, turn);
                Ok(())
            }
        }
    }

    fn call_event(&mut self, id: CallId, event: CallEvent, turn: &mut Turn) {
        if let Some(sending) = &mut self.sending {
            sending.call_event(id, &event, turn);
        }
        match (event, &mut self.sending) {
            (CallEvent::Answered, Some(sending)) if sending.session() == Some(id) => {
                turn.tell(Event::News("the session is open".into()));
                self.receiving.join(id, &sending.users, sending.group.as_ref(), &self.enrolment);
            }
            (CallEvent::Received(record), Some(sending)) if is_notification(&record) => {
                notification(sending, &record, turn);
            }
            (CallEvent::Received(record), _) => self.receiving.received(id, *record, turn),
            (CallEvent::NotSent(NOTIFICATION, cause), _) => {
                turn.trouble(format!("a notification could not be sent: {cause}"));
            }
            (CallEvent::Ended(_), _) => self.receiving.call_ended(id),
            _ => {}
        }
    }

    fn stop(&mut self, cause: &str, turn: &mut Turn) {
        self.sending.iter_mut().for_each(|sending| sending.outbox.end(cause, turn));
        self.close(FAREWELL, turn);
    }

    fn close(&mut self, patience: Duration, turn: &mut Turn) {
        if let Phase::Working = self.phase {
            self.phase = Phase::Closing { until: turn.now + patience };
            for id in self.receiving.sessions() {
                self.stack.calls.finish(id, "this side has ended it", turn);
            }
        }
    }

    /// Sends what is due, and moves on through the phases.
    fn proceed(&mut self, turn: &mut Turn) {
        self.notifying.extend(self.receiving.notify(&self.enrolment, &mut self.stack, turn));
        if let Phase::Working = self.phase {
            self.enrolment.tick(self.stack.agent(), turn.now);
            let is_finished = match &mut self.sending {
                Some(sending) if self.enrolment.is_ready() => {
                    sending.outbox.tick(turn);
                    sending.send(&self.enrolment, &mut self.stack, turn);
                    sending.outbox.is_done()
                }
                Some(_) => false,
                None => self.receiving.recipient.is_done(),
            };
            if is_finished {
                self.close(self.stack.timeout(), turn);
            }
        }
        if let Phase::Closing { until } = self.phase
            && (until <= turn.now || self.stack.calls.is_empty() && self.notifying.is_empty())
        {
            if !self.notifying.is_empty() {
                turn.trouble("no answer to a notification came in time");
            }
            self.enrolment.withdraw(self.stack.agent());
            self.phase = Phase::Withdrawing { until: turn.now + FAREWELL };
        }
        if matches!(self.phase, Phase::Withdrawing { until } if until <= turn.now || self.enrolment.is_over())
        {
            self.phase = Phase::Done;
        }
    }
}

fn notification(sending: &mut Sending, record: &Record, turn: &mut Turn) {
    if !sending.outbox.notification(record, turn) {
        turn.trouble("dropped a notification for a message that was not sent from here");
    }
}

impl Machine for Terminal {
    fn handle(&mut self, input: Input<'_>, turn: &mut Turn) {
        self.stack.agent().advance(turn.now);
        match (input, &mut self.sending) {
            (Input::Stop, _) => self.stop("it was interrupted", turn),
            (Input::Line(line), Some(sending)) => sending.outbox.line(line, turn),
            (other, _) => self.stack.handle(other, turn),
        }
        loop {
            self.proceed(turn);
            let Some(occurrence) = self.stack.next(turn) else { break };
            self.occur(occurrence, turn);
        }
    }

    fn deadline(&self) -> Option<Timestamp> {
        let own = match self.phase {
            Phase::Working => [
                self.enrolment.deadline(),
                self.sending.as_ref().and_then(|own| own.outbox.deadline()),
            ],
            Phase::Closing { until } | Phase::Withdrawing { until } => [Some(until), None],
            Phase::Done => [None; 2],
        };
        own.into_iter()
            .chain([self.stack.deadline(), self.receiving.recipient.deadline()])
            .flatten()
            .min()
    }

    fn is_done(&self) -> bool {
        matches!(self.phase, Phase::Done)
    }
}
