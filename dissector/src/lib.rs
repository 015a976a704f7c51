//! Finds 3GPP MCData messages in packet captures and pasted text, and checks them against the
//! SDS procedures. This is the library behind the `sdsdump` command and its browser page.
//!
//! - [`Dissector`] turns captures into [`Record`]s.
//! - [`Pasted`] decodes a message in any form that people copy one in.
//! - [`Analysis`] follows each message through the records, and gives a [`Report`].
//! - [`Encoder`] turns JSON records back into octets.
//!
//! Without the default feature `cli` it has no clock, file or socket.

#![warn(missing_docs)]
// What only the command line calls is unused without it.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod analysis;
mod body;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod dissector;
mod encode;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod messages;
mod msrp;
mod net;
mod output;
#[cfg(feature = "page")]
#[doc(hidden)]
pub mod page;
mod paste;
#[cfg(feature = "cli")]
mod peer;
mod sip;
mod stream;
mod transport;

pub use analysis::{Analysis, Report};
pub use base::{InputError, Timestamp};
pub use dissector::{Dissector, Options};
pub use encode::{Encoder, Form};
pub use mcdata_codec;
pub use packets::Capture;
pub use paste::Pasted;
pub use records::{Profile, Record, Summary};
pub use stream::KeyLog;
