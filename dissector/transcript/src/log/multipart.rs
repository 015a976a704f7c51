//! Gives a multipart body back the CRs and the empty lines that a log or a clipboard took.

use mcdata_codec::mime::MediaType;

use super::start::header_name;
use crate::plain::{lines, unended};

/// More nested boundaries than these are not followed.
const MOST_BOUNDARIES: usize = 8;

pub(super) struct Restored {
    pub octets: Vec<u8>,
    /// The LFs within parts, any of which may have followed a CR.
    pub bare_lfs: usize,
    /// One of those is in a binary part.
    pub has_lf_in_binary: bool,
}

/// `Some(true)` for the closing delimiter.
fn delimiter(line: &[u8], boundary: &[u8]) -> Option<bool> {
    match line.trim_ascii_end().strip_prefix(b"--")?.strip_prefix(boundary)? {
        [] => Some(false),
        [b'-', b'-'] | [b'-', b'-', 0 | b' ' | b'"' | b'\'', ..] => Some(true),
        _ => None,
    }
}

/// Where the line of the closing delimiter ends.
pub(crate) fn end(text: &[u8], boundary: &[u8]) -> Option<usize> {
    let mut end = 0;
    lines(text).find_map(|line| {
        end += line.len();
        (delimiter(line, boundary) == Some(true)).then_some(end)
    })
}

pub(super) fn restore(body: &[u8], boundary: &[u8]) -> Restored {
    let mut restored = Restored { octets: Vec::new(), bare_lfs: 0, has_lf_in_binary: false };
    let first = lines(body).find(|line| delimiter(line, boundary).is_some());
    let keeps_cr = first.is_some_and(|line| line.ends_with(b"\r\n"));
    let (mut boundaries, mut content, mut in_headers) = (vec![boundary], Vec::new(), false);
    for line in lines(body) {
        let found = boundaries.iter().find_map(|name| Some((*name, delimiter(line, name)?)));
        if let Some((name, is_closing)) = found {
            restored.content(&std::mem::take(&mut content), keeps_cr);
            restored.line(&line[..name.len() + if is_closing { 4 } else { 2 }]);
            in_headers = !is_closing;
        } else if !in_headers {
            content.extend(line);
        } else if header_name(line).is_some() || is_folded(line) {
            let inner = MediaType::new(line).parameter("boundary");
            boundaries.extend(inner.filter(|_| boundaries.len() < MOST_BOUNDARIES));
            restored.line(unended(line));
        } else {
            restored.line(b"");
            in_headers = false;
            content.extend(if unended(line).is_empty() { &[] } else { line });
        }
    }
    restored.octets.extend(content);
    restored
}

pub(super) fn is_folded(line: &[u8]) -> bool {
    matches!(line, [b' ' | b'\t', ..]) && !line.trim_ascii().is_empty()
}

impl Restored {
    fn line(&mut self, line: &[u8]) {
        self.octets.extend(line.iter().chain(b"\r\n"));
    }

    /// `lines` end with the line break before a delimiter, if there are any.
    fn content(&mut self, lines: &[u8], keeps_cr: bool) {
        let Some(content) = lines.strip_suffix(b"\n") else { return };
        let content = content.strip_suffix(b"\r").filter(|_| keeps_cr).unwrap_or(content);
        if !keeps_cr {
            let count = memchr::memchr_iter(b'\n', content).count();
            self.bare_lfs += count;
            self.has_lf_in_binary |= count > 0 && content.contains(&0);
        }
        self.line(content);
    }
}
