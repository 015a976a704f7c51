//! One message, cut out of what carried it.

use crate::msrp::{EndLine, Frame};
use crate::sip::Outline;

/// One SIP message or MSRP frame, borrowed from what carried it.
pub struct Framed<'a> {
    /// From the start line to the end of the body or of the end-line.
    pub octets: &'a [u8],
    pub syntax: Syntax<'a>,
    pub extent: Extent,
}

/// Which protocol it is, with its parsed head.
pub enum Syntax<'a> {
    Sip(Outline<'a>),
    Msrp(Frame<'a>),
}

/// How the message's end was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Where Content-Length or the end-line says.
    Declared,
    /// It is whole, but does not end where Content-Length says.
    WrongLength,
    /// An MSRP frame that the sender ended without its end-line.
    NoEndLine,
    /// The octets end before it does.
    Cut,
}

impl<'a> Framed<'a> {
    /// `length` counts the head and the body.
    pub fn sip(head: Outline<'a>, length: usize, extent: Extent) -> Self {
        Self { octets: &head.octets[..length], syntax: Syntax::Sip(head), extent }
    }

    /// Without `end`, the frame is all of `octets`, and has the extent `otherwise`.
    pub fn msrp(octets: &'a [u8], end: Option<EndLine>, otherwise: Extent) -> Option<Self> {
        Some(Self {
            octets: &octets[..end.map_or(octets.len(), |end| end.after)],
            syntax: Syntax::Msrp(Frame::parse(octets, end)?),
            extent: end.map_or(otherwise, |_| Extent::Declared),
        })
    }
}
