//! The vocabulary of what dissection gives (records, findings, the rule table, the profile), and
//! records as text. It does not know how a record was found.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

mod aliases;
mod body;
pub mod filter;
mod finding;
mod key;
mod message;
mod outcome;
pub mod print;
pub mod profile;
mod record;
pub mod rule;
mod session;
mod summary;
#[cfg(test)]
mod tests;

pub use body::{Body, Decrypted};
pub use finding::Finding;
pub use key::KeyRecord;
pub use message::{
    Carrier, Envelope, Exchange, Hidden, MessageRecord, Parties, PartySource, XmlKey,
};
pub use outcome::Outcome;
pub use profile::Profile;
pub use record::{Content, MsrpRecord, Record, SipRecord};
pub use session::Session;
pub use summary::{InterfaceSpan, Summary};
