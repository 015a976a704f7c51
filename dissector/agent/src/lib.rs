//! A SIP user agent without sockets or a clock: connections, transactions, digest authentication
//! and dialogs (RFC 3261). It knows nothing of MCData.
//!
//! The caller passes in what it received and the time, and takes [`Action`]s and [`Event`]s from
//! the [`Agent`].
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

mod agent;
mod client;
mod connections;
mod dialog;
mod digest;
mod exchange;
mod flow;
mod framer;
mod server;
#[cfg(test)]
mod tests;
mod timers;

pub use agent::Agent;
pub use connections::{Caps, Endpoint};
pub use dialog::{Dialog, DialogId};
pub use digest::Credentials;
pub use exchange::{Accepted, Action, Contact, Event, Failure, Incoming, Ticket};
pub use flow::{ConnectionId, Flow, Transport};
pub use timers::Timers;
