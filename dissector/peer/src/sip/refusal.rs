//! Why a request is refused, in SIP's terms and in MCData's.

/// The text goes into a Warning header, and to the user.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    pub status: u16,
    pub text: String,
}

impl Refusal {
    pub fn new(status: u16, text: impl Into<String>) -> Self {
        Self { status, text: text.into() }
    }

    /// With a code of TS 24.282 table 4.9.2-2. The text is our own, so clients go by the code.
    pub fn coded(code: u16, text: impl std::fmt::Display) -> Self {
        let status = if matches!(code, 141 | 142 | 163) { 404 } else { 403 };
        Self::new(status, format!("{code} {text}"))
    }
}
