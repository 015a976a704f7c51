//! The start line and headers of a logged SIP message or MSRP frame.

use base::text::{lossy, shorten};
use mcdata_codec::mime::MediaType;
use signalling::msrp::{Continuation, EndLine, Frame};
use signalling::sip::{Head, address};
use signalling::{Description, Verb};

use super::multipart::is_folded;
use super::parts::is_compressed;
use super::start::header_name;
use crate::plain::{lines, mentions, unended};

/// The lines before the body, each with CRLF, and without the empty line.
pub(super) struct Envelope {
    pub octets: Vec<u8>,
    /// How much of the text they took, with the empty line.
    pub length: usize,
    /// Something shows that no header is missing at the end.
    pub is_complete: bool,
}

/// The envelope, parsed.
pub(super) enum Kind<'a> {
    Sip(Head<'a>),
    Msrp(Frame<'a>),
}

impl Envelope {
    /// Some logs drop empty lines, so the headers also end at a line that is none.
    pub fn read(text: &[u8]) -> Self {
        let mut envelope = Self { octets: Vec::new(), length: 0, is_complete: false };
        let mut lines = lines(text).peekable();
        while let Some(line) = lines.next() {
            let is_header = header_name(line).is_some() || is_folded(line);
            let is_stray = !line.starts_with(b"--")
                && lines.peek().is_some_and(|next| header_name(next).is_some());
            if line.trim_ascii().is_empty() {
                (envelope.length, envelope.is_complete) = (envelope.length + line.len(), true);
                break;
            } else if envelope.length > 0 && !is_header && !is_stray {
                break;
            }
            envelope.length += line.len();
            envelope.octets.extend(unended(line).iter().chain(b"\r\n"));
        }
        envelope
    }

    /// `None` if it lacks what every message has, as a dissector's tree of one does.
    pub fn kind(&self) -> Option<Kind<'_>> {
        match Head::parse(&self.octets) {
            Some(head) => {
                let found = [head.call_id, head.top_via, head.cseq, head.content.media_type];
                found.iter().any(Option::is_some).then_some(Kind::Sip(head))
            }
            None => Frame::parse(&self.octets, None).map(Kind::Msrp),
        }
    }

    /// With a body, and in place of the header that says how long that is, `length`.
    pub fn wrap(&self, body: &[u8], length: Option<usize>, end: Option<Continuation>) -> Vec<u8> {
        let mut octets = Vec::new();
        for line in lines(&self.octets) {
            let name = header_name(line).unwrap_or_default().to_ascii_lowercase();
            match (&name[..], length) {
                (b"content-length" | b"l", Some(length)) => {
                    octets.extend(format!("Content-Length: {length}\r\n").bytes());
                }
                (b"byte-range", Some(length)) => {
                    octets.extend(format!("Byte-Range: 1-{length}/{length}\r\n").bytes());
                }
                _ => octets.extend(line),
            }
        }
        let Some((Kind::Msrp(frame), end)) = self.kind().zip(end) else {
            return [&octets[..], b"\r\n", body].concat();
        };
        if !body.is_empty() {
            octets.extend([b"\r\n", body, b"\r\n"].concat());
        }
        [&octets[..], b"-------", frame.transaction, &[end as u8], b"\r\n"].concat()
    }
}

impl<'a> Kind<'a> {
    pub fn content(&self) -> Description<'a> {
        match self {
            Self::Sip(head) => head.content,
            Self::Msrp(frame) => frame.content,
        }
    }

    pub fn boundary(&self) -> Option<&'a [u8]> {
        let media_type = MediaType::new(self.content().media_type?);
        let is_plain = self.content().transfer_encoding.is_none_or(|name| {
            !name.eq_ignore_ascii_case(b"base64") && !name.eq_ignore_ascii_case(b"quoted-printable")
        });
        let is_legible = is_plain && !is_compressed(self.content().encoding);
        media_type.parameter("boundary").filter(|_| media_type.is_multipart() && is_legible)
    }

    /// The length of the body, by Content-Length or Byte-Range.
    pub fn declared_length(&self) -> Option<usize> {
        match self {
            Self::Sip(head) => head.declared_length(),
            Self::Msrp(frame) => {
                let range = frame.byte_range?;
                let to_total = || (range.total? + 1).checked_sub(range.start);
                let is_last = frame.continuation == Continuation::Last;
                range.length().or_else(|| to_total().filter(|_| is_last))?.try_into().ok()
            }
        }
    }

    /// Whether the body may be MCData or hold some.
    pub fn may_carry_mcdata(&self) -> bool {
        let media_type = self.content().media_type.unwrap_or_default();
        ["multipart", "cpim", "mcdata-signalling", "mcdata-payload"]
            .iter()
            .any(|word| mentions(media_type, word))
    }

    /// Whether `text`, which follows the headers, has a body of the declared length and its end.
    pub fn is_framed_in(&self, text: &[u8]) -> bool {
        let Some((body, after)) = self.declared_length().and_then(|n| text.split_at_checked(n))
        else {
            return false;
        };
        match (self, self.boundary()) {
            (Self::Msrp(frame), _) => {
                let line = &after[..after.len().min(EndLine::longest(frame.transaction) + 2)];
                EndLine::find(line, 0, frame.transaction, true).is_some_and(|end| end.dashes == 2)
            }
            (_, Some(boundary)) => {
                let tail = &body[body.len().saturating_sub(boundary.len() + 64)..];
                tail.trim_ascii_end().ends_with(&[b"\n--", boundary, b"--"].concat())
            }
            (_, None) => {
                body.is_empty()
                    || body.ends_with(b"\r\n")
                    || matches!(after, [] | [b'\r' | b'\n' | b'"' | b'\'', ..] | [0])
                    || signalling::start::begins(after)
            }
        }
    }

    /// What can be said of a message whose body is lost.
    pub fn describe(&self) -> String {
        let short = |text: &[u8]| shorten(&lossy(text), 80).into_owned();
        let name = |verb: &Verb<&[u8]>| match verb {
            Verb::Method(method) => short(method),
            Verb::Status(status, _) => format!("response {status}"),
        };
        let (what, details) = match self {
            Self::Sip(head) => (
                format!("the SIP {}", name(&head.verb)),
                [
                    head.from.map(|from| format!(" from {}", short(address(from).as_bytes()))),
                    head.to.map(|to| format!(" to {}", short(address(to).as_bytes()))),
                    head.call_id.map(|id| format!(" (Call-ID {})", short(id))),
                ],
            ),
            Self::Msrp(frame) => (
                format!("the MSRP {}", name(&frame.verb)),
                [None, None, frame.message_id.map(|id| format!(" (Message-ID {})", short(id)))],
            ),
        };
        [what].into_iter().chain(details.into_iter().flatten()).collect()
    }
}
