//! Records to the model of a trial: its users, nodes, taps and journeys.
//!
//! [`Intake`] boils each record down for the [`log`], which holds what was seen and no opinion on
//! it. At the end, [`model::build`] finds who is who and what caused what. Nothing here passes a
//! verdict on a message.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

pub mod findings;
mod intake;
pub mod log;
pub mod maps;
pub mod model;
pub mod units;

pub use intake::Intake;
