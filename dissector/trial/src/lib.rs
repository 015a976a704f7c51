//! Records to verdicts and the report.
//!
//! The crate `journeys` builds the model. `verdict` and `rules` read that alone, and `report` shows
//! what they found.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

mod analysis;
pub mod outcome;
pub mod report;
mod rules;
mod statistics;
mod threads;
mod verdict;
mod warning_codes;

pub use analysis::Analysis;
pub use report::Report;
