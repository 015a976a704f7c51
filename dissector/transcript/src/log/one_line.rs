//! Logs that put a whole message on one line: as JSON, with escapes, or with dots.

use std::borrow::Cow;

use memchr::memmem;
use serde_json::Value;

use super::start::{header_name, in_line};
use crate::plain::unended;

/// The members in which container runtimes, journald and logging libraries keep the text.
const TEXT_KEYS: [&str; 5] = ["log", "message", "MESSAGE", "msg", "text"];
const TIME_KEYS: [&str; 4] = ["time", "timestamp", "@timestamp", "ts"];

/// The text in a line of JSON, and the time beside it.
pub(crate) fn from_json(line: &[u8]) -> Option<(Vec<u8>, Option<String>)> {
    if !line.starts_with(b"{\"") {
        return None;
    }
    let object: Value = serde_json::from_slice(line).ok()?;
    let member = |keys: &[&str]| keys.iter().find_map(|key| object.get(key)?.as_str());
    let mut text = member(&TEXT_KEYS)?.as_bytes().to_vec();
    // A message in another member is found by its escapes.
    if memmem::find(&text, b"SIP/2.0").is_none() && has_line_break(line, b"\\r\\n") {
        return None;
    }
    text.extend((!text.ends_with(b"\n")).then_some(b'\n'));
    Some((text, member(&TIME_KEYS).map(String::from)))
}

/// Undoes the escapes of C, Python and JSON, or those of syslog, if they hide a start line.
pub(crate) fn unescaped(line: &[u8]) -> Cow<'_, [u8]> {
    if has_line_break(line, b"\\r\\n") || has_line_break(line, b"\\n") {
        replaced(line, b'\\', backslash_escape).into()
    } else if has_line_break(line, b"#015#012") || has_line_break(line, b"#012") {
        replaced(line, b'#', |rest| Some((vec![u8::try_from(digits(rest, 3, 8)?).ok()?], 3))).into()
    } else {
        line.into()
    }
}

/// Whether `line_break` stands between a start line and a header.
pub(crate) fn has_line_break(line: &[u8], line_break: &[u8]) -> bool {
    let mut from = 0;
    memmem::find_iter(line, line_break).any(|at| {
        // A start line may hold what looks like a break, but not from far before it.
        let before = &line[from..at];
        from = at;
        header_name(&line[at + line_break.len()..]).is_some() && in_line(before).is_some()
    })
}

/// Gives the octets for what follows an escape's mark, and how much of that it used.
type Escape = fn(&[u8]) -> Option<(Vec<u8>, usize)>;

fn replaced(line: &[u8], mark: u8, escape: Escape) -> Vec<u8> {
    let (mut octets, mut rest) = (Vec::new(), line);
    while let Some(at) = memchr::memchr(mark, rest) {
        let (meant, used) = escape(&rest[at + 1..]).unwrap_or((vec![mark], 0));
        octets.extend(rest[..at].iter().chain(&meant));
        rest = &rest[at + 1 + used..];
    }
    octets.extend(rest);
    octets
}

fn backslash_escape(rest: &[u8]) -> Option<(Vec<u8>, usize)> {
    let octet = |number: u32, used| Some((vec![u8::try_from(number).ok()?], used));
    match rest.first()? {
        b'x' => octet(digits(&rest[1..], 2, 16)?, 3),
        b'u' => Some((char::from_u32(digits(&rest[1..], 4, 16)?)?.to_string().into(), 5)),
        b'0'..=b'7' => (1..=3).rev().find_map(|count| octet(digits(rest, count, 8)?, count)),
        c => {
            let index = b"abtnvfr\\\"'/".iter().position(|known| known == c)?;
            octet(b"\x07\x08\t\n\x0b\x0c\r\\\"'/"[index].into(), 1)
        }
    }
}

fn digits(text: &[u8], count: usize, radix: u32) -> Option<u32> {
    let digit = |number: u32, &c: &u8| Some(number * radix + char::from(c).to_digit(radix)?);
    text.get(..count)?.iter().try_fold(0, digit)
}

/// Turns the dots that stand for line breaks back into them, in place. Binary stays lost.
pub(crate) fn restore_dotted_breaks(line: &mut [u8]) {
    /// Encoders wrap base64 at 64 or 76 digits.
    const BASE64_LINE: usize = 64;
    let is_base64 = |c: &u8| c.is_ascii_alphanumeric() || b"+/".contains(c);
    let (mut at, end) = (0, unended(line).len());
    while let Some(start) = memchr::memchr(b'.', &line[at..end]).map(|found| at + found) {
        let count = line[start..end].iter().take_while(|&&c| c == b'.').count();
        let follows_base64 = start - at >= BASE64_LINE && line[at..start].iter().all(is_base64);
        at = start + count;
        let is_in_xml = line[..start].ends_with(b">") || line[at..].starts_with(b"<");
        match count {
            1 if is_in_xml || follows_base64 => line[start] = b'\n',
            1 => {}
            // A sentence's full stop comes before its line break; binary comes after an empty line.
            3 => line[start + 1..at].copy_from_slice(b"\r\n"),
            _ => line[start..at].chunks_exact_mut(2).for_each(|pair| pair.copy_from_slice(b"\r\n")),
        }
    }
}
