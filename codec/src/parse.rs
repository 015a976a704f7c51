//! Cuts a message into IEs (TS 24.379 annex I). Strict and lenient decoding share this walk.

use nom::Parser;
use nom::combinator::all_consuming;
use nom::multi::length_data;
use nom::number::complete::be_u16;

use crate::enums::MessageType;
use crate::finding::{Finding, Problem};
use crate::format::{Shortfall, extended_length_value, value};
use crate::ie::{Ie, IeKind, Size};
use crate::layout::Header;
use crate::secured::{self, Protected};

/// One IE's place in a message, before its value is interpreted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cut<'a> {
    pub kind: Option<IeKind>,
    pub start: usize,
    /// Where the part after the IEI begins; for a half-octet IE, its only octet.
    pub after_iei: usize,
    pub end: usize,
    pub value: &'a [u8],
    pub optional: bool,
}

impl<'a> Cut<'a> {
    pub fn value_start(&self) -> usize {
        self.end - self.value.len()
    }

    #[inline(always)]
    pub fn ie(&self) -> Option<Ie<'a>> {
        Ie::from_value_octets(self.kind?, self.value)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Cutter<'a> {
    octets: &'a [u8],
    header: Header,
    mandatory: &'static [IeKind],
    previous: Option<IeKind>,
    /// The end of the last IE that was cut.
    pub position: usize,
}

impl<'a> Cutter<'a> {
    /// Starts after the type octet.
    #[inline]
    pub fn new(header: Header, octets: &'a [u8]) -> Self {
        Self { octets, header, mandatory: header.mandatory(), previous: None, position: 1 }
    }

    /// The next IE. `Ok(None)` is the end of the IEs, which a key-management message or a
    /// signature may still follow.
    #[inline(always)]
    pub fn next(&mut self) -> Result<Option<Cut<'a>>, Finding> {
        let rest = &self.octets[self.position..];
        if let Some((&kind, later)) = self.mandatory.split_first() {
            self.mandatory = later;
            if kind != IeKind::Sender || !self.omits_sender(rest) {
                return self.cut(Some(kind), kind.size(), false).map(Some);
            }
        }
        let Some(&iei) = rest.first().filter(|_| !self.header.protected) else { return Ok(None) };
        if iei == secured::IEI
            && let Some(protected) = Protected::unframed(&rest[1..])
        {
            return Ok(Some(self.cut_unframed(protected.length())));
        }
        let kind = IeKind::beginning_with(iei);
        let size = match kind {
            Some(kind) => kind.size(),
            None if iei & 0x80 != 0 => Size::Nibble,
            None if self.is_key_message(rest) => return Ok(None),
            // IEIs below 0x78 are TV or TLV-E with nothing to tell which, and all above are taken.
            None => return Err(Finding::new(self.position, "IEI", Problem::UnskippableIe { iei })),
        };
        self.cut(kind, size, true).map(Some)
    }

    #[inline(always)]
    fn cut(
        &mut self,
        kind: Option<IeKind>,
        size: Size,
        optional: bool,
    ) -> Result<Cut<'a>, Finding> {
        let start = self.position;
        let after_iei = start + usize::from(optional && size != Size::Nibble);
        let (rest, value) =
            value(size, &self.octets[after_iei..]).map_err(|Shortfall { needed, available }| {
                let name = kind.map_or("Unknown IE", IeKind::name);
                Finding::new(
                    self.octets.len() - available,
                    name,
                    Problem::Truncated { needed, available },
                )
            })?;
        self.position = self.octets.len() - rest.len();
        self.previous = kind;
        Ok(Cut { kind, start, after_iei, end: self.position, value, optional })
    }

    /// A 7A without a length has no kind, so that it is written back as it came.
    fn cut_unframed(&mut self, length: usize) -> Cut<'a> {
        let (start, after_iei) = (self.position, self.position + 1);
        (self.position, self.previous) = (after_iei + length, Some(IeKind::SecuredPayload));
        let value = &self.octets[after_iei..self.position];
        Cut { kind: None, start, after_iei, end: self.position, value, optional: true }
    }

    /// Where the first IE of a kind goes on after its IEI.
    #[cold]
    pub fn offset_of(mut self, kind: IeKind) -> Option<usize> {
        core::iter::from_fn(|| self.next().ok()?)
            .find(|cut| cut.kind == Some(kind))
            .map(|cut| cut.after_iei)
    }

    /// One implementation reads an off-network notification without the sender.
    fn omits_sender(&self, rest: &[u8]) -> bool {
        self.header.message_type == MessageType::SdsOffNetworkNotification
            && rest.first().is_none_or(|&octet| {
                IeKind::beginning_with(octet).is_some() && extended_length_value(rest).is_err()
            })
    }

    /// Off the network, a MIKEY-SAKKE I_MESSAGE in format LV-E may follow a secured payload.
    fn is_key_message(&self, rest: &[u8]) -> bool {
        self.header.message_type == MessageType::SdsOffNetworkMessage
            && self.previous == Some(IeKind::SecuredPayload)
            && all_consuming(length_data(be_u16::<_, Shortfall>)).parse(rest).is_ok()
    }

    /// Whether the message is made of its layout's IEs, with valid values, and nothing else.
    pub fn fits_exactly(mut self) -> bool {
        loop {
            match self.next() {
                Ok(Some(cut)) => {
                    let listed = |kind| !cut.optional || self.header.optional().contains(&kind);
                    let valid = cut.kind.is_some_and(|kind| kind.problem_in(cut.value).is_none());
                    if !cut.kind.is_some_and(listed) || cut.value.is_empty() || !valid {
                        return false;
                    }
                }
                Ok(None) => return true,
                Err(_) => return false,
            }
        }
    }
}
