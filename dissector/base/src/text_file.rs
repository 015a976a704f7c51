//! Text that people saved.

use crate::InputError;
use crate::text::{line_at, normalise};

/// A text file's content. Guessing a legacy code page could misread it, so that is an error.
pub fn decode(octets: &[u8]) -> Result<String, InputError> {
    String::from_utf8(normalise(octets).into_owned()).map_err(|error| {
        let line = line_at(error.as_bytes(), error.utf8_error().valid_up_to());
        InputError::at_line(line, "the text is not UTF-8 or UTF-16; save it as UTF-8")
    })
}
