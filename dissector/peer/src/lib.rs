//! The test peer: the SDS procedures as state machines. Events and the time go in; octets, timers
//! and what the user should be told come out. `cli::peer` gives them sockets and a clock.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

mod client;
mod inbox;
mod intake;
mod legs;
mod machine;
mod off_network;
mod originator;
mod outbox;
mod recipient;
mod relay;
mod server;
mod sip;
mod terminal;
#[cfg(test)]
mod tests;
mod verdict;

pub use client::Client;
pub use legs::{Legs, Role};
pub use machine::{Event, Far, Handling, Input, Link, Machine, Output, Turn};
pub use off_network::{Replies, ReplyPort, Station, usual_port};
pub use originator::Originator;
pub use outbox::{Compose, Letter, Outbox};
pub use recipient::Recipient;
pub use relay::{Function, Relay};
pub use server::{Policy, Server};
pub use sip::{Media, Stack};
pub use terminal::{Enrolment, Plane, Receiving, Sending, Terminal};
pub use verdict::{Tally, Verdict};
