//! A whole message: what the first step gives, and all that the second needs.

use std::ops::Range;

use base::text::ShortText;
use bytes::Bytes;
use packets::Place;
use records::{Exchange, Finding, MsrpRecord};
use signalling::Description;

/// Whole messages, in order.
pub(crate) struct Wholes {
    pub list: Vec<Whole>,
    /// The SIP messages share it. A small allocation that another thread frees goes on to be used
    /// by that thread, among this one's, and the two then fight over cache lines.
    pub block: Vec<u8>,
}

pub(crate) struct Whole {
    pub place: Place,
    pub kind: Kind,
    pub flaw: Flaw,
}

pub(crate) enum Kind {
    /// Where it lies in [`Wholes::block`], from its start line to the end of its body.
    Sip(Range<usize>),
    /// Its content is not read until it is joined to the other chunks.
    MsrpFrame(Box<MsrpRecord>),
    /// An MSRP message, or a body that came without a carrier.
    Entity(Box<Entity>),
    OffNetwork(Bytes),
    /// Messages that came together, without a carrier.
    Bare(Vec<Vec<u8>>),
    /// There is only the flaw to tell of.
    Nothing,
}

/// What its carrier found wrong with a message.
#[derive(Default)]
pub(crate) enum Flaw {
    #[default]
    None,
    /// The message is whole, but its sender framed it wrongly.
    Wrong(Box<Finding>),
    /// Only its beginning is there.
    Cut(Box<Finding>),
}

impl Flaw {
    pub fn wrong(finding: Finding) -> Self {
        Self::Wrong(finding.into())
    }

    pub fn cut(finding: Finding) -> Self {
        Self::Cut(finding.into())
    }
}

/// A body with the headers that describe it.
pub(crate) struct Entity {
    pub headers: ContentHeaders,
    pub content: Vec<u8>,
    pub hop: Option<MsrpHop>,
}

/// A [`Description`] that owns its values.
#[derive(Default)]
pub(crate) struct ContentHeaders([Option<Vec<u8>>; 3]);

impl ContentHeaders {
    pub fn new(Description { media_type, encoding, transfer_encoding }: Description<'_>) -> Self {
        Self([media_type, encoding, transfer_encoding].map(|value| value.map(<[u8]>::to_vec)))
    }

    pub fn description(&self) -> Description<'_> {
        let [media_type, encoding, transfer_encoding] = self.0.each_ref().map(Option::as_deref);
        Description { media_type, encoding, transfer_encoding }
    }
}

/// Which MSRP message something is, and the paths by which its session is found.
#[derive(Clone, Default)]
pub(crate) struct MsrpHop {
    pub exchange: Exchange,
    pub to_path: ShortText,
    pub from_path: ShortText,
}
