//! One MSRP connection: its state, and the frames that are written on it.

use std::time::Duration;

use base::Timestamp;
use bytes::Bytes;
use signalling::msrp::write::{self, Paths};

use super::happening::Request;
use super::queue::Queue;
use crate::inbox::Stream;

/// How long a bound connection may rest between messages.
const IDLE: Duration = Duration::from_secs(600);

/// How far a connection is in being tied to its session. It only ever moves to `Done`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Binding {
    /// We connect, and the first chunk of the queue is our empty SEND.
    Offered,
    /// The other end connected, and has sent no SEND. Its path is not known, so nothing is queued.
    Awaited,
    Done,
}

pub(super) enum Connection {
    /// Nothing is in flight, and the binding is `Offered`.
    Opening,
    Open(Box<Stream>),
}

pub(super) struct Leg {
    pub paths: Paths,
    pub binding: Binding,
    pub connection: Connection,
    pub queue: Queue,
    /// When octets last came, or the leg was made.
    pub heard: Timestamp,
}

impl Leg {
    pub fn new(paths: Paths, binding: Binding, now: Timestamp) -> Self {
        let (connection, queue) = (Connection::Opening, Queue::default());
        Self { paths, binding, connection, queue, heard: now }
    }

    /// The other end, for the user.
    pub fn name(&self) -> String {
        match &self.connection {
            Connection::Opening => self.paths.to.clone(),
            Connection::Open(stream) => stream.remote().to_string(),
        }
    }

    /// The octets of a frame that has not come whole.
    pub fn held(&self) -> usize {
        match &self.connection {
            Connection::Opening => 0,
            Connection::Open(stream) => stream.held(),
        }
    }

    /// When it is closed if nothing happens, and why.
    pub fn expiry(&self, timeout: Duration) -> (Timestamp, &'static str) {
        let is_resting = self.binding == Binding::Done && self.held() == 0;
        let silence = if is_resting { IDLE.max(timeout) } else { timeout };
        match self.queue.sent() {
            Some(sent) => (sent + timeout, "no answer came in time"),
            None => (self.heard + silence, "it was silent for too long"),
        }
    }

    /// The SEND for the next chunk, if one can go now.
    pub fn next_send(&mut self, transaction: &str, now: Timestamp) -> Option<Bytes> {
        let Connection::Open(_) = self.connection else { return None };
        Some(write::send(transaction, &self.paths, self.queue.launch(transaction, now)?))
    }

    /// `None` if the request wants no answer.
    pub fn answer(&self, request: &Request, status: u16) -> Option<Bytes> {
        // An answer goes one hop (RFC 4975 7.2).
        let to = request.from_path.split(' ').next().unwrap_or_default().into();
        let paths = Paths { to, from: self.paths.from.clone() };
        request.wants_answer.then(|| write::response(&request.transaction, &paths, status))
    }
}
