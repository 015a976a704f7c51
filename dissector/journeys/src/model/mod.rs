//! Users, nodes, taps and journeys. Every verdict and every rule reads these, and nothing earlier.

mod aliases;
mod build;
mod causes;
pub mod clocks;
mod comparison;
mod ends;
pub mod exits;
mod invites;
pub mod leg;
mod merge;
pub mod nodes;
pub mod sequels;
pub mod stance;
pub mod story;
mod strays;
pub mod taps;
mod tree;
pub mod users;

pub use build::build;
