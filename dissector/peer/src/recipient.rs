//! The receiver's side of an SDS: threading, applications and notifications, on either plane.

use std::time::Duration;

use base::Timestamp;
use base::recent::Recent;
use bytes::Bytes;
use mcdata_codec::compose::Notification;
use mcdata_codec::{Message, MessageType, SdsDisposition, SdsRequest, Severity, Uuid};
use records::Record;

use crate::machine::{Event, Handling, Turn};

const REMEMBERED: usize = 16_384;
const MOST_PENDING: usize = 4096;

/// `To` is where a notification goes: an address or a connection.
pub struct Recipient<To> {
    pub id: String,
    /// Empty takes every group's messages.
    pub groups: Vec<String>,
    pub applications: Vec<String>,
    /// How long the user takes to read a message; `None` for never.
    pub reading: Option<Duration>,
    /// How many more messages to take before it is done.
    pub remaining: Option<u64>,
    /// TFS3 off the network, and TDU1 on it.
    combining: Duration,
    /// Each message's depth in its thread.
    messages: Recent<Uuid, u32>,
    conversations: Recent<Uuid, ()>,
    pending: Vec<Pending<To>>,
}

struct Pending<To> {
    to: To,
    signalling: Bytes,
    received: Timestamp,
    /// When DELIVERED is due, unless the message has been read by then.
    delivered: Option<Timestamp>,
    read: Option<Timestamp>,
}

impl<To: Clone> Recipient<To> {
    pub fn new(id: String, combining: Duration) -> Self {
        let (groups, applications, messages, conversations, pending) = Default::default();
        Self {
            id,
            groups,
            applications,
            reading: None,
            remaining: None,
            combining,
            messages,
            conversations,
            pending,
        }
    }

    pub(crate) fn receive(&mut self, record: Record, to: To, turn: &mut Turn) {
        let Some(message) = record.message() else { return };
        if message.message_id().is_some_and(|id| self.messages.get(&id).is_some())
            && message.sds_disposition().is_none()
            || self.remaining == Some(0)
        {
            return;
        }
        let handling = match self.refusal(&record, &message) {
            Some(reason) => Handling::Dropped(reason),
            None => self.accept(&message, to, turn.now),
        };
        // Its other copies need not be refused again.
        if let (Handling::Dropped(_), Some(id), None) =
            (&handling, message.message_id(), message.sds_disposition())
        {
            self.messages.remember(id, turn.now, 0, REMEMBERED);
        }
        turn.tell(Event::Message(record.into(), handling));
    }

    fn refusal(&self, record: &Record, message: &Message<'_>) -> Option<String> {
        let is_unknown = |name: &String| !self.applications.contains(name);
        Some(match (message.message_type(), message.recipient(), message.group()) {
            _ if record.severity() == Some(Severity::Error) => "it is not a valid message".into(),
            (MessageType::SdsNotification | MessageType::SdsOffNetworkNotification, ..) => {
                "it reports on a message that was not sent from here".into()
            }
            (MessageType::SdsSignalling | MessageType::SdsOffNetworkMessage, ..)
                if message.message_id().is_none() =>
            {
                "it is encrypted, and the profile has no key for it".into()
            }
            (MessageType::SdsOffNetworkMessage, Some(user), None)
                if user.0 != self.id.as_bytes() =>
            {
                format!("it is for {user}")
            }
            (MessageType::SdsOffNetworkMessage, _, Some(group))
                if !self.groups.is_empty() && !self.groups.contains(&group.to_string()) =>
            {
                format!("it is for the group {group}")
            }
            (MessageType::SdsSignalling | MessageType::SdsOffNetworkMessage, ..) => format!(
                "the application {} is not known here",
                application(message).filter(is_unknown)?
            ),
            (other, ..) => format!("{other} is not handled"),
        })
    }

    fn accept(&mut self, message: &Message<'_>, to: To, now: Timestamp) -> Handling {
        let (conversation, id) = (
            message.conversation_id().unwrap_or_default(),
            message.message_id().unwrap_or_default(),
        );
        let depth = message
            .in_reply_to()
            .map(|parent| self.messages.get(&parent).map_or(1, |depth| depth + 1));
        let handling = match (application(message), depth, self.conversations.get(&conversation)) {
            (Some(name), ..) => Handling::ForApplication(name),
            (_, Some(depth), _) => Handling::Reply(depth),
            (.., Some(())) => Handling::Continuation,
            _ => Handling::NewConversation,
        };
        self.messages.remember(id, now, depth.unwrap_or(0), REMEMBERED);
        self.conversations.remember(conversation, now, (), REMEMBERED);
        self.remaining = self.remaining.map(|remaining| remaining - 1);

        let read = self.reading.map(|delay| now + delay);
        let (delivered, read) = match message.sds_request() {
            Some(SdsRequest::Delivery) => (Some(now), None),
            Some(SdsRequest::Read) => (None, read),
            Some(SdsRequest::DeliveryAndRead) => (Some(now + self.combining), read),
            _ => (None, None),
        };
        if self.pending.len() == MOST_PENDING {
            return Handling::Dropped(format!(
                "{MOST_PENDING} messages already wait for their notifications"
            ));
        }
        self.pending.push(Pending {
            to,
            signalling: Bytes::copy_from_slice(message.octets()),
            received: now,
            delivered,
            read,
        });
        handling
    }

    pub(crate) fn due_on_network(&mut self, now: Timestamp) -> Vec<(To, Bytes)> {
        self.due(now, |notification, id| notification.sender(id).build().ok())
    }

    pub(crate) fn due_off_network(&mut self, now: Timestamp) -> Vec<(To, Bytes)> {
        self.due(now, |notification, id| notification.build_off_network(id).ok())
    }

    /// The notifications that are due, encoded by `build`.
    fn due(
        &mut self,
        now: Timestamp,
        build: impl Fn(Notification<'_>, &str) -> Option<Bytes>,
    ) -> Vec<(To, Bytes)> {
        let mut due = Vec::new();
        for pending in &mut self.pending {
            let (delivered, read) = (pending.delivered, pending.read.take_if(|read| *read <= now));
            let dispositions: &[SdsDisposition] = match (delivered, read) {
                (Some(expiry), Some(read)) if read < expiry => &[SdsDisposition::DeliveredAndRead],
                (Some(_), Some(_)) => &[SdsDisposition::Delivered, SdsDisposition::Read],
                (Some(expiry), None) if expiry <= now => &[SdsDisposition::Delivered],
                (None, Some(_)) => &[SdsDisposition::Read],
                _ => continue,
            };
            pending.delivered = None;
            let notification = |&disposition: &SdsDisposition| {
                // DELIVERED carries the time of reception (TS 24.282 12.3).
                let is_delivered = disposition == SdsDisposition::Delivered;
                let time = if is_delivered { pending.received } else { now };
                build(
                    Notification::for_message(
                        &Message::lenient(&pending.signalling).ok()?,
                        disposition,
                        encode::date_time(time),
                    )
                    .ok()?,
                    &self.id,
                )
            };
            due.extend(
                dispositions
                    .iter()
                    .filter_map(notification)
                    .map(|octets| (pending.to.clone(), octets)),
            );
        }
        self.pending.retain(|pending| pending.delivered.or(pending.read).is_some());
        due
    }

    pub(crate) fn deadline(&self) -> Option<Timestamp> {
        self.pending.iter().flat_map(|pending| [pending.delivered, pending.read]).flatten().min()
    }

    pub(crate) fn is_done(&self) -> bool {
        self.remaining == Some(0) && self.pending.is_empty()
    }
}

fn application(message: &Message<'_>) -> Option<String> {
    message
        .application_id()
        .map(|id| id.to_string())
        .or(message.extended_application_id().map(|id| id.text.to_string()))
}
