//! The content of a Payload IE (TS 24.282 15.2.13).

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::fmt;

use crate::charset::Charset;
use crate::enums::ContentType;
use crate::finding::Problem;
use crate::ie_value::{IeValue, after};
use crate::location::{Altitude, Location};
use crate::text::{Text, write_hex};

/// A payload as a value. Every variant keeps enough to write the same octets again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Payload<'a> {
    /// TEXT. Configuration sets its charset; every known implementation uses UTF-8.
    Text(Text<'a>),
    /// BINARY.
    Binary(&'a [u8]),
    /// HYPERLINKS. No source says what separates two links.
    Hyperlinks(Text<'a>),
    /// FILEURL.
    FileUrl(Text<'a>),
    /// LOCATION.
    Location(Location),
    /// ENHANCED STATUS.
    EnhancedStatus(EnhancedStatus<'a>),
    /// A land mobile radio system's own message (TS 29.582), whose layout is unknown.
    LmrMessage(&'a [u8]),
    /// LOCATION ALTITUDE.
    Altitude(Altitude),
    /// LOCATION TIMESTAMP: `yyyy-mm-dd hh:mm:ss.fffff`.
    Timestamp(Text<'a>),
    /// CODED TEXT: a charset, and text in it.
    CodedText(Charset, &'a [u8]),
    /// A reserved content type, or data that does not fit its type.
    Opaque(ContentType, &'a [u8]),
}

impl<'a> Payload<'a> {
    /// A TEXT payload.
    pub fn text(text: &'a str) -> Self {
        Self::Text(text.into())
    }

    /// Interprets the octets that follow the content type.
    pub fn new(content_type: ContentType, data: &'a [u8]) -> Self {
        match (content_type, data) {
            (ContentType::Text, _) => Self::Text(Text(data)),
            (ContentType::Binary, _) => Self::Binary(data),
            (ContentType::Hyperlinks, _) => Self::Hyperlinks(Text(data)),
            (ContentType::FileUrl, _) => Self::FileUrl(Text(data)),
            (ContentType::Location, &[a, b, c, d, e, f]) => {
                Self::Location(Location([a, b, c, d, e, f]))
            }
            (ContentType::EnhancedStatus, _) => Self::EnhancedStatus(EnhancedStatus(data)),
            (ContentType::LmrMessage, _) => Self::LmrMessage(data),
            (ContentType::LocationAltitude, &[high, low]) => Self::Altitude(Altitude([high, low])),
            (ContentType::LocationTimestamp, [length, text @ ..])
                if usize::from(*length) == text.len() =>
            {
                Self::Timestamp(Text(text))
            }
            (ContentType::CodedText, [high, low, text @ ..]) => {
                Self::CodedText(Charset(u16::from_be_bytes([*high, *low])), text)
            }
            _ => Self::Opaque(content_type, data),
        }
    }

    /// The content type on the wire.
    pub const fn content_type(&self) -> ContentType {
        match self {
            Self::Text(_) => ContentType::Text,
            Self::Binary(_) => ContentType::Binary,
            Self::Hyperlinks(_) => ContentType::Hyperlinks,
            Self::FileUrl(_) => ContentType::FileUrl,
            Self::Location(_) => ContentType::Location,
            Self::EnhancedStatus(_) => ContentType::EnhancedStatus,
            Self::LmrMessage(_) => ContentType::LmrMessage,
            Self::Altitude(_) => ContentType::LocationAltitude,
            Self::Timestamp(_) => ContentType::LocationTimestamp,
            Self::CodedText(..) => ContentType::CodedText,
            Self::Opaque(content_type, _) => *content_type,
        }
    }

    /// The octets that follow the content type.
    pub fn data(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Text(Text(data))
            | Self::Hyperlinks(Text(data))
            | Self::FileUrl(Text(data))
            | Self::Binary(data)
            | Self::EnhancedStatus(EnhancedStatus(data))
            | Self::LmrMessage(data)
            | Self::Opaque(_, data) => Cow::Borrowed(data),
            Self::Location(Location(data)) => Cow::Borrowed(data),
            Self::Altitude(Altitude(data)) => Cow::Borrowed(data),
            // `encode` refuses a timestamp whose length does not fit this octet.
            Self::Timestamp(text) => [&[text.0.len() as u8], text.0].concat().into(),
            Self::CodedText(charset, text) => [&charset.0.to_be_bytes(), *text].concat().into(),
        }
    }
}

impl fmt::Display for Payload<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text)
            | Self::Hyperlinks(text)
            | Self::FileUrl(text)
            | Self::Timestamp(text) => text.fmt(f),
            Self::Binary(data) | Self::LmrMessage(data) | Self::Opaque(_, data) => {
                write_hex(data, f)
            }
            Self::Location(location) => location.fmt(f),
            Self::EnhancedStatus(status) => status.fmt(f),
            Self::Altitude(altitude) => altitude.fmt(f),
            Self::CodedText(charset, data) => match charset.decode(data) {
                Some(text) => f.write_str(&text),
                None => write_hex(data, f),
            },
        }
    }
}

impl<'a> IeValue<'a> for Payload<'a> {
    fn read(octets: &'a [u8]) -> Option<Self> {
        let (&content_type, data) = octets.split_first()?;
        Some(Self::new(content_type.into(), data))
    }

    fn write(&self, out: &mut Vec<u8>) {
        self.content_type().write(out);
        out.extend_from_slice(&self.data());
    }

    fn problem(&self) -> Option<(usize, Problem)> {
        match *self {
            Self::Text(text) | Self::Hyperlinks(text) | Self::FileUrl(text) => {
                after(1, text.problem())
            }
            Self::Timestamp(text) => after(2, text.problem()),
            Self::CodedText(charset, text) => match charset.name() {
                Some(name) => charset
                    .first_invalid(text)
                    .map(|offset| (3 + offset, Problem::InvalidText { charset: name })),
                None => Some((1, Problem::UnknownCharset { mib: charset.0 })),
            },
            Self::Opaque(content_type, data) => content_type.problem().or_else(|| {
                let expected = match content_type {
                    ContentType::Location => 6,
                    ContentType::LocationTimestamp => {
                        1 + data.first().map_or(0, |&n| usize::from(n))
                    }
                    _ => 2,
                };
                Some((1, Problem::WrongLength { expected, found: data.len() }))
            }),
            _ => None,
        }
    }
}

/// The ID of one of a group's status values. Implementations disagree on how it is written, so
/// both readings are offered.
///
/// ```
/// let status = mcdata_codec::EnhancedStatus(b"12");
/// assert_eq!((status.as_decimal(), status.as_integer()), (Some(12), Some(0x3132)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EnhancedStatus<'a>(pub &'a [u8]);

impl EnhancedStatus<'_> {
    /// The octets read as ASCII digits, if they all are.
    pub fn as_decimal(self) -> Option<u32> {
        Text(self.0).as_str().filter(|text| text.bytes().all(|c| c.is_ascii_digit()))?.parse().ok()
    }

    /// The octets read as a big-endian integer: where there are two, and where one to four have
    /// no decimal reading.
    pub fn as_integer(self) -> Option<u32> {
        let readable =
            self.0.len() == 2 || (1..=4).contains(&self.0.len()) && self.as_decimal().is_none();
        readable.then(|| self.0.iter().fold(0, |number, &octet| number << 8 | u32::from(octet)))
    }
}

impl fmt::Display for EnhancedStatus<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.as_decimal(), self.as_integer()) {
            (Some(decimal), Some(integer)) => {
                write!(f, "{decimal} as digits, or {integer} as an integer")
            }
            (Some(number), None) | (None, Some(number)) => number.fmt(f),
            (None, None) => write_hex(self.0, f),
        }
    }
}
