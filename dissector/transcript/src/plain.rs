//! Tells text from binary, and undoes what terminals and word processors do to text.

use std::borrow::Cow;

use base::text::lossy;

/// Without the escape sequences that set a terminal's colours. Binary stays as it is.
pub(crate) fn without_colours(octets: &[u8]) -> Cow<'_, [u8]> {
    let mut pieces = octets.split(|&c| c == 0x1B);
    let first = pieces.next().unwrap_or_default();
    if first.len() == octets.len() || octets.contains(&0) {
        return octets.into();
    }
    let mut plain = first.to_vec();
    for piece in pieces {
        let is_parameter = |c: &&u8| c.is_ascii_digit() || matches!(c, b';' | b'?');
        let end = 1 + piece.iter().skip(1).take_while(is_parameter).count();
        if piece.starts_with(b"[") && piece.get(end).is_some_and(u8::is_ascii_alphabetic) {
            plain.extend(&piece[end + 1..]);
        } else {
            plain.push(0x1B);
            plain.extend(piece);
        }
    }
    plain.into()
}

/// Whether the octets are text in some encoding, which no MCData message is: each has a control
/// character within its first few octets.
pub(crate) fn is_text(octets: &[u8]) -> bool {
    let is_control = |c: &&u8| c.is_ascii_control() && !c.is_ascii_whitespace();
    let has_words = octets.iter().filter(|c| c.is_ascii()).count() * 2 > octets.len()
        || str::from_utf8(octets).is_ok();
    has_words
        && !octets.iter().take(8).any(|c| is_control(&c))
        && octets.iter().filter(is_control).count() <= octets.len() / 8
}

/// Text whose lines all end in spaces, as when copied from a terminal, loses those. Lines that end
/// in CR alone get an LF.
pub(crate) fn with_plain_lines(text: &[u8]) -> Cow<'_, [u8]> {
    if !text.contains(&b'\n') && text.contains(&b'\r') {
        return text.split(|&c| c == b'\r').collect::<Vec<_>>().join(&b"\r\n"[..]).into();
    }
    let is_padded =
        |line: &[u8]| matches!(unended(line), [] | [.., b' ' | b'\t']) || !line.ends_with(b"\n");
    if !lines(text).all(is_padded) {
        return text.into();
    }
    let trimmed =
        |line: &[u8]| [unended(line).trim_ascii_end(), &line[unended(line).len()..]].concat();
    lines(text).flat_map(trimmed).collect::<Vec<_>>().into()
}

/// With LF line ends, plain quotes, hyphens and spaces, and no Markdown fences. Every line keeps
/// its number.
pub(crate) fn tidy(octets: &[u8]) -> String {
    let plain = |c: char| match c {
        '\0' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{ad}' => None,
        '‘' | '’' => Some('\''),
        '“' | '”' => Some('"'),
        '−' | '–' => Some('-'),
        '\r' | '\u{2028}' | '\u{2029}' => Some('\n'),
        _ if c.is_whitespace() && !c.is_ascii() => Some(' '),
        _ => Some(c),
    };
    let text: String = lossy(octets).replace("\r\n", "\n").chars().filter_map(plain).collect();
    text.lines()
        .map(|line| if line.trim_start().starts_with("```") { "" } else { line })
        .collect::<Vec<_>>()
        .join("\n")
}

/// Each line with its line break.
pub(crate) fn lines(octets: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let mut rest = octets;
    std::iter::from_fn(move || {
        let line;
        (line, rest) = rest.split_at(memchr::memchr(b'\n', rest).map_or(rest.len(), |at| at + 1));
        (!line.is_empty()).then_some(line)
    })
}

/// A line without its LF and any CRs before that.
pub(crate) fn unended(line: &[u8]) -> &[u8] {
    &line[..line.iter().rposition(|c| !matches!(c, b'\r' | b'\n')).map_or(0, |last| last + 1)]
}

/// Whether `word` occurs in any letter case. It has to be in lower case.
pub(crate) fn mentions(octets: &[u8], word: &str) -> bool {
    memchr::memmem::find(&octets.to_ascii_lowercase(), word.as_bytes()).is_some()
}
