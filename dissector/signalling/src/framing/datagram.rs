//! Messages in octets that the transport has framed.

use memchr::memchr;

use super::framed::{Extent, Framed};
use super::length::is_cut_short;
use crate::msrp::{self, Frame};
use crate::sip::Outline;
use crate::start;

/// Whether the octets are all that was sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integrity {
    Whole,
    Cut,
}

/// The message that the octets begin with, and what follows it and any padding.
pub fn first_in_datagram(octets: &[u8], integrity: Integrity) -> Option<(Framed<'_>, &[u8])> {
    let framed = match Outline::parse(octets) {
        Some(head) => sip(head, integrity),
        None => {
            let (transaction, _) = msrp::start_line(&octets[..memchr(b'\n', octets)?])?;
            let end = Frame::find_end(octets, transaction, 0, true).ok();
            if let Some(next) = end.is_none().then(|| start::find(&octets[1..])).flatten() {
                let (frame, rest) = octets.split_at(next + 1);
                return Some((Framed::msrp(frame, None, Extent::NoEndLine)?, rest));
            }
            let is_cut = integrity == Integrity::Cut;
            Framed::msrp(octets, end, if is_cut { Extent::Cut } else { Extent::NoEndLine })?
        }
    };
    let rest = &octets[framed.octets.len()..];
    Some((framed, if is_padding(rest) { &[] } else { rest.trim_ascii_start() }))
}

fn is_padding(octets: &[u8]) -> bool {
    octets.iter().all(|&c| c == 0 || c.is_ascii_whitespace())
}

fn sip(head: Outline<'_>, integrity: Integrity) -> Framed<'_> {
    let head_length = head.length.unwrap_or(head.octets.len());
    let rest = &head.octets[head_length..];
    let fits = |&declared: &usize| {
        rest.get(declared..).is_some_and(|after| {
            is_padding(after) && !is_cut_short(&head, rest, declared)
                || start::begins(after.trim_ascii_start())
        })
    };
    let (length, extent) = match head.length.and(head.declared_length()).filter(fits) {
        Some(declared) => (declared, Extent::Declared),
        None if integrity == Integrity::Cut => (rest.len(), Extent::Cut),
        // In a datagram the header is optional (RFC 3261 18.3).
        None if head.content_length.is_none() => (rest.len(), Extent::Declared),
        None => (rest.len(), Extent::WrongLength),
    };
    Framed::sip(head, head_length + length, extent)
}
