//! What goes into a state machine, and what comes out.

use std::net::SocketAddr;
use std::time::Duration;

use agent::{ConnectionId, Flow};
use base::Timestamp;
use bytes::Bytes;
use records::Record;

use crate::verdict::Verdict;

/// Stands for a TCP connection. A machine numbers those it opens, and a driver those it accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Link {
    /// For MSRP.
    Opened(u32),
    /// For MSRP.
    Accepted(u32),
    Sip(ConnectionId),
}

impl Link {
    /// Whether the machine asked for it.
    pub fn is_ours(self) -> bool {
        matches!(self, Self::Opened(_) | Self::Sip(ConnectionId::Opened(_)))
    }
}

/// The other end of a connection that is to be opened.
pub enum Far {
    /// The host and port of this URI.
    Msrp(String),
    Sip(Flow),
}

pub enum Input<'a> {
    /// Also the first input of all.
    Timer,
    Datagram {
        src: SocketAddr,
        dst: SocketAddr,
        octets: &'a [u8],
    },
    Connected {
        link: Link,
        local: SocketAddr,
        remote: SocketAddr,
    },
    Data {
        link: Link,
        octets: &'a [u8],
    },
    /// By the other end, or because it could not be opened.
    Closed {
        link: Link,
        cause: String,
    },
    /// The answer to [`Output::ReadLine`]: a line, why it cannot be used, or `None` at the end.
    Line(Option<Result<String, String>>),
    /// The user wants it to end.
    Stop,
}

pub enum Output {
    Datagram { dst: SocketAddr, octets: Bytes },
    Connect { link: Link, to: Far },
    Write { link: Link, octets: Bytes },
    Close { link: Link },
    ReadLine,
    Event(Event),
}

pub enum Event {
    Message(Box<Record>, Handling),
    Notified {
        by: Option<String>,
        disposition: mcdata_codec::SdsDisposition,
        latency: Duration,
    },
    /// A message of a run or a session has its outcome.
    Settled(Verdict),
    /// A step that went well, such as a registration.
    News(String),
    /// Something was wrong, and the peer goes on.
    Trouble(String),
}

/// What was done with a message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Handling {
    NewConversation,
    Continuation,
    /// Under this many earlier messages.
    Reply(u32),
    ForApplication(String),
    Dropped(String),
    Relayed,
}

/// The time, and where a machine puts what it wants done.
pub struct Turn {
    pub now: Timestamp,
    pub outputs: Vec<Output>,
}

impl Turn {
    pub(crate) fn tell(&mut self, event: Event) {
        self.outputs.push(Output::Event(event));
    }

    pub(crate) fn trouble(&mut self, text: impl Into<String>) {
        self.tell(Event::Trouble(text.into()));
    }
}

pub trait Machine {
    fn handle(&mut self, input: Input<'_>, turn: &mut Turn);
    /// When it next wants [`Input::Timer`].
    fn deadline(&self) -> Option<Timestamp>;
    fn is_done(&self) -> bool;
}
