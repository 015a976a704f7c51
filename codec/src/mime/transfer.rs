//! Content-Transfer-Encoding (RFC 2045 section 6).

use alloc::borrow::Cow;
use alloc::vec::Vec;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// `None` for an unknown encoding, or content that is not valid in it.
pub(super) fn decode<'a>(encoding: Option<&[u8]>, content: &'a [u8]) -> Option<Cow<'a, [u8]>> {
    let Some(encoding) = encoding else { return Some(content.into()) };
    let is = |name: &str| encoding.eq_ignore_ascii_case(name.as_bytes());
    if is("base64") {
        let digits: Vec<u8> =
            content.iter().copied().filter(|c| !c.is_ascii_whitespace()).collect();
        BASE64.decode(digits).ok().map(Cow::Owned)
    } else if is("quoted-printable") {
        quoted_printable(content).map(Cow::Owned)
    } else {
        (is("binary") || is("8bit") || is("7bit")).then_some(content.into())
    }
}

/// Unlike mail decoders, this keeps line breaks as they are and drops no raw octet.
fn quoted_printable(content: &[u8]) -> Option<Vec<u8>> {
    let mut octets = Vec::with_capacity(content.len());
    let mut rest = content;
    while let Some(at) = memchr::memchr(b'=', rest) {
        octets.extend(&rest[..at]);
        rest = &rest[at + 1..];
        let padding = rest.iter().take_while(|&&c| c == b' ' || c == b'\t').count();
        rest = match &rest[padding..] {
            [b'\r', b'\n', next @ ..] | [b'\n', next @ ..] | next @ [] => next,
            _ => {
                octets.push(hex_octet(rest)?);
                &rest[2..]
            }
        };
    }
    octets.extend(rest);
    Some(octets)
}

/// The octet that the first two characters spell in hex.
pub(crate) fn hex_octet(digits: &[u8]) -> Option<u8> {
    let digit = |index: usize| char::from(*digits.get(index)?).to_digit(16);
    Some((digit(0)? << 4 | digit(1)?) as u8)
}
