//! What the connections tell the machine that owns them.

use records::Record;
use signalling::msrp::Chunk;

use crate::machine::Link;

/// A SEND that has come, with what is needed to answer it later.
#[derive(Clone)]
pub(crate) struct Request {
    pub link: Link,
    pub(super) transaction: String,
    pub(super) from_path: String,
    pub(super) wants_answer: bool,
}

/// A chunk that has come.
pub(crate) struct Arrival {
    pub request: Request,
    pub chunk: Chunk,
    pub wants_report: bool,
    /// The messages that it completes.
    pub messages: Vec<Record>,
}

/// For each link, `Bound` comes at most once and `Ended` exactly once.
pub(crate) enum Happening {
    Bound(Link),
    Chunk(Arrival),
    /// A chunk of ours was answered, or with an error, never will be.
    Answered {
        link: Link,
        chunk: Chunk,
        /// The SEND that it forwards.
        origin: Option<Request>,
        status: u16,
    },
    Reported {
        link: Link,
        message_id: String,
        status: u16,
    },
    Ended {
        link: Link,
        cause: String,
    },
}
