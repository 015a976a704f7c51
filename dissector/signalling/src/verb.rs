//! What a start line says.

use base::text::{ShortText, short_text};

/// A request's method or a response's status, in SIP and in MSRP.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verb<Text> {
    Method(Text),
    Status(u16, Text),
}

impl Verb<&[u8]> {
    pub fn to_owned(&self) -> Verb<ShortText> {
        match *self {
            Self::Method(method) => Verb::Method(short_text(method)),
            Self::Status(status, reason) => Verb::Status(status, short_text(reason)),
        }
    }
}

impl std::fmt::Display for Verb<ShortText> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Method(method) => f.write_str(method),
            Self::Status(status, reason) => f.write_str(format!("{status} {reason}").trim_end()),
        }
    }
}

impl<Text: AsRef<[u8]>> Verb<Text> {
    pub fn is(&self, wanted: &str) -> bool {
        matches!(self, Self::Method(method) if method.as_ref() == wanted.as_bytes())
    }
}
