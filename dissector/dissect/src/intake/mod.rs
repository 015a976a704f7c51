//! The first step: datagrams and stream octets to whole messages.

mod chunks;
mod collector;
mod framer;
mod msrp;
mod registrations;
mod sink;
mod standing;
mod unread;

pub(crate) use collector::Collector;
pub use framer::Framer;
pub(crate) use registrations::digest_parameter;
pub(crate) use sink::Intake;
pub use sink::Support;
