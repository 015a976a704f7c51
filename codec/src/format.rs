//! The formats of an IE's value (TS 24.379 annex I).

use nom::bytes::complete::take;
use nom::error::{ErrorKind, ParseError};
use nom::number::complete::be_u16;
use nom::{IResult, Parser};

use crate::ie::Size;

/// The input ended with `available` octets left of a field of `needed`.
pub(crate) struct Shortfall {
    pub needed: usize,
    pub available: usize,
}

impl ParseError<&[u8]> for Shortfall {
    fn from_error_kind(input: &[u8], _: ErrorKind) -> Self {
        Self { needed: 0, available: input.len() }
    }

    fn append(_: &[u8], _: ErrorKind, other: Self) -> Self {
        other
    }
}

type Parsed<'a, T> = IResult<&'a [u8], T, Shortfall>;

/// Format V.
#[inline(always)]
fn fixed(needed: usize, input: &[u8]) -> Parsed<'_, &[u8]> {
    take(needed)(input).map_err(|error| error.map(|short: Shortfall| Shortfall { needed, ..short }))
}

/// Format LV-E: the length counts the value only.
#[inline]
pub(crate) fn extended_length_value(input: &[u8]) -> Parsed<'_, &[u8]> {
    let (rest, length) = (|input| fixed(2, input)).and_then(be_u16).parse(input)?;
    fixed(length.into(), rest)
}

/// The value of a half-octet IE, as an octet of its own.
#[inline]
pub(crate) fn low_nibble(octet: u8) -> &'static [u8] {
    const NIBBLES: [u8; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
    core::slice::from_ref(&NIBBLES[usize::from(octet & 0x0F)])
}

/// What follows the IEI, if there is one.
#[inline(always)]
pub(crate) fn value(size: Size, input: &[u8]) -> Result<(&[u8], &[u8]), Shortfall> {
    let parsed = match size {
        Size::Fixed(length) => fixed(length.into(), input),
        Size::Nibble => fixed(1, input).map(|(rest, octet)| (rest, low_nibble(octet[0]))),
        Size::Variable => extended_length_value(input),
    };
    parsed.map_err(|error| match error {
        nom::Err::Error(short) | nom::Err::Failure(short) => short,
        nom::Err::Incomplete(_) => Shortfall { needed: input.len() + 1, available: input.len() },
    })
}
