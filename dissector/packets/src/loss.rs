//! Why octets could not be read.

/// Something that could not be read, with a sentence that says what and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loss {
    pub cause: Cause,
    pub text: String,
    /// It is to be expected in a sound capture.
    pub is_minor: bool,
}

/// The kind of a [`Loss`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    FileTruncated,
    FileCorrupt,
    /// A text does not keep the octets.
    NotLogged,
    UnknownLinkType,
    PacketTruncated,
    FragmentMissing,
    StreamGap,
    /// The capture ends within something.
    Unfinished,
    /// A stream breaks its own framing.
    Junk,
    Encrypted,
    /// A key that was given does not open what it is for.
    WrongKey,
    LimitReached,
}

impl Loss {
    pub fn new(cause: Cause, text: impl Into<String>) -> Self {
        Self { cause, text: text.into(), is_minor: false }
    }

    pub fn minor(self) -> Self {
        Self { is_minor: true, ..self }
    }

    /// `cap` is the name by which a user sets it.
    pub fn limit(cap: &str, value: usize, consequence: &str) -> Self {
        let text = format!("the cap `{cap}` ({value}) was reached: {consequence}");
        Self::new(Cause::LimitReached, text)
    }
}
