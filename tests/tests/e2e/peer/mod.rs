//! The test peer over real sockets, on loopback only.

mod bare;
mod kamailio;
mod running;
mod sip;
mod sipp;
mod tls;
