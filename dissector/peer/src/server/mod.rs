//! A small MCData server for a lab: registrar, participating function and controlling function in
//! one. It authenticates nobody.

mod admission;
mod conference;
mod courier;
mod directory;
mod ledger;
mod machine;
mod registrar;

pub use directory::Policy;
pub use machine::Server;
