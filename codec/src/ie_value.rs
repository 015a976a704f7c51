//! How the value of an IE is read, written and checked.

use alloc::vec::Vec;

use uuid::Uuid;

use crate::finding::Problem;

pub(crate) trait IeValue<'a>: Sized {
    /// `None` if no value of this type has that many octets.
    fn read(octets: &'a [u8]) -> Option<Self>;
    fn write(&self, out: &mut Vec<u8>);

    /// What is wrong with the value, and how far into it.
    fn problem(&self) -> Option<(usize, Problem)> {
        None
    }
}

macro_rules! big_endian_numbers {
    ($($type:ty),*) => {$(
        impl<'a> IeValue<'a> for $type {
            #[inline]
            fn read(octets: &[u8]) -> Option<Self> {
                octets.try_into().ok().map(Self::from_be_bytes)
            }

            fn write(&self, out: &mut Vec<u8>) {
                out.extend(self.to_be_bytes());
            }
        }
    )*};
}
big_endian_numbers!(u8, u32);

impl<'a> IeValue<'a> for Uuid {
    #[inline]
    fn read(octets: &[u8]) -> Option<Self> {
        octets.try_into().ok().map(Self::from_bytes)
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.as_bytes());
    }
}

impl<'a> IeValue<'a> for &'a [u8] {
    fn read(octets: &'a [u8]) -> Option<Self> {
        Some(octets)
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend(*self);
    }
}

/// Moves a problem in the later part of a value past the `prefix` octets before it.
pub(crate) fn after(prefix: usize, problem: Option<(usize, Problem)>) -> Option<(usize, Problem)> {
    problem.map(|(offset, problem)| (prefix + offset, problem))
}
