//! Chooses messages by who, what and when.

use std::net::SocketAddr;

use base::{InputError, Timestamp};
use foldhash::HashSet;
use mcdata_codec::{MessageType, Uuid};

use crate::aliases::Aliases;
use crate::key::KeyRecord;
use crate::message::MessageRecord;
use crate::record::{Content, Record};
use crate::rule;

/// Every condition that is set must hold; within one, any value will do.
#[derive(Default)]
pub struct Filter {
    pub users: Vec<String>,
    pub groups: Vec<String>,
    pub conversations: Vec<IdPattern>,
    pub message_ids: Vec<IdPattern>,
    pub types: Vec<Vec<MessageType>>,
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
    /// The messages that matched a group, whose notifications may not name it.
    followed: HashSet<Uuid>,
    /// The connections on which matching signalling waits for a DATA PAYLOAD of its own.
    awaited: HashSet<(SocketAddr, SocketAddr)>,
    aliases: Aliases,
}

/// What a [`Filter`] asks of a message.
pub struct Subject<'a> {
    pub users: Vec<&'a str>,
    pub group: Option<&'a str>,
    pub conversation: Option<Uuid>,
    pub message_id: Option<Uuid>,
    pub message_type: MessageType,
}

/// The hex digits that an ID begins and ends with.
#[derive(Clone)]
pub struct IdPattern(String, String);

impl IdPattern {
    /// A UUID, its beginning, or the `1a2b…3c4d` that the output shows.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        let digits = text
            .trim()
            .trim_matches(['{', '}'])
            .replace('-', "")
            .replace("...", "…")
            .replace("..", "…")
            .to_ascii_lowercase();
        let (head, tail) = digits.split_once('…').unwrap_or((&digits, ""));
        let is_valid = (1..=32).contains(&(head.len() + tail.len()))
            && head.bytes().chain(tail.bytes()).all(|c| c.is_ascii_hexdigit());
        is_valid.then(|| Self(head.into(), tail.into())).ok_or_else(|| {
            InputError::new("expected a UUID, or the hex digits that it begins with")
        })
    }

    fn matches(&self, id: Option<Uuid>) -> bool {
        id.map(|id| id.simple().to_string())
            .is_some_and(|digits| digits.starts_with(&self.0) && digits.ends_with(&self.1))
    }
}

/// A family (`sds`, `notification`, `fd`), or a type's name with spaces or hyphens.
pub fn parse_types(text: &str) -> Result<Vec<MessageType>, InputError> {
    let wanted = text.to_ascii_uppercase().replace(['-', '_'], " ");
    let matches = |name: &str| match wanted.as_str() {
        "SDS" => {
            matches!(name, "SDS SIGNALLING PAYLOAD" | "DATA PAYLOAD" | "SDS OFF-NETWORK MESSAGE")
        }
        "NOTIFICATION" | "OFF NETWORK" => name.replace('-', " ").contains(&wanted),
        "FD" => name.starts_with("FD "),
        _ => {
            name.replace('-', " ").trim_end_matches(" PAYLOAD")
                == wanted.trim_end_matches(" PAYLOAD")
        }
    };
    let types: Vec<MessageType> = MessageType::NAMES
        .iter()
        .filter(|(_, name)| matches(name))
        .map(|&(code, _)| code.into())
        .collect();
    let names = || {
        MessageType::NAMES
            .iter()
            .map(|(_, name)| name.to_ascii_lowercase().replace(' ', "-"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    if types.is_empty() {
        Err(InputError::new(format!(
            "expected sds, notification, fd, off-network, or one of {}",
            names()
        )))
    } else {
        Ok(types)
    }
}

/// The whole URI, the URI without its scheme, or its user part.
fn names(wanted: &str, uri: &str) -> bool {
    let address = uri.split_once(':').map_or(uri, |(_, address)| address);
    [uri, address, address.split('@').next().unwrap_or(address)]
        .iter()
        .any(|form| form.eq_ignore_ascii_case(wanted))
}

fn any<T>(values: &[T], holds: impl FnMut(&T) -> bool) -> bool {
    values.is_empty() || values.iter().any(holds)
}

impl Filter {
    fn asks_for_parties(&self) -> bool {
        !self.users.is_empty() || !self.groups.is_empty()
    }

    fn asks_for_messages(&self) -> bool {
        self.asks_for_parties()
            || !self.conversations.is_empty()
            || !self.message_ids.is_empty()
            || !self.types.is_empty()
    }

    pub fn is_empty(&self) -> bool {
        !self.asks_for_messages() && self.since.is_none() && self.until.is_none()
    }

    pub fn admits_time(&self, time: Timestamp) -> bool {
        self.since.is_none_or(|since| time >= since) && self.until.is_none_or(|until| time <= until)
    }

    pub fn admits(&self, subject: &Subject<'_>) -> bool {
        self.admits_parties(subject)
            && any(&self.conversations, |wanted| wanted.matches(subject.conversation))
            && any(&self.message_ids, |wanted| wanted.matches(subject.message_id))
            && any(&self.types, |wanted| wanted.contains(&subject.message_type))
    }

    fn admits_parties(&self, subject: &Subject<'_>) -> bool {
        let follows = |id: &Uuid| self.followed.contains(id) && self.users.is_empty();
        (any(&self.users, |wanted| subject.users.iter().any(|uri| names(wanted, uri)))
            || subject.users.iter().any(|uri| self.aliases.has(uri)))
            && (any(&self.groups, |wanted| subject.group.is_some_and(|uri| names(wanted, uri)))
                || subject.message_id.as_ref().is_some_and(follows))
    }

    /// Damage to the capture and a missing key always pass: what they hide might have matched.
    pub fn passes(&mut self, record: &Record) -> bool {
        let passes = !self.asks_for_messages()
            || match &record.content {
                Content::Message(message) => self.passes_message(record, message),
                Content::Finding(readable) => {
                    record.findings[0].rule.concerns_capture()
                        || record.findings[0].rule == rule::KEY_MISSING
                        || readable
                            .as_ref()
                            .is_some_and(|message| self.passes_message(record, message))
                }
                Content::Key(key) => self.passes_key(key),
                Content::Sip(sip) => {
                    !self.users.is_empty()
                        && [&sip.from, &sip.to]
                            .into_iter()
                            .flatten()
                            .any(|uri| any(&self.users, |wanted| names(wanted, uri)))
                }
                Content::Msrp(_) => false,
            };
        passes && record.time().is_none_or(|time| self.admits_time(time))
    }

    /// An I_MESSAGE has parties, and no ID or type of MCData's.
    fn passes_key(&self, key: &KeyRecord) -> bool {
        let groups = key.groups();
        self.conversations.is_empty()
            && self.message_ids.is_empty()
            && self.types.is_empty()
            && any(&self.users, |wanted| key.uris().iter().flatten().any(|uri| names(wanted, uri)))
            && any(&self.groups, |wanted| groups.iter().any(|uri| names(wanted, uri)))
    }

    fn passes_message(&mut self, record: &Record, sighting: &MessageRecord) -> bool {
        let message = sighting.body.message();
        let [sender, recipient, group] = sighting.who(&message);
        if !self.users.is_empty() {
            let id = message.message_id().filter(|_| {
                message.sds_disposition().is_none() && message.fd_disposition().is_none()
            });
            self.aliases
                .learn(sighting, id, |uri| self.users.iter().any(|wanted| names(wanted, uri)));
        }
        let listed = sighting.parties.recipients.iter().map(|uri| uri.as_str());
        let subject = Subject {
            users: sender
                .as_deref()
                .into_iter()
                .chain(recipient.as_deref())
                .chain(listed)
                .collect(),
            group: group.as_deref(),
            conversation: message.conversation_id(),
            message_id: message.message_id(),
            message_type: message.message_type(),
        };
        if !self.groups.is_empty() && self.admits_parties(&subject) {
            self.followed.extend(subject.message_id);
        }
        let matches = self.admits(&subject);
        match (subject.message_type, record.endpoints().filter(|_| sighting.data.is_none())) {
            (MessageType::DataPayload, Some(connection)) => {
                self.awaited.remove(&connection) || matches
            }
            (MessageType::SdsSignalling, Some(connection)) if matches => {
                self.awaited.insert(connection) || matches
            }
            _ => matches,
        }
    }
}
