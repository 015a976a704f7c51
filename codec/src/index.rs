//! Where the IEs of a message are. `check` fills it in, and `Message` reads by it.

use crate::format;
use crate::ie::IeKind;
use crate::layout::Header;
use crate::offsets::Offsets;
use crate::parse::Cutter;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Index<'a> {
    pub octets: &'a [u8],
    pub header: Header,
    pub offsets: Offsets,
    /// Nothing after the type octet could be interpreted.
    pub opaque: bool,
    /// It has an IE 7A, in any framing.
    pub secured: bool,
}

impl<'a> Index<'a> {
    #[inline(always)]
    pub fn unread(octets: &'a [u8]) -> Option<Self> {
        Some(Self {
            octets,
            header: (*octets.first()?).into(),
            offsets: Offsets::NONE,
            opaque: false,
            secured: false,
        })
    }

    #[inline(always)]
    pub fn offset_of(&self, kind: IeKind) -> Option<usize> {
        match self.offsets.get(kind) {
            0 => None,
            Offsets::FAR => Cutter::new(self.header, self.octets).offset_of(kind),
            near => Some(near),
        }
    }

    #[inline(always)]
    pub fn value_octets(&self, kind: IeKind) -> Option<&'a [u8]> {
        let (_, value) = format::value(kind.size(), &self.octets[self.offset_of(kind)?..]).ok()?;
        Some(value)
    }
}
