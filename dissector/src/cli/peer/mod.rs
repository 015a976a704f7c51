//! `sdsdump send`, `listen` and `relay`

mod address;
pub(super) mod args;
mod checks;
mod compose;
mod connection;
mod driver;
mod heard;
mod listen;
mod msrp;
mod recording;
mod relay;
mod send;
mod sip;
mod telling;
mod tls;
mod udp;
mod watchers;

pub(super) use listen::listen;
pub(super) use relay::relay;
pub(super) use send::send;
