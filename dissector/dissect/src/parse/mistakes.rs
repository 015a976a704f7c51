//! Names the common ways of getting a binary body wrong.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use mcdata_codec::{Uuid, decode};
use memchr::memmem;
use records::{Finding, rule};

/// For text that stands where a message should, and has nothing of one to show.
pub(super) fn text_for_binary(content: &[u8]) -> Option<Finding> {
    if let [1..=8 | 0x0B | 0x0C | 0x0E..=0x1F, ..] = content {
        return None;
    }
    let text = base::text::normalise(content);
    if text.trim_ascii().starts_with(b"<") && text.contains(&b'>') {
        let text = "expected a binary MCData message, found XML";
        return Some(Finding::new(rule::XML_AS_BINARY, text).at(0));
    }
    find_text_uuid(content).filter(|_| str::from_utf8(content).is_ok()).map(text_uuid)
}

/// The message, if `content` is one in base64.
pub(super) fn undeclared_base64(content: &[u8]) -> Option<(Vec<u8>, Finding)> {
    if !content.first()?.is_ascii_alphanumeric() || decode(content).is_ok() {
        return None;
    }
    let digits: Vec<u8> = content.iter().copied().filter(|c| !c.is_ascii_whitespace()).collect();
    let octets = BASE64_STANDARD.decode(digits).ok().filter(|octets| decode(octets).is_ok())?;
    let text = "the body is base64, but no Content-Transfer-Encoding says so; it is shown decoded";
    Some((octets, Finding::new(rule::UNDECLARED_BASE64, text)))
}

/// The likely cause of a message's faults.
pub fn diagnose(octets: &[u8], has_error: bool) -> Option<Finding> {
    // The IDs end here; later, text may hold anything.
    const FIXED_PART: usize = 39;
    const REPLACEMENT: &[u8] = "\u{fffd}".as_bytes();
    let is_data = octets[0] == 3;
    if !has_error {
        return None;
    }
    if let Some(offset) = find_text_uuid(octets).filter(|&offset| offset < FIXED_PART && !is_data) {
        return Some(text_uuid(offset));
    }
    let text = str::from_utf8(octets).ok()?;
    let mangled = |offset: usize, how: &str| {
        Some(
            Finding::new(
                rule::UTF8_MANGLED,
                format!("the binary body was passed through UTF-8 as if it were text: {how}"),
            )
            .at(offset),
        )
    };
    if let Some(offset) = memmem::find(octets, REPLACEMENT) {
        return mangled(offset, "octets above 7f became ef bf bd, and are lost");
    }
    let offset = octets.iter().position(|octet| !octet.is_ascii())?;
    let latin_1: Option<Vec<u8>> = text.chars().map(|c| u8::try_from(c).ok()).collect();
    let windows = encoding_rs::WINDOWS_1252.encode(text);
    let original = latin_1.or((!windows.2).then(|| windows.0.into_owned()))?;
    decode(&original).ok().and_then(|_| mangled(offset, "each octet above 7f became two or three"))
}

fn text_uuid(offset: usize) -> Finding {
    Finding::new(rule::TEXT_UUID, "expected an ID as 16 octets, found a UUID written as text")
        .at(offset)
}

fn find_text_uuid(octets: &[u8]) -> Option<usize> {
    let is_uuid = |at: usize, length: usize| {
        octets.get(at..at + length).is_some_and(|text| Uuid::try_parse_ascii(text).is_ok())
    };
    (0..octets.len().min(256)).find(|&at| is_uuid(at, 36) || is_uuid(at, 32))
}
