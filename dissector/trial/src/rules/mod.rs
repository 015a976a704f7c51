//! The rules that need more than one record. Each reads the model and the verdicts, and nothing else.

mod absences;
mod all;
mod authors;
mod clocks;
mod damage;
mod errors_back;
mod identity;
mod notifications;
mod off_network;
mod off_network_notifications;
mod relays;

pub use all::check;
