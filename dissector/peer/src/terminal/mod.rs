//! An MCData client on the network: it enrols, sends and receives on both planes, and leaves.

mod enrolment;
mod machine;
mod receiving;
mod sending;

pub use enrolment::Enrolment;
pub use machine::Terminal;
pub use receiving::Receiving;
pub use sending::{Plane, Sending};
