//! The quick way through a message whose IEs are valid and in its table's order, as nearly all
//! are. `layout!` unrolls each table into calls of these steps; any other message takes the
//! general walk in `check`, which can say what is wrong.

use crate::format;
use crate::ie::{IeKind, Size};
use crate::offsets::Offsets;

/// Notes where each IE is, and gives the number of Payload IEs.
pub(crate) type Walk = fn(&[u8], &mut Offsets) -> Option<usize>;

pub(crate) struct Orderly<'a> {
    length: usize,
    rest: &'a [u8],
    offsets: &'a mut Offsets,
    payloads: usize,
}

impl<'a> Orderly<'a> {
    #[inline(always)]
    pub fn after_type(octets: &'a [u8], offsets: &'a mut Offsets) -> Option<Self> {
        Some(Self { length: octets.len(), rest: octets.get(1..)?, offsets, payloads: 0 })
    }

    #[inline(always)]
    pub fn mandatory(&mut self, kind: IeKind) -> Option<()> {
        self.offsets.note_first(kind, self.length - self.rest.len());
        let value;
        (self.rest, value) = format::value(kind.size(), self.rest).ok()?;
        (!value.is_empty() && kind.problem_in(value).is_none()).then_some(())
    }

    #[inline(always)]
    pub fn optional(&mut self, kind: IeKind) -> Option<()> {
        let is_nibble = kind.size() == Size::Nibble;
        while let [first, after @ ..] = self.rest
            && kind.iei() == Some(if is_nibble { first & 0xF0 } else { *first })
        {
            if kind == IeKind::SecuredPayload {
                // It has several framings, which only the general walk tells apart.
                return None;
            }
            self.rest = if is_nibble { self.rest } else { after };
            self.mandatory(kind)?;
            if kind != IeKind::Payload {
                break;
            }
            self.payloads += 1;
        }
        Some(())
    }

    #[inline(always)]
    pub fn end(&self) -> Option<usize> {
        self.rest.is_empty().then_some(self.payloads)
    }
}
