//! The report on a simulated network, against what really happened there.

mod properties;
mod scenario;
mod truth;
