//! What the figures are made from: the verdicts on one message, without how they were reached.

use std::fmt;
use std::time::Duration;

use base::Timestamp;
use serde::Serialize;

use crate::verdict::Fate;

pub const OR_BEYOND: &str = "or a node beyond it ";

/// A device or a server. Cases name it by its place in the list of nodes.
#[derive(Clone, Serialize)]
pub struct Host {
    #[serde(rename = "node")]
    pub label: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub is_device: bool,
}

/// A message, or an INVITE that was refused before any message.
pub struct Case<'a> {
    /// A text may have none.
    pub time: Option<Timestamp>,
    pub sender: Option<&'a str>,
    pub group: Option<&'a str>,
    pub cell: Option<&'a str>,
    pub fate: &'a Fate,
    /// At least one, whose name may be hidden.
    pub recipients: Vec<(Option<&'a str>, &'a Fate)>,
    pub losses: Vec<Loss<'a>>,
    pub crossings: Vec<Crossing>,
}

/// One leg of a message or of a notification.
pub struct Crossing {
    pub src: usize,
    pub dst: usize,
    pub is_notification: bool,
    /// How long `src` held it, where this leg is the one that took it on.
    pub held: Option<Duration>,
    pub answered: Option<Duration>,
    /// A branch of the message died on this leg.
    pub is_fatal: bool,
}

/// One branch of a message that went wrong.
pub struct Loss<'a> {
    pub fault: Fault,
    pub node: Option<usize>,
    /// The taps do not show what lies beyond the node, so the fault may be there.
    pub or_beyond: bool,
    pub answer: Option<Reply<'a>>,
    pub recipients: Vec<&'a str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Fault {
    Refused,
    Unanswered,
    /// It was accepted, and not passed on.
    Kept,
    /// The recipient reported UNDELIVERED.
    Undelivered,
    /// It was not seen to die, and the notification that it asked for was not seen either.
    Unconfirmed,
    /// The notification did not get back to the sender.
    Uninformed,
}

impl Fault {
    /// What follows the node's name in a sentence, or stands alone where the fault has no node.
    pub fn text(self, answer: Option<impl fmt::Display>) -> String {
        match (self, answer) {
            (Self::Refused, Some(answer)) => format!("refused with {answer}"),
            (Self::Refused, None) => "refused".into(),
            (Self::Unanswered, _) => "never answered".into(),
            (Self::Kept, _) => "took the message and did not pass it on".into(),
            (Self::Undelivered, _) => "the recipient reported it undelivered".into(),
            (Self::Unconfirmed, _) => "no notification was seen, and no failure".into(),
            (Self::Uninformed, _) => "the notification never got back to the sender".into(),
        }
    }

    /// Whether the message is known not to have arrived.
    pub fn is_fatal(self) -> bool {
        matches!(self, Self::Refused | Self::Unanswered | Self::Kept)
    }
}

/// A final answer.
#[derive(Clone, Copy)]
pub struct Reply<'a> {
    pub status: u16,
    pub reason: Option<&'a str>,
    /// The code of its Warning, and what that means.
    pub warning: Option<(u16, &'a str)>,
}

impl Loss<'_> {
    pub fn text(&self) -> String {
        let doubt = if self.or_beyond { OR_BEYOND } else { "" };
        format!("{doubt}{}", self.fault.text(self.answer))
    }
}

impl Case<'_> {
    /// The fate of each pair of message and recipient.
    pub fn pairs(&self) -> impl Iterator<Item = &Fate> {
        self.recipients.iter().map(|&(_, fate)| fate)
    }
}

/// `403 Forbidden, warning 116: the sender is not a member of the group`.
impl fmt::Display for Reply<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.status)?;
        self.reason.iter().try_for_each(|reason| write!(f, " {reason}"))?;
        self.warning.iter().try_for_each(|(code, meaning)| write!(f, ", warning {code}: {meaning}"))
    }
}
