#![doc = include_str!("../README.md")]
#![no_std]
#![warn(missing_docs)]

extern crate alloc;
#[cfg(feature = "generate")]
extern crate std;

mod charset;
mod check;
pub mod compose;
mod encode;
mod enums;
mod field;
mod finding;
mod format;
mod ie;
mod ie_value;
mod index;
mod layout;
mod location;
mod message;
mod metadata;
pub mod mime;
pub mod monp;
mod offsets;
mod orderly;
mod parse;
mod payload;
pub mod protected;
mod secured;
mod text;
mod value;

pub use bytes::Bytes;
pub use uuid::Uuid;

pub use charset::Charset;
pub use encode::{EncodeError, encode};
pub use enums::*;
pub use field::Field;
pub use finding::{Finding, Problem, Severity};
pub use ie::{Ie, IeKind};
pub use layout::{Evidence, Header};
pub use location::{Altitude, Location};
pub use message::{Element, Message, decode};
pub use metadata::FileMetadata;
pub use payload::{EnhancedStatus, Payload};
pub use text::Text;
pub use value::{DateTime, ExtendedApplicationId, Value, ValueType};
