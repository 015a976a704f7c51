//! The error for input that cannot be used.

use std::fmt;

/// Says why a capture, profile, key log, JSON record or pasted text cannot be used, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    line: Option<usize>,
    cause: String,
}

impl InputError {
    #[doc(hidden)]
    pub fn new(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into() }
    }

    #[doc(hidden)]
    pub fn at_line(line: usize, cause: impl Into<String>) -> Self {
        Self { line: Some(line), cause: cause.into() }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        f.write_str(&crate::text::escape(&self.cause))
    }
}

impl std::error::Error for InputError {}
