//! Where a protected payload (TS 33.180 8.5.4) lies in a message. Nothing here needs a key.

use core::ops::Range;

use crate::enums::Algorithm;

/// The IEI of "Security parameters and Payload".
pub(crate) const IEI: u8 = 0x7A;
pub(crate) const TAG_LENGTH: usize = 16;

// Offsets from the octet after the type octet.
const ALGORITHM: usize = 10;
const IV: Range<usize> = 11..27;
const KEY_ID: Range<usize> = 27..31;
const CIPHERTEXT_IEI: usize = 31;
const CIPHERTEXT: usize = 34;

/// How a protected payload is framed. No source settles it for IEI 7A, so three forms are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framing {
    /// It is the whole message.
    Message,
    /// 7A, a length, and a protected payload with a type octet of its own.
    Nested,
    /// 7A is the protected payload's type octet, and no length follows.
    TypeOctet,
    /// 7A, a length, and the protected payload without its type octet, for which 7A stands.
    Untyped,
}

impl Framing {
    /// Every framing.
    pub const ALL: &'static [Self] = &[Self::Message, Self::Nested, Self::TypeOctet, Self::Untyped];

    /// `message`, `nested`, `type-octet` or `untyped`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Message => "message",
            Self::Nested => "nested",
            Self::TypeOctet => "type-octet",
            Self::Untyped => "untyped",
        }
    }
}

/// A protected payload: a clear header, and a ciphertext with its tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Protected<'a> {
    framing: Framing,
    pub(crate) type_octet: u8,
    /// From the date to the ciphertext's length.
    pub(crate) header: &'a [u8; CIPHERTEXT],
    pub(crate) ciphertext: &'a [u8],
    pub(crate) trailer: &'a [u8],
}

impl<'a> Protected<'a> {
    /// Reads one that begins with its type octet, whatever that is.
    pub fn parse(octets: &'a [u8]) -> Option<Self> {
        let (&type_octet, rest) = octets.split_first()?;
        Self::after(Framing::Message, type_octet, rest)
    }

    fn after(framing: Framing, type_octet: u8, octets: &'a [u8]) -> Option<Self> {
        let (header, rest) = octets.split_first_chunk::<CIPHERTEXT>()?;
        let length = u16::from_be_bytes([header[CIPHERTEXT - 2], header[CIPHERTEXT - 1]]);
        let (ciphertext, trailer) = rest.split_at_checked(length.into())?;
        Some(Self { framing, type_octet, header, ciphertext, trailer })
    }

    /// The readings that the value of a 7A with a length fits.
    pub(crate) fn in_value(value: &'a [u8]) -> impl Iterator<Item = Self> {
        let nested = Self::parse(value).map(|read| Self { framing: Framing::Nested, ..read });
        [nested, Self::after(Framing::Untyped, IEI, value)].into_iter().flatten().filter(|read| {
            read.ciphertext.len() >= TAG_LENGTH
                && (read.trailer.is_empty() || read.key_message().is_some())
        })
    }

    /// Reads what follows a 7A as a protected payload without a length, if that is what it is. Its
    /// date can pass for a length, so the lengths inside have to decide.
    #[cold]
    pub(crate) fn unframed(rest: &'a [u8]) -> Option<Self> {
        let read = Self::after(Framing::TypeOctet, IEI, rest)
            .filter(|read| read.ciphertext.len() >= TAG_LENGTH)?;
        let is_exact = read.algorithm().name().is_some()
            && (read.trailer.is_empty() || read.key_message().is_some());
        let is_likely = read.header[ALGORITHM] != 0
            && matches!(read.header[CIPHERTEXT_IEI], 0x00 | 0x78)
            && with_length(rest).is_none_or(|(value, _)| Self::in_value(value).next().is_none());
        (is_exact || is_likely).then_some(read)
    }

    /// The number of octets from the date to the end of the tag.
    pub(crate) const fn length(&self) -> usize {
        CIPHERTEXT + self.ciphertext.len()
    }

    /// How it is framed.
    pub const fn framing(&self) -> Framing {
        self.framing
    }

    /// The cipher that the header names.
    pub fn algorithm(&self) -> Algorithm {
        self.header[ALGORITHM].into()
    }

    /// The IV.
    pub fn iv(&self) -> [u8; 16] {
        core::array::from_fn(|index| self.header[IV][index])
    }

    /// The ID of the key that opens it.
    pub fn key_id(&self) -> u32 {
        u32::from_be_bytes(core::array::from_fn(|index| self.header[KEY_ID][index]))
    }

    /// The MIKEY-SAKKE I_MESSAGE that follows the ciphertext off the network, with or without a
    /// length before it.
    pub fn key_message(&self) -> Option<&'a [u8]> {
        let counted = with_length(self.trailer).filter(|(_, rest)| rest.is_empty());
        let is_i_message = |octets: &&[u8]| octets.starts_with(&[0x01, 0x1A]);
        counted.map(|(value, _)| value).into_iter().chain([self.trailer]).find(is_i_message)
    }
}

/// Format LV-E: the value, and what follows it.
pub(crate) fn with_length(octets: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = octets.split_first_chunk()?;
    rest.split_at_checked(u16::from_be_bytes(*length).into())
}
