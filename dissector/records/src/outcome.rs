//! The names for what became of a message.

/// In the order in which they apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    /// READ or DELIVERED AND READ was seen.
    Read,
    /// DELIVERED was seen.
    Delivered,
    /// UNDELIVERED was seen.
    Undelivered,
    /// Every branch to the recipient ended in a final error.
    Rejected,
    /// The last leg got no final answer, and no error came back.
    Unanswered,
    /// A disposition was requested, and the capture ended too soon to tell.
    Pending,
    /// A disposition was requested, and none was seen.
    Unconfirmed,
    /// None was requested.
    Sent,
}

impl Outcome {
    /// In the order of their discriminants.
    pub const ALL: [Self; 8] = [
        Self::Read,
        Self::Delivered,
        Self::Undelivered,
        Self::Rejected,
        Self::Unanswered,
        Self::Pending,
        Self::Unconfirmed,
        Self::Sent,
    ];

    /// As in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Delivered => "delivered",
            Self::Undelivered => "undelivered",
            Self::Rejected => "rejected",
            Self::Unanswered => "unanswered",
            Self::Pending => "pending",
            Self::Unconfirmed => "unconfirmed",
            Self::Sent => "sent",
        }
    }

    /// Whether the recipient said that it has the message.
    pub fn is_confirmed(self) -> bool {
        matches!(self, Self::Read | Self::Delivered)
    }
}
