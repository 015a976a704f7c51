//! The report on a simulated network, against what really happened there.

mod cases;
mod properties;
mod scenario;
mod truth;
