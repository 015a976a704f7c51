//! The values that IEs hold, and how each is read, written and checked.

use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use uuid::Uuid;

use crate::enums::ApplicationIdType;
use crate::finding::Problem;
use crate::payload::Payload;

/// An IE's value seen without regard to which IE it is, for code that treats all IEs alike.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// A count or a numeric ID.
    Number(u32),
    /// Date and time.
    Time(DateTime),
    /// A conversation or message ID.
    Uuid(Uuid),
    /// One of a list of named values.
    Enumeration {
        /// The value on the wire.
        code: u8,
        /// Its name, unless it is reserved.
        name: Option<&'static str>,
    },
    /// A URI or other text.
    Text(Text<'a>),
    /// Octets with no known structure.
    Octets(&'a [u8]),
    /// A payload.
    Payload(Payload<'a>),
    /// An Extended application ID.
    ExtendedApplicationId(ExtendedApplicationId<'a>),
}

/// Which variant of [`Value`] an IE holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants mirror those of `Value`")]
pub enum ValueType {
    Number,
    Time,
    Uuid,
    /// With the assigned values and their names.
    Enumeration(&'static [(u8, &'static str)]),
    Text,
    Octets,
    Payload,
    ExtendedApplicationId,
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Time(time) => time.fmt(f),
            Self::Uuid(id) => id.fmt(f),
            Self::Enumeration { name: Some(name), .. } => f.write_str(name),
            Self::Enumeration { code, .. } => write!(f, "RESERVED ({code})"),
            Self::Text(text) => text.fmt(f),
            Self::Octets(octets) => octets.iter().try_for_each(|octet| write!(f, "{octet:02x}")),
            Self::Payload(payload) => payload.fmt(f),
            Self::ExtendedApplicationId(id) => id.text.fmt(f),
        }
    }
}

pub(crate) trait IeValue<'a>: Sized {
    const TYPE: ValueType;

    /// `None` if no value of this type has that many octets.
    fn read(octets: &'a [u8]) -> Option<Self>;
    fn write(&self, out: &mut Vec<u8>);
    fn view(&self) -> Value<'a>;

    /// What is wrong with the value, and how far into it.
    fn problem(&self) -> Option<(usize, Problem)> {
        None
    }
}

macro_rules! big_endian_numbers {
    ($($type:ty),*) => {$(
        impl<'a> IeValue<'a> for $type {
            const TYPE: ValueType = ValueType::Number;

            #[inline]
            fn read(octets: &[u8]) -> Option<Self> {
                octets.try_into().ok().map(Self::from_be_bytes)
            }

            fn write(&self, out: &mut Vec<u8>) {
                out.extend(self.to_be_bytes());
            }

            fn view(&self) -> Value<'a> {
                Value::Number((*self).into())
            }
        }
    )*};
}
big_endian_numbers!(u8, u32);

impl<'a> IeValue<'a> for Uuid {
    const TYPE: ValueType = ValueType::Uuid;

    #[inline]
    fn read(octets: &[u8]) -> Option<Self> {
        octets.try_into().ok().map(Self::from_bytes)
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.as_bytes());
    }

    fn view(&self) -> Value<'a> {
        Value::Uuid(*self)
    }
}

impl<'a> IeValue<'a> for &'a [u8] {
    const TYPE: ValueType = ValueType::Octets;

    fn read(octets: &'a [u8]) -> Option<Self> {
        Some(octets)
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend(*self);
    }

    fn view(&self) -> Value<'a> {
        Value::Octets(self)
    }
}

/// Seconds since 1970-01-01 UTC, in 40 bits (15.2.8).
///
/// ```
/// let time = mcdata_codec::DateTime::from_unix(1_790_000_000).unwrap();
/// assert_eq!(time.to_string(), "2026-09-21T14:13:20Z");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DateTime(u64);

impl DateTime {
    /// `None` if `seconds` does not fit in 40 bits.
    pub const fn from_unix(seconds: u64) -> Option<Self> {
        if seconds >> 40 == 0 { Some(Self(seconds)) } else { None }
    }

    /// Seconds since 1970-01-01 UTC.
    pub const fn unix(self) -> u64 {
        self.0
    }
}

/// RFC 3339; a time past the year 9999, which that cannot express, is `@` and the seconds.
impl fmt::Display for DateTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match jiff::Timestamp::from_second(self.0.cast_signed()) {
            Ok(time) => write!(f, "{time}"),
            Err(_) => write!(f, "@{}", self.0),
        }
    }
}

impl<'a> IeValue<'a> for DateTime {
    const TYPE: ValueType = ValueType::Time;

    #[inline]
    fn read(octets: &[u8]) -> Option<Self> {
        let [a, b, c, d, e] = *octets else { return None };
        Some(Self(u64::from_be_bytes([0, 0, 0, a, b, c, d, e])))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend(&self.0.to_be_bytes()[3..]);
    }

    fn view(&self) -> Value<'a> {
        Value::Time(*self)
    }
}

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
    const TYPE: ValueType = ValueType::Text;

    fn read(octets: &'a [u8]) -> Option<Self> {
        Some(Self(octets))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.0);
    }

    fn view(&self) -> Value<'a> {
        Value::Text(*self)
    }

    fn problem(&self) -> Option<(usize, Problem)> {
        let valid = encoding_rs::Encoding::utf8_valid_up_to(self.0);
        (valid < self.0.len()).then_some((valid, Problem::InvalidText { charset: "UTF-8" }))
    }
}

/// Names an application by text or URI (15.2.24).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExtendedApplicationId<'a> {
    /// Whether `text` is a URI.
    pub id_type: ApplicationIdType,
    /// The name.
    pub text: Text<'a>,
}

impl<'a> IeValue<'a> for ExtendedApplicationId<'a> {
    const TYPE: ValueType = ValueType::ExtendedApplicationId;

    fn read(octets: &'a [u8]) -> Option<Self> {
        let (&id_type, text) = octets.split_first()?;
        Some(Self { id_type: id_type.into(), text: Text(text) })
    }

    fn write(&self, out: &mut Vec<u8>) {
        self.id_type.write(out);
        self.text.write(out);
    }

    fn view(&self) -> Value<'a> {
        Value::ExtendedApplicationId(*self)
    }

    fn problem(&self) -> Option<(usize, Problem)> {
        self.id_type.problem().or_else(|| after(1, self.text.problem()))
    }
}

/// Moves a problem in the later part of a value past the `prefix` octets before it.
pub(crate) fn after(prefix: usize, problem: Option<(usize, Problem)>) -> Option<(usize, Problem)> {
    problem.map(|(offset, problem)| (prefix + offset, problem))
}
