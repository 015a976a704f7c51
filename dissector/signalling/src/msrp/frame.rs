//! One MSRP request or response (RFC 4975 7, 9).

use base::text::{lossy, number};
use mcdata_codec::mime::Headers;
use memchr::{memchr, memmem};

use super::chunk::{ByteRange, Chunk, Continuation};
use crate::description::Description;
use crate::verb::Verb;

const DASHES: &[u8] = b"-------";

/// A request or response, borrowed from its octets.
pub struct Frame<'a> {
    pub transaction: &'a [u8],
    pub verb: Verb<&'a [u8]>,
    pub to_path: &'a [u8],
    pub from_path: &'a [u8],
    pub message_id: Option<&'a [u8]>,
    pub byte_range: Option<ByteRange>,
    /// Failure-Report is absent or `yes`.
    pub wants_answer: bool,
    /// Success-Report is `yes`.
    pub wants_report: bool,
    pub reported: Option<u16>,
    pub content: Description<'a>,
    pub body: &'a [u8],
    pub continuation: Continuation,
}

/// The transaction ID and the verb, from a line without its line break.
pub fn start_line(line: &[u8]) -> Option<(&[u8], Verb<&[u8]>)> {
    let rest = line.strip_prefix(b"MSRP ")?.trim_ascii();
    let (transaction, rest) = rest.split_at(memchr(b' ', rest)?);
    let is_ident = transaction.len() <= 128 && transaction.iter().all(u8::is_ascii_graphic);
    let verb = match rest.trim_ascii() {
        method if method.iter().all(u8::is_ascii_uppercase) => Verb::Method(method),
        [a, b, c, reason @ ..] if matches!(reason, [] | [b' ', ..]) => {
            Verb::Status(number(&[*a, *b, *c])?, reason.trim_ascii())
        }
        _ => return None,
    };
    is_ident.then_some((transaction, verb))
}

/// Where an end-line stands.
#[derive(Clone, Copy)]
pub struct EndLine {
    pub dashes: usize,
    pub after: usize,
    pub continuation: Continuation,
}

impl EndLine {
    /// The most octets that one takes, with the line break before it.
    pub fn longest(transaction: &[u8]) -> usize {
        DASHES.len() + transaction.len() + 5
    }

    /// The first from `from` on. With `at_end`, the octets may end in place of its line break.
    pub fn find(octets: &[u8], from: usize, transaction: &[u8], at_end: bool) -> Option<Self> {
        memmem::find_iter(octets.get(from..)?, b"\n-------").find_map(|at| {
            let dashes = from + at + 1;
            let (flag, rest) =
                octets[dashes + DASHES.len()..].strip_prefix(transaction)?.split_first()?;
            let continuation = [Continuation::Last, Continuation::More, Continuation::Aborted]
                .into_iter()
                .find(|known| *known as u8 == *flag)?;
            let rest = match rest {
                [b'\r', b'\n', rest @ ..] | [b'\n', rest @ ..] => rest,
                [] | [b'\r'] if at_end => &[],
                _ => return None,
            };
            Some(Self { dashes, after: octets.len() - rest.len(), continuation })
        })
    }
}

impl<'a> Frame<'a> {
    /// Without an end-line, the body is all that follows the headers.
    pub fn parse(octets: &'a [u8], end: Option<EndLine>) -> Option<Self> {
        let octets = &octets[..end.map_or(octets.len(), |end| end.dashes)];
        let line_end = memchr(b'\n', octets)?;
        let (transaction, verb) = start_line(&octets[..line_end])?;
        let mut frame = Self {
            transaction,
            verb,
            to_path: &[],
            from_path: &[],
            message_id: None,
            byte_range: None,
            wants_answer: true,
            wants_report: false,
            reported: None,
            content: Description::default(),
            body: &[],
            continuation: end.map_or(Continuation::More, |end| end.continuation),
        };
        let mut headers = Headers::new(&octets[line_end + 1..]);
        for (name, value) in &mut headers {
            let is = |wanted: &str| name.eq_ignore_ascii_case(wanted.as_bytes());
            match name.len() {
                7 if is("To-Path") => frame.to_path = value,
                9 if is("From-Path") => frame.from_path = value,
                10 if is("Message-ID") => frame.message_id = Some(value),
                10 if is("Byte-Range") => frame.byte_range = ByteRange::parse(value),
                14 if is("Failure-Report") => {
                    frame.wants_answer = value.eq_ignore_ascii_case(b"yes")
                }
                14 if is("Success-Report") => {
                    frame.wants_report = value.eq_ignore_ascii_case(b"yes")
                }
                6 if is("Status") => {
                    frame.reported = value.split(|&c| c == b' ').nth(1).and_then(number)
                }
                _ => frame.content.take(name, value),
            }
        }
        frame.body = headers.body().unwrap_or_default();
        if end.is_some() {
            // In text pasted with LF line ends, a CR before the last of them is content.
            let line_break: &[u8] =
                if octets[..line_end].ends_with(b"\r") { b"\r\n" } else { b"\n" };
            frame.body = frame
                .body
                .strip_suffix(line_break)
                .or(frame.body.strip_suffix(b"\n"))
                .unwrap_or(frame.body);
        }
        Some(frame)
    }

    pub fn to_chunk(&self) -> Chunk {
        let Description { media_type, encoding, transfer_encoding } = self.content;
        // Content-Type has to be the last header.
        let headers = [
            ("Content-Encoding", encoding),
            ("Content-Transfer-Encoding", transfer_encoding),
            ("Content-Type", media_type),
        ];
        Chunk {
            message_id: lossy(self.message_id.unwrap_or(self.transaction)).into(),
            range: self.byte_range.unwrap_or(ByteRange { start: 1, end: None, total: None }),
            content_headers: headers
                .into_iter()
                .filter_map(|(name, value)| Some(format!("{name}: {}\r\n", lossy(value?))))
                .collect(),
            content: bytes::Bytes::copy_from_slice(self.body),
            continuation: self.continuation,
        }
    }

    /// The end-line of the frame that `octets` begin with. One in the content is passed over where
    /// Byte-Range promises more and no frame follows it. `Err` says where to search from next time.
    pub fn find_end(
        octets: &[u8],
        transaction: &[u8],
        mut from: usize,
        at_end: bool,
    ) -> Result<EndLine, usize> {
        let mut promised = None;
        while let Some(end) = EndLine::find(octets, from, transaction, at_end) {
            let next = octets[end.after..].trim_ascii_start();
            if b"MSRP ".starts_with(&next[..next.len().min(5)]) {
                return Ok(end);
            }
            let promised_end = *promised.get_or_insert_with(|| {
                let frame = Frame::parse(octets, Some(end))?;
                Some(
                    end.dashes as u64
                        + frame.byte_range?.length()?.saturating_sub(frame.body.len() as u64),
                )
            });
            if promised_end.is_none_or(|promised| end.dashes as u64 >= promised) {
                return Ok(end);
            }
            from = end.dashes;
        }
        Err(octets.len().saturating_sub(EndLine::longest(transaction)).max(from))
    }
}
