//! Text that people saved, and text from the wire made safe to show.

use std::borrow::Cow;
use std::fmt::Write;
use std::sync::LazyLock;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use memchr::memmem::Finder;

/// Removes a byte-order mark and turns UTF-16 into UTF-8. Other octets pass unchanged.
pub fn normalise(octets: &[u8]) -> Cow<'_, [u8]> {
    let is_ascii_text =
        |low: u8, high: u8| high == 0 && (low.is_ascii_graphic() || low.is_ascii_whitespace());
    let unmarked = |low: usize| {
        let mut units = octets.chunks_exact(2).take(16);
        octets.len() >= 4
            && octets.len().is_multiple_of(2)
            && units.all(|unit| is_ascii_text(unit[low], unit[1 - low]))
    };
    let (encoding, mark) = match Encoding::for_bom(octets) {
        Some((encoding, mark)) if encoding == encoding_rs::UTF_8 => return octets[mark..].into(),
        Some(marked) => marked,
        None if unmarked(0) => (UTF_16LE, 0),
        None if unmarked(1) => (UTF_16BE, 0),
        None => return octets.into(),
    };
    encoding.decode_without_bom_handling(&octets[mark..]).0.into_owned().into_bytes().into()
}

/// The number of the line that holds `offset`, from 1.
pub fn line_at(text: &[u8], offset: usize) -> usize {
    memchr::memchr_iter(b'\n', &text[..offset.min(text.len())]).count() + 1
}

/// Where the first empty line ends, with either line break.
pub fn end_of_head(octets: &[u8]) -> Option<usize> {
    // Each window is searched for both forms, so the absent one costs no more than the head.
    const WINDOW: usize = 1024;
    static EMPTY_LINES: LazyLock<[Finder<'_>; 2]> =
        LazyLock::new(|| ["\n\r\n", "\n\n"].map(Finder::new));
    let [crlf, lf] = &*EMPTY_LINES;
    (0..octets.len()).step_by(WINDOW).find_map(|start| {
        let window = &octets[start..octets.len().min(start + WINDOW + 2)];
        let end = crlf.find(window).map(|at| at + 3);
        Some(start + lf.find(&window[..end.unwrap_or(window.len())]).map(|at| at + 2).or(end)?)
    })
}

/// The text, with U+FFFD for what is not UTF-8.
pub fn lossy(octets: &[u8]) -> Cow<'_, str> {
    // Validating alone is much quicker than the lossy conversion.
    str::from_utf8(octets).map_or_else(|_| String::from_utf8_lossy(octets), Cow::Borrowed)
}

/// A header value or URI; most are short enough to need no allocation.
pub type ShortText = compact_str::CompactString;

/// Like [`lossy`], for text that is kept.
pub fn short_text(octets: &[u8]) -> ShortText {
    ShortText::from_utf8(octets).unwrap_or_else(|_| ShortText::from_utf8_lossy(octets))
}

/// White space around the digits is passed over.
pub fn number<T: std::str::FromStr>(digits: &[u8]) -> Option<T> {
    str::from_utf8(digits.trim_ascii()).ok()?.parse().ok()
}

/// Whether a character could move the cursor or reorder the text around it.
pub fn is_hazardous(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Writes control and bidirectional characters as escapes.
pub fn escape(text: &str) -> Cow<'_, str> {
    if !text.contains(is_hazardous) {
        return text.into();
    }
    let mut safe = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if is_hazardous(c) {
            let _ = write!(safe, "{}", c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe.into()
}

/// At most `limit` characters, and an ellipsis if there were more.
pub fn shorten(text: &str, limit: usize) -> Cow<'_, str> {
    match (text.len() > limit).then(|| text.char_indices().nth(limit)).flatten() {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// `1 packet`, `2 packets`.
pub fn count(number: impl TryInto<u64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn saved_text_becomes_utf_8_and_other_octets_stay() {
        for saved in [&b"\xef\xbb\xbfHi"[..], b"\xff\xfeH\0i\0", b"\xfe\xff\0H\0i", b"H\0i\0"] {
            assert_eq!(*normalise(saved), *b"Hi");
        }
        assert_eq!(*normalise(b"\x01\0\x6a\0"), *b"\x01\0\x6a\0");
    }

    #[test]
    fn text_from_the_wire_is_escaped_and_cut_between_characters() {
        assert_eq!(escape("é\x1b[2J\u{202e}\n"), r"é\u{1b}[2J\u{202e}\n");
        assert_eq!([shorten("ééé", 3), shorten("ééé", 2)], ["ééé", "éé…"]);
    }
}
