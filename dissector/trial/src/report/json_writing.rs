//! Lets JSON be made as it is written.

use serde::ser::{Serialize, Serializer};

use super::whole::Report;

/// A JSON array, from a function that gives its elements.
pub struct Each<F>(pub F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Each<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

/// Something that is written with the report's names at hand.
pub struct In<'a, T>(pub &'a Report, pub T);

/// Writes `In<$type>` as an object, whose entries the body adds to `$map`.
macro_rules! object {
    ($type:ty, |$map:ident, $report:pat_param, $value:pat_param| $body:block) => {
        impl<'a> serde::Serialize for In<'a, $type> {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let (mut map, &In($report, $value)) = (serializer.serialize_map(None)?, self);
                let $map = &mut map;
                $body
                map.end()
            }
        }
    };
}

pub(super) use object;
