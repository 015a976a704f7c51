//! What can be wrong with a message, or worth saying about it.

use core::fmt;

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// Worth knowing; nobody is at fault.
    Note,
    /// Against the specification, but the message can be used.
    Warning,
    /// A receiver would discard the message.
    Error,
}

impl Severity {
    /// `note`, `warning` or `error`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

/// A problem and its place. It is also the error of [`decode`](crate::decode).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("offset {offset}, {field}: {problem}")]
#[non_exhaustive]
pub struct Finding {
    /// Octets from the start of the message.
    pub offset: usize,
    /// The name of the field there.
    pub field: &'static str,
    /// What was expected and what was found.
    pub problem: Problem,
    /// How much it matters.
    pub severity: Severity,
}

impl Finding {
    pub(crate) const fn new(offset: usize, field: &'static str, problem: Problem) -> Self {
        Self { offset, field, problem, severity: problem.rule_and_severity().1 }
    }

    /// The stable name of the check, such as `reserved-value`.
    pub const fn rule(&self) -> &'static str {
        self.problem.rule_and_severity().0
    }
}

/// The substance of a [`Finding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Problem {
    /// The message ends `available` octets into a field of `needed`.
    Truncated { needed: usize, available: usize },
    /// The value has `found` octets where its type calls for `expected`.
    WrongLength { expected: usize, found: usize },
    /// The value has no octets.
    Empty,
    /// `value` is not among those `assigned`.
    ReservedValue { value: u8, assigned: &'static [(u8, &'static str)] },
    /// An IE that no message has. Its IEI implies its length, so the rest was read.
    UnknownIe { iei: u8 },
    /// An IE that no message has, of unknown length. Nothing after it was read.
    UnskippableIe { iei: u8 },
    /// An IE that belongs to other messages.
    UnexpectedIe,
    /// A second IE of a kind that may occur once.
    RepeatedIe,
    /// An IE that comes `after` one that it should precede.
    MisorderedIe { after: &'static str },
    /// Number of payloads says `declared`, and `found` Payload IEs follow.
    PayloadCount { declared: u8, found: usize },
    /// Both Application ID and Extended application ID are present.
    ApplicationIdTwice,
    /// Text that is not valid in its `charset`.
    InvalidText { charset: &'static str },
    /// CODED TEXT in a charset that this crate cannot read.
    UnknownCharset { mib: u16 },
    /// An off-network notification without its sender, as one implementation reads it.
    SenderMissing,
    /// No source confirms the layout. It was used if the octets `fit` it exactly.
    UnconfirmedLayout { fit: bool },
    /// The message is signed.
    Signed,
}

impl Problem {
    const fn rule_and_severity(self) -> (&'static str, Severity) {
        use Severity::{Error, Note, Warning};
        match self {
            Self::Truncated { .. } => ("truncated", Error),
            Self::WrongLength { .. } | Self::Empty => ("ie-length", Error),
            Self::ReservedValue { .. } => ("reserved-value", Error),
            Self::UnknownIe { .. } => ("unknown-ie", Warning),
            Self::UnskippableIe { .. } => ("unknown-ie", Error),
            Self::UnexpectedIe => ("unexpected-ie", Warning),
            Self::RepeatedIe => ("repeated-ie", Error),
            Self::MisorderedIe { .. } => ("misordered-ie", Warning),
            Self::PayloadCount { .. } => ("payload-count", Error),
            Self::ApplicationIdTwice => ("application-id-twice", Warning),
            Self::InvalidText { .. } => ("invalid-text", Warning),
            Self::UnknownCharset { .. } => ("unknown-charset", Note),
            Self::SenderMissing => ("sender-missing", Note),
            Self::UnconfirmedLayout { .. } => ("unconfirmed-layout", Note),
            Self::Signed => ("signed-not-verified", Note),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Truncated { needed: expected, available: found }
            | Self::WrongLength { expected, found } => {
                let plural = if expected == 1 { "" } else { "s" };
                write!(f, "expected {expected} octet{plural}, found {found}")
            }
            Self::Empty => f.write_str("expected at least 1 octet, found a length of 0"),
            Self::ReservedValue { value, assigned } => {
                f.write_str("expected one of")?;
                assigned.iter().try_for_each(|(code, _)| write!(f, " {code},"))?;
                write!(f, " found the reserved value {value}")
            }
            Self::UnknownIe { iei } => write!(f, "expected a known IEI, found 0x{iei:02x}"),
            Self::UnskippableIe { iei } => write!(
                f,
                "expected a known IEI, found 0x{iei:02x}; its length is unknown, so the rest is unread"
            ),
            Self::UnexpectedIe => f.write_str("not expected in this message"),
            Self::RepeatedIe => f.write_str("expected once, found again"),
            Self::MisorderedIe { after } => write!(f, "expected before {after}, found after it"),
            Self::PayloadCount { declared: 0, found: 0 } => {
                f.write_str("expected at least 1 payload, found none")
            }
            Self::PayloadCount { declared, found } => {
                write!(f, "expected {declared} Payload IEs, found {found}")
            }
            Self::ApplicationIdTwice => f.write_str("expected this or Application ID, found both"),
            Self::InvalidText { charset } => {
                write!(f, "expected {charset}, found octets that are not valid in it")
            }
            Self::UnknownCharset { mib } => {
                write!(f, "charset {mib} (IANA MIBenum) is not supported")
            }
            Self::SenderMissing => {
                f.write_str("absent; implementations disagree on whether it is mandatory")
            }
            Self::UnconfirmedLayout { fit: true } => {
                f.write_str("no source confirms this layout, but the octets fit it exactly")
            }
            Self::UnconfirmedLayout { fit: false } => {
                f.write_str("the octets do not fit the unconfirmed layout, so they are left opaque")
            }
            Self::Signed => f.write_str("signed; the signature is not verified"),
        }
    }
}
