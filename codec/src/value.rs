//! The values that IEs hold, and one view of them all.

use alloc::vec::Vec;
use core::fmt;

use uuid::Uuid;

use crate::enums::{ApplicationIdType, Enumeration, write_name};
use crate::finding::Problem;
use crate::ie_value::{IeValue, after};
use crate::payload::Payload;
use crate::text::{Text, write_hex};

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
            Self::Enumeration { code, name } => write_name(*code, *name, f),
            Self::Text(text) => text.fmt(f),
            Self::Octets(octets) => write_hex(octets, f),
            Self::Payload(payload) => payload.fmt(f),
            Self::ExtendedApplicationId(id) => id.text.fmt(f),
        }
    }
}

/// A type that [`Value`] has a variant for.
pub(crate) trait View<'a> {
    const TYPE: ValueType;

    fn view(&self) -> Value<'a>;
}

macro_rules! views {
    ($($type:ty => $variant:ident,)*) => {$(
        impl<'a> View<'a> for $type {
            const TYPE: ValueType = ValueType::$variant;

            fn view(&self) -> Value<'a> {
                Value::$variant((*self).into())
            }
        }
    )*};
}

views! {
    u8 => Number,
    u32 => Number,
    DateTime => Time,
    Uuid => Uuid,
    Text<'a> => Text,
    &'a [u8] => Octets,
    Payload<'a> => Payload,
    ExtendedApplicationId<'a> => ExtendedApplicationId,
}

impl<'a, E: Enumeration> View<'a> for E {
    const TYPE: ValueType = ValueType::Enumeration(E::ASSIGNED);

    fn view(&self) -> Value<'a> {
        Value::Enumeration { code: (*self).into(), name: self.assigned_name() }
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
    #[inline]
    fn read(octets: &[u8]) -> Option<Self> {
        let [a, b, c, d, e] = *octets else { return None };
        Some(Self(u64::from_be_bytes([0, 0, 0, a, b, c, d, e])))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend(&self.0.to_be_bytes()[3..]);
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
    fn read(octets: &'a [u8]) -> Option<Self> {
        let (&id_type, text) = octets.split_first()?;
        Some(Self { id_type: id_type.into(), text: Text(text) })
    }

    fn write(&self, out: &mut Vec<u8>) {
        self.id_type.write(out);
        self.text.write(out);
    }

    fn problem(&self) -> Option<(usize, Problem)> {
        self.id_type.problem().or_else(|| after(1, self.text.problem()))
    }
}
