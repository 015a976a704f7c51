//! A media-plane sender or receiver (TS 24.582 6.1).

use std::collections::BTreeMap;
use std::time::Duration;

use base::Timestamp;
use bytes::Bytes;
use encode::CHUNK_SIZE;
use mcdata_codec::{MessageType, mime};
use records::{Content, Record};
use signalling::msrp::{ByteRange, Chunk, Continuation, write};

use crate::legs::{Happening, Legs, Request, Role};
use crate::machine::{Input, Link, Machine, Turn};
use crate::originator::Originator;
use crate::recipient::Recipient;

pub struct Client {
    pub originator: Option<Originator>,
    /// Why an active receiver's connection ended.
    pub ending: Option<String>,
    pub was_bound: bool,
    legs: Legs,
    /// Taken at the start.
    role: Option<Role>,
    /// The message, until a connection is bound.
    unsent: Vec<Chunk>,
    /// The connection and the MSRP Message-ID of the message, once it is on its way.
    sending: Option<(Link, String)>,
    /// Until when a passive sender waits to be connected to.
    patience: Option<Timestamp>,
    recipient: Option<Recipient<Link>>,
    largest: u64,
    /// Signalling that came without its DATA PAYLOAD, or the reverse.
    halves: BTreeMap<Link, Record>,
    timeout: Duration,
}

impl Client {
    fn new(legs: Legs, role: Role) -> Self {
        let (unsent, halves, timeout) = Default::default();
        Self {
            originator: None,
            ending: None,
            was_bound: false,
            legs,
            role: Some(role),
            unsent,
            sending: None,
            patience: None,
            recipient: None,
            largest: u64::MAX,
            halves,
            timeout,
        }
    }

    pub fn sender(
        mut legs: Legs,
        role: Role,
        originator: Originator,
        (content_type, content): (String, Bytes),
        chunk_size: usize,
        timeout: Duration,
    ) -> Self {
        let unsent = write::cut(&legs.token(), &content_type, content, chunk_size);
        Self { originator: Some(originator), unsent, timeout, ..Self::new(legs, role) }
    }

    /// An MSRP message of more than `largest` octets is refused.
    pub fn receiver(legs: Legs, role: Role, recipient: Recipient<Link>, largest: u64) -> Self {
        Self { recipient: Some(recipient), largest, ..Self::new(legs, role) }
    }

    fn happen(&mut self, happening: Happening, turn: &mut Turn) {
        self.was_bound |= matches!(happening, Happening::Bound(_));
        let is_ours = |link: Link, message_id: &str| {
            self.sending
                .as_ref()
                .is_some_and(|(own_link, own_id)| *own_link == link && own_id == message_id)
        };
        match (happening, &mut self.originator) {
            (Happening::Chunk { request, chunk, wants_report, messages }, _) => {
                self.chunk(&request, &chunk, wants_report, messages, turn)
            }
            (Happening::Bound(link), Some(originator)) if !self.unsent.is_empty() => {
                originator.start(turn.now);
                (self.sending, self.patience) =
                    (Some((link, self.unsent[0].message_id.clone())), None);
                self.unsent.drain(..).for_each(|chunk| self.legs.queue(link, chunk, None, turn));
            }
            (Happening::Answered { link, chunk, status, .. }, Some(originator))
                if is_ours(link, &chunk.message_id) =>
            {
                match status {
                    200 if chunk.continuation == Continuation::Last => originator.wait(turn.now),
                    200 => {}
                    _ => originator.reject(format!("MSRP {status} for the octets {}", chunk.range)),
                }
            }
            (
                Happening::Reported { link, message_id, status: status @ 300.. },
                Some(originator),
            ) if is_ours(link, &message_id) => {
                originator.reject(format!("MSRP {status} in a REPORT"));
                self.legs.abandon(link, &message_id, status);
            }
            (Happening::Answered { status: status @ 300.., .. }, None) => {
                turn.trouble(format!("a notification could not be sent: MSRP {status}"))
            }
            (Happening::Ended { link, cause }, originator) => {
                self.halves.remove(&link);
                if matches!(link, Link::Opened(_))
                    || self.sending.as_ref().is_some_and(|(own, _)| *own == link)
                {
                    originator.iter_mut().for_each(|originator| originator.end(&cause));
                    self.ending = Some(cause);
                }
            }
            _ => {}
        }
    }

    fn chunk(
        &mut self,
        request: &Request,
        chunk: &Chunk,
        wants_report: bool,
        messages: Vec<Record>,
        turn: &mut Turn,
    ) {
        let (headers, reached) = (
            chunk.content_headers.to_ascii_lowercase(),
            chunk.range.start.saturating_sub(1) + chunk.content.len() as u64,
        );
        let is_acceptable = chunk.content.is_empty()
            || ["multipart/", mime::SIGNALLING, mime::PAYLOAD]
                .iter()
                .any(|name| headers.contains(name));
        let (status, why) = match is_acceptable {
            _ if chunk.range.total.unwrap_or(0).max(reached) > self.largest => {
                (413, format!("it has more than {} octets", self.largest))
            }
            false => (415, "its Content-Type is not MCData's".into()),
            true => (200, String::new()),
        };
        self.legs.answer(request, status, turn);
        if status != 200 {
            return turn.trouble(format!(
                "refused the MSRP message {} with {status}: {why}",
                chunk.message_id
            ));
        }
        if wants_report && !messages.is_empty() {
            let total = chunk.range.total.unwrap_or(reached);
            self.legs.report(
                request.link,
                &chunk.message_id,
                ByteRange { start: 1, end: Some(total), total: Some(total) },
                200,
                turn,
            );
        }
        for record in messages {
            if let Some(originator) = &mut self.originator {
                if !originator.notification(&record, turn) {
                    turn.trouble("dropped a message that is no notification for the one sent");
                }
            } else if let (Some(record), Some(recipient)) =
                (self.join_halves(request.link, record, turn), &mut self.recipient)
            {
                recipient.receive(record, request.link, turn);
            }
        }
    }

    /// Either body of an SDS may come in a SEND of its own.
    fn join_halves(&mut self, link: Link, record: Record, turn: &mut Turn) -> Option<Record> {
        let kind = |record: &Record| {
            record
                .sighting()
                .filter(|sighting| sighting.data.is_none())
                .map(|sighting| sighting.body.header().message_type)
        };
        let Some(own @ (MessageType::SdsSignalling | MessageType::DataPayload)) = kind(&record)
        else {
            return Some(record);
        };
        let Some(other) = self.halves.remove(&link).filter(|other| {
            (kind(other) == Some(own))
                .then(|| turn.trouble(format!("dropped a {own} whose other half did not come")))
                .is_none()
        }) else {
            self.halves.insert(link, record);
            return None;
        };
        let (mut signalling, data) =
            if own == MessageType::DataPayload { (other, record) } else { (record, other) };
        if let (Content::Message(sighting), Content::Message(payload)) =
            (&mut signalling.content, data.content)
        {
            sighting.data = Some(payload.body);
        }
        signalling.findings.extend(
            data.findings.into_iter().map(|finding| records::Finding { in_data: true, ..finding }),
        );
        Some(signalling)
    }

    fn notify(&mut self, turn: &mut Turn) {
        let due = self.recipient.as_mut().map(|recipient| {
            recipient.due(turn.now, |notification, id| notification.sender(id).build().ok())
        });
        for (link, octets) in due.into_iter().flatten() {
            write::cut(&self.legs.token(), mime::SIGNALLING, octets, CHUNK_SIZE)
                .into_iter()
                .for_each(|chunk| self.legs.queue(link, chunk, None, turn));
        }
    }
}

impl Machine for Client {
    fn handle(&mut self, input: Input<'_>, turn: &mut Turn) {
        match self.role.take() {
            Some(Role::Active(to_path)) => drop(self.legs.open(&to_path, turn)),
            Some(Role::Passive) => {
                self.patience = self.originator.as_ref().map(|_| turn.now + self.timeout)
            }
            None => {}
        }
        self.legs.handle(input, turn);
        self.notify(turn);
        while let Some(happening) = self.legs.happenings.pop_front() {
            self.happen(happening, turn);
            self.notify(turn);
        }
        if let Some(originator) = &mut self.originator {
            originator.tick(turn.now);
            if self.patience.take_if(|until| *until <= turn.now).is_some() {
                originator.reject("nobody connected in time".into());
            }
        }
    }

    fn deadline(&self) -> Option<Timestamp> {
        [
            self.legs.deadline(),
            self.patience,
            self.originator.as_ref().and_then(Originator::deadline),
            self.recipient.as_ref().and_then(Recipient::deadline),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    fn is_done(&self) -> bool {
        let has_answered_all = self
            .recipient
            .as_ref()
            .is_some_and(|recipient| recipient.is_done() && self.legs.are_idle());
        self.ending.is_some()
            || has_answered_all
            || self.originator.as_ref().is_some_and(Originator::is_settled)
    }
}
