//! MCData over SIP, as a client and a server both need it: the bodies of a request, and the
//! INVITE dialogs with their MSRP connections.

mod call;
mod calls;
mod envelope;
mod media;
mod parties;
mod refusal;
mod stack;

pub(crate) use call::{CallEvent, CallId};
pub(crate) use envelope::{Envelope, requester};
pub use media::Media;
pub(crate) use parties::name_parties;
pub(crate) use refusal::Refusal;
pub use stack::Stack;
pub(crate) use stack::{ALLOWED, Occurrence};
