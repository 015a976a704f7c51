//! What is to happen to a message, and what did.

use super::layout::Node;
use crate::mcdata::DELIVERY;

/// The nodes that a message comes to, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hop {
    FirstPcscf,
    FirstScscf,
    Originating,
    Controlling,
    Terminating,
    LastScscf,
    LastPcscf,
    Device,
}

impl Hop {
    pub const ALL: [Self; 8] = [
        Self::FirstPcscf,
        Self::FirstScscf,
        Self::Originating,
        Self::Controlling,
        Self::Terminating,
        Self::LastScscf,
        Self::LastPcscf,
        Self::Device,
    ];
    pub const FUNCTIONS: [Self; 3] = [Self::Originating, Self::Controlling, Self::Terminating];
}

/// Beyond the controlling function, a fault befalls only the first recipient.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    // These break no rule.
    Refuses(Hop, u16),
    Silent(Hop),
    /// The first proxy answers 407, and the sender tries again.
    Challenged,
    /// The recipient reports UNDELIVERED, and its server delivers again after a minute.
    Redelivered,
    NotificationRefused(Hop, u16),
    // These do.
    Drops(Hop),
    AltersText(Hop),
    CutsAtNul(Hop),
    LosesPayload(Hop),
    DropsNotification(Hop),
    NeverNotifies,
    NotifiesLate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    User(usize),
    Group(usize),
}

#[derive(Clone, Debug)]
pub struct Plan {
    pub millis: u64,
    pub from: usize,
    pub to: Target,
    /// Content type and data; if there are none, a short text.
    pub payloads: Vec<(u8, Vec<u8>)>,
    pub request: Option<u8>,
    /// The Conversation ID and the Message ID of what it answers.
    pub answers: Option<(u128, u128)>,
    /// A standalone SDS over MSRP, by way of the sender's participating function alone. It is for
    /// one user, and only a refusal and the recipient's own faults befall it.
    pub media_plane: bool,
    pub fault: Option<Fault>,
}

impl Plan {
    /// It requests DELIVERY.
    pub fn new(millis: u64, from: usize, to: Target) -> Self {
        let (payloads, answers, media_plane, fault) = Default::default();
        Self { millis, from, to, payloads, request: Some(DELIVERY), answers, media_plane, fault }
    }

    pub fn failing(self, fault: Fault) -> Self {
        Self { fault: Some(fault), ..self }
    }

    pub fn saying(self, text: &str) -> Self {
        Self { payloads: vec![(0x01, text.into())], ..self }
    }
}

#[derive(Clone, Debug)]
pub struct Truth {
    pub plan: Plan,
    pub id: u128,
    pub conversation: u128,
    /// False where its first INVITE was refused, so that its Message ID never left the sender.
    pub was_sent: bool,
    pub shares: Vec<Share>,
    /// The one party that broke a rule, if any did.
    pub culprit: Option<Node>,
}

/// What became of a message for one recipient.
#[derive(Clone, Debug, Default)]
pub struct Share {
    pub user: usize,
    pub reached: bool,
    /// Where it was not reached.
    pub failure: Option<Failure>,
    /// The dispositions that the recipient sent, each with whether the sender got it.
    pub notified: Vec<(u8, bool)>,
    /// From the message leaving the sender to the first notification of delivery leaving the recipient.
    pub delivered_micros: Option<u64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Failure {
    /// The node that refused it, never answered, or kept it.
    pub at: Node,
    pub status: Option<u16>,
}
