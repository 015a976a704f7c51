//! Boils each record down for the log, as it comes.

mod halves;
mod msrp;
mod msrp_roles;
mod reader;
mod requests;
mod setups;

pub use reader::Intake;
