//! Something to be said about a message or about the capture.

use mcdata_codec::Severity;
use packets::{Cause, Loss};

use crate::rule::{self, Rule};

/// One case of a rule, with a sentence that explains it.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub text: String,
    /// From the type octet of the body concerned.
    pub offset: Option<usize>,
    /// The offset is in the DATA PAYLOAD that came with the signalling.
    pub in_data: bool,
}

impl Finding {
    pub fn new(rule: &'static Rule, text: impl Into<String>) -> Self {
        Self { rule, severity: rule.severity, text: text.into(), offset: None, in_data: false }
    }

    pub fn into_note(mut self) -> Self {
        self.severity = Severity::Note;
        self
    }

    pub fn at(self, offset: usize) -> Self {
        Self { offset: Some(offset), ..self }
    }

    /// `cap` is the key under `[caps]` in the profile.
    pub fn limit(cap: &str, value: usize, consequence: &str) -> Self {
        Loss::limit(cap, value, consequence).into()
    }
}

impl From<Loss> for Finding {
    fn from(loss: Loss) -> Self {
        let rule = match loss.cause {
            Cause::FileTruncated => rule::CAPTURE_TRUNCATED,
            Cause::FileCorrupt => rule::CAPTURE_CORRUPT,
            Cause::NotLogged => rule::NOT_LOGGED,
            Cause::UnknownLinkType => rule::UNKNOWN_LINK_TYPE,
            Cause::PacketTruncated => rule::PACKET_TRUNCATED,
            Cause::FragmentMissing => rule::FRAGMENT_MISSING,
            Cause::StreamGap => rule::TCP_GAP,
            Cause::Unfinished => rule::PARTIAL_MESSAGE,
            Cause::Junk => rule::STREAM_JUNK,
            Cause::Encrypted => rule::ENCRYPTED,
            Cause::WrongKey => rule::WRONG_KEY,
            Cause::LimitReached => rule::LIMIT_REACHED,
        };
        let finding = Self::new(rule, loss.text);
        if loss.is_minor { finding.into_note() } else { finding }
    }
}

impl From<mcdata_codec::Finding> for Finding {
    fn from(finding: mcdata_codec::Finding) -> Self {
        let rule = Rule::named(finding.rule()).unwrap_or(rule::UNKNOWN_IE);
        let text = format!("{}: {}", finding.field, finding.problem);
        Self { severity: finding.severity, ..Self::new(rule, text).at(finding.offset) }
    }
}
