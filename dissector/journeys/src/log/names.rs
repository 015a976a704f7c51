//! Text that is stored once.

use std::num::NonZeroU32;

use base::text::ShortText;

use crate::maps::IndexSet;

/// Stands for a URI or other text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(NonZeroU32);

impl Name {
    fn at(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    pub fn first(count: usize) -> impl ExactSizeIterator<Item = Self> {
        (0..count).map(Self::at)
    }

    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

#[derive(Default)]
pub struct Names(IndexSet<ShortText>);

impl Names {
    pub fn add(&mut self, text: &str) -> Name {
        self.find(text).unwrap_or_else(|| Name::at(self.0.insert_full(text.into()).0))
    }

    pub fn find(&self, text: &str) -> Option<Name> {
        self.0.get_index_of(text).map(Name::at)
    }

    pub fn text(&self, name: Name) -> &str {
        &self.0[name.index()]
    }

    pub fn all(&self) -> impl ExactSizeIterator<Item = Name> + use<> {
        Name::first(self.0.len())
    }
}
