//! Makes pasted SIP and MSRP into whole messages. Pasting changes line ends, and with them lengths.

use packets::Place;
use records::{Finding, rule};
use signalling::framing::{Extent, Framed, Integrity, Syntax, first_in_datagram};
use signalling::sip::Head;
use signalling::start;

use crate::intake::Collector;
use crate::whole::{Flaw, Kind};

pub(super) fn collect(mut text: &[u8], out: &mut Collector) {
    while let Some((mut framed, mut rest)) = first_in_datagram(text, Integrity::Whole) {
        if let Syntax::Sip(head) = &framed.syntax
            && (framed.extent == Extent::WrongLength || head.content_length.is_none())
        {
            let (length, extent) = extent(head);
            rest = &text[length..];
            framed = Framed { octets: &text[..length], extent, ..framed };
        }
        out.message(&framed, Place::default(), None);
        text = rest;
    }
    for whole in &mut out.wholes {
        if matches!((&whole.kind, &whole.flaw), (Kind::Entity(_), Flaw::Wrong(_))) {
            whole.flaw = Flaw::None;
        }
    }
    if !text.is_empty() {
        let text = format!("the last {} octets are neither SIP nor MSRP", text.len());
        out.finding(Place::default(), Finding::new(rule::STREAM_JUNK, text));
    }
}

/// The message reaches to the next start line.
fn extent(head: &Head<'_>) -> (usize, Extent) {
    let (headers, rest) = head.octets.split_at(head.length.unwrap_or(head.octets.len()));
    let body = &rest[..start::find(rest).unwrap_or(rest.len())];
    let is_innocent = head.length.and(head.declared_length()).is_some_and(|declared| {
        !headers.ends_with(b"\r\n") && fits_with_crlf(body, declared)
            || declared == body.len() + 2 && body.ends_with(b"--")
    });
    let is_wrong = head.content_length.is_some() && !is_innocent;
    (headers.len() + body.len(), if is_wrong { Extent::WrongLength } else { Extent::Declared })
}

/// Whether turning some LFs back into CRLF, and the last line break restored, gives the length.
fn fits_with_crlf(body: &[u8], declared: usize) -> bool {
    let body = body.trim_ascii_end();
    (body.len()..=body.len() + memchr::memchr_iter(b'\n', body).count() + 4).contains(&declared)
}
