//! Records to verdicts and the report.
//!
//! The crate `journeys` builds the model. `verdict` and `rules` read that alone, `figures` sums the
//! verdicts up, `baseline` sets them beside an earlier run, and `report` shows it all.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

mod analysis;
mod baseline;
mod figures;
pub mod report;
mod rules;
mod threads;
mod verdict;
mod warning_codes;
mod words;

pub use analysis::Analysis;
pub use baseline::Baseline;
pub use report::Report;
