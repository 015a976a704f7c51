//! Octets as text.

use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use crate::finding::Problem;
use crate::ie_value::IeValue;

/// Octets that should be UTF-8. Those that are not are kept as they came.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Text<'a>(pub &'a [u8]);

impl<'a> Text<'a> {
    /// The text, if it is valid UTF-8.
    pub fn as_str(self) -> Option<&'a str> {
        str::from_utf8(self.0).ok()
    }

    /// The text, with U+FFFD for what is not valid UTF-8.
    pub fn to_string_lossy(self) -> Cow<'a, str> {
        // Validating alone is much quicker than the lossy conversion.
        self.as_str().map_or_else(|| String::from_utf8_lossy(self.0), Cow::Borrowed)
    }
}

impl<'a> From<&'a str> for Text<'a> {
    fn from(text: &'a str) -> Self {
        Self(text.as_bytes())
    }
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_string_lossy())
    }
}

impl<'a> IeValue<'a> for Text<'a> {
    fn read(octets: &'a [u8]) -> Option<Self> {
        Some(Self(octets))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.0);
    }

    fn problem(&self) -> Option<(usize, Problem)> {
        let valid = encoding_rs::Encoding::utf8_valid_up_to(self.0);
        (valid < self.0.len()).then_some((valid, Problem::InvalidText { charset: "UTF-8" }))
    }
}

pub(crate) fn write_hex(octets: &[u8], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    octets.iter().try_for_each(|octet| write!(f, "{octet:02x}"))
}
