//! Is it better than last time? `report --baseline` sets a run beside an earlier report.

pub mod comparison;
mod earlier;

pub use earlier::Baseline;
