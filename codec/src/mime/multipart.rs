use memchr::memchr_iter;

use super::headers::{Headers, MediaType};
use super::transfer;

/// A body with its transfer encoding undone. It is multipart only if a Content-Encoding hides its parts.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Part<'a> {
    /// Its Content-Type.
    pub media_type: MediaType<'a>,
    /// Its Content-Encoding, such as `gzip`, which is left to the caller.
    pub content_encoding: Option<&'a [u8]>,
    /// Its octets.
    pub content: &'a [u8],
}

/// What is wrong with a body. Offsets count from the start of the multipart body concerned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message covers its fields")]
pub enum Defect {
    /// The Content-Type has no boundary.
    #[error("the multipart Content-Type names no boundary")]
    NoBoundary,
    /// No line of the body is a delimiter.
    #[error("the boundary of the Content-Type does not occur in the body")]
    BoundaryNotFound,
    /// The body ends without the closing delimiter.
    #[error("the body ends without its closing boundary, in the part at offset {offset}")]
    Unclosed { offset: usize },
    /// A part's headers run to its end.
    #[error("the part at offset {offset} has no empty line after its headers")]
    NoEmptyLine { offset: usize },
    /// A part's own Content-Length disagrees with its delimiters, which were followed.
    #[error(
        "the part at offset {offset} declares Content-Length {declared} but holds {found} octets"
    )]
    PartLength { offset: usize, declared: usize, found: usize },
    /// A part is not valid in its Content-Transfer-Encoding, or that is an unknown one.
    #[error("the part at offset {offset} cannot be read in its Content-Transfer-Encoding")]
    TransferEncoding { offset: usize },
    /// Multipart bodies are nested more deeply than the caller allows.
    #[error("multipart bodies are nested too deeply")]
    TooDeep,
}

type Visitor<'v> = dyn FnMut(Result<Part<'_>, Defect>) + 'v;

/// Passes each part of a body to `visit`, in order, through `depth` levels of multipart. A body
/// that is not multipart is its own only part. A defect is passed on, and the walk goes on.
pub fn walk(media_type: MediaType<'_>, body: &[u8], depth: usize, visit: &mut Visitor<'_>) {
    walk_part(media_type, None, body, depth, visit);
}

/// Like [`walk`], for a body whose own headers name a Content-Transfer-Encoding.
pub fn walk_part(
    media_type: MediaType<'_>,
    transfer_encoding: Option<&[u8]>,
    body: &[u8],
    depth: usize,
    visit: &mut Visitor<'_>,
) {
    let headers = PartHeaders { media_type, transfer_encoding, ..PartHeaders::default() };
    descend(&headers, body, 0, depth, visit);
}

#[derive(Default)]
struct PartHeaders<'a> {
    media_type: MediaType<'a>,
    transfer_encoding: Option<&'a [u8]>,
    content_encoding: Option<&'a [u8]>,
    length: Option<usize>,
}

fn descend(
    headers: &PartHeaders<'_>,
    body: &[u8],
    offset: usize,
    depth: usize,
    visit: &mut Visitor<'_>,
) {
    let PartHeaders { media_type, content_encoding, .. } = *headers;
    let Some(content) = transfer::decode(headers.transfer_encoding, body) else {
        return visit(Err(Defect::TransferEncoding { offset }));
    };
    let is_coded = content_encoding.is_some_and(|name| !name.eq_ignore_ascii_case(b"identity"));
    if !media_type.is_multipart() || is_coded && !content.trim_ascii_start().starts_with(b"--") {
        return visit(Ok(Part { media_type, content_encoding, content: &content }));
    }
    match (depth.checked_sub(1), media_type.parameter("boundary").filter(|name| !name.is_empty())) {
        (None, _) => visit(Err(Defect::TooDeep)),
        (_, None) => visit(Err(Defect::NoBoundary)),
        (Some(depth), Some(boundary)) => {
            Multipart { body: &content, boundary, crlf: false }.walk(depth, visit);
        }
    }
}

struct Multipart<'a> {
    body: &'a [u8],
    boundary: &'a [u8],
    /// Delimiter lines end in CRLF. Otherwise, as in pasted text, a CR before one is content.
    crlf: bool,
}

struct Delimiter {
    /// Where the part before it ends.
    content_end: usize,
    /// Where the part after it begins.
    next: usize,
    closing: bool,
}

impl<'a> Multipart<'a> {
    fn walk(mut self, depth: usize, visit: &mut Visitor<'_>) {
        let Some(mut delimiter) = self.find(0) else { return visit(Err(Defect::BoundaryNotFound)) };
        self.crlf = self.body[..delimiter.next].ends_with(b"\r\n");
        while !delimiter.closing {
            let offset = delimiter.next;
            let mut end = self.find_or_relax(offset);
            let content_end = |end: &Option<Delimiter>| {
                end.as_ref().map_or(self.body.len(), |end| end.content_end.max(offset))
            };
            let (headers, content) = read_headers(&self.body[offset..content_end(&end)]);
            if let Some(content) = content {
                let start = content_end(&end) - content.len();
                // A length that leads to a later delimiter shows that the first one was content.
                if let Some(declared) = headers.length.filter(|&length| length != content.len()) {
                    match self.delimiter_after(start.saturating_add(declared)) {
                        Some(later) => end = Some(later),
                        None => visit(Err(Defect::PartLength {
                            offset,
                            declared,
                            found: content.len(),
                        })),
                    }
                }
                descend(&headers, &self.body[start..content_end(&end)], offset, depth, visit);
            } else if self.body[offset..content_end(&end)].ends_with(b"\n") {
                // RFC 2046 lets a part be headers alone.
                descend(&headers, &[], offset, depth, visit);
            } else if content_end(&end) > offset {
                visit(Err(Defect::NoEmptyLine { offset }));
            }
            match end {
                Some(end) => delimiter = end,
                None => return visit(Err(Defect::Unclosed { offset })),
            }
        }
    }

    /// Where CRLF delimiters run out, a sender that mixes line ends may still have LF ones.
    fn find_or_relax(&mut self, from: usize) -> Option<Delimiter> {
        self.find(from).or_else(|| core::mem::take(&mut self.crlf).then(|| self.find(from))?)
    }

    fn find(&self, from: usize) -> Option<Delimiter> {
        let later_lines = memchr_iter(b'\n', &self.body[from..]).map(|at| from + at + 1);
        [from]
            .into_iter()
            .chain(later_lines)
            .filter(|&line| self.body.get(line) == Some(&b'-'))
            .find_map(|line| self.delimiter_at(line))
    }

    fn delimiter_after(&self, content_end: usize) -> Option<Delimiter> {
        self.delimiter_at(content_end.checked_add(if self.crlf { 2 } else { 1 })?)
    }

    /// The delimiter whose `--` is at `dashes`: a line of its own, perhaps padded.
    fn delimiter_at(&self, dashes: usize) -> Option<Delimiter> {
        let (before, line) = self.body.split_at_checked(dashes)?;
        let line_break: &[u8] = if self.crlf { b"\r\n" } else { b"\n" };
        let content_end = if dashes == 0 { 0 } else { before.strip_suffix(line_break)?.len() };
        let rest = line.strip_prefix(b"--")?.strip_prefix(self.boundary)?;
        let (closing, rest) = rest.strip_prefix(b"--").map_or((false, rest), |rest| (true, rest));
        let padding = rest.iter().take_while(|&&c| c == b' ' || c == b'\t').count();
        let rest = match &rest[padding..] {
            [b'\r', b'\n', rest @ ..] | [b'\n', rest @ ..] => rest,
            [] | [b'\r' | 0] | [0, 0, ..] => &[],
            _ => return None,
        };
        Some(Delimiter { content_end, next: self.body.len() - rest.len(), closing })
    }
}

fn read_headers(part: &[u8]) -> (PartHeaders<'_>, Option<&[u8]>) {
    let mut found = PartHeaders::default();
    let mut lines = Headers::new(part);
    for (name, value) in &mut lines {
        let is = |wanted: &str| name.eq_ignore_ascii_case(wanted.as_bytes());
        if is("Content-Type") || is("c") {
            found.media_type = MediaType::new(value);
        } else if is("Content-Transfer-Encoding") {
            found.transfer_encoding = Some(value);
        } else if is("Content-Encoding") {
            found.content_encoding = Some(value);
        } else if is("Content-Length") {
            found.length = str::from_utf8(value).ok().and_then(|digits| digits.parse().ok());
        }
    }
    (found, lines.body())
}
