//! Where the body of a logged message ends.

use signalling::msrp::{Continuation, EndLine, Frame};

use super::envelope::Kind;
use super::multipart;
use crate::plain::{lines, unended};

/// A body, as far as the text shows it.
pub(super) struct Body<'a> {
    pub octets: &'a [u8],
    /// How much of the text it took, with an MSRP end-line.
    pub used: usize,
    /// Its closing delimiter or end-line was found, or it has the declared length.
    pub is_closed: bool,
    pub end: Option<Continuation>,
}

/// `start` is where the headers end in `text`.
pub(super) fn msrp_body<'a>(frame: &Frame<'_>, text: &'a [u8], start: usize) -> Body<'a> {
    // The search begins at the line break before the body, where a frame without one ends.
    let end = Frame::find_end(text, frame.transaction, start - 1, true).ok();
    // The body may be shorter than its Byte-Range says, and lines of a log may follow.
    let Some(end) = end.or_else(|| EndLine::find(text, start - 1, frame.transaction, true)) else {
        return Body {
            octets: &text[start..],
            used: text.len() - start,
            is_closed: false,
            end: None,
        };
    };
    let content = &text[start..end.dashes];
    let line_break: &[u8] = if text[..start].ends_with(b"\r\n") { b"\r\n" } else { b"\n" };
    let octets = content.strip_suffix(line_break).or(content.strip_suffix(b"\n"));
    Body {
        octets: octets.unwrap_or(content),
        used: end.after - start,
        is_closed: true,
        end: Some(end.continuation),
    }
}

/// `text` follows the headers.
pub(super) fn sip_body<'a>(kind: &Kind<'_>, text: &'a [u8], is_log: bool) -> Body<'a> {
    let declared = kind.declared_length();
    let fills_text = |length: &usize| {
        let after = text.get(*length..);
        !is_log && after.is_some_and(|after| after.trim_ascii().is_empty())
    };
    // Outside a log, what follows a Content-Type is its body even if the length is 0.
    let is_framed = |length: &usize| {
        kind.is_framed_in(text) && (*length > 0 || kind.content().media_type.is_none() || is_log)
    };
    let closed = declared
        .filter(|length| fills_text(length) || is_framed(length))
        .or_else(|| multipart::end(text, kind.boundary()?));
    let length = closed.unwrap_or_else(|| match kind.content().media_type {
        None => 0,
        Some(_) if kind.boundary().is_some() || !is_log && text.contains(&0) => text.len(),
        Some(_) => {
            // Text ends at an empty line, or with the line that reaches its length.
            let mut restored = 0;
            let within = lines(text).take_while(|line| {
                let has_room = declared.is_none_or(|declared| restored < declared);
                restored += unended(line).len() + 2;
                has_room && !line.trim_ascii().is_empty()
            });
            within.map(<[u8]>::len).sum()
        }
    });
    Body { octets: &text[..length], used: length, is_closed: closed.is_some(), end: None }
}
