//! What passes between the agent and its caller.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use bytes::Bytes;
use signalling::sip::message::Message;

use crate::dialog::DialogId;
use crate::flow::{ConnectionId, Flow};

/// RFC 3261 17.1.1.1: the estimate of a round trip.
pub(crate) const T1: Duration = Duration::from_millis(500);
/// The longest interval between the copies of anything but an INVITE.
pub(crate) const T2: Duration = Duration::from_secs(4);
/// 64 times T1, which is the longest that a transaction is repeated or remembered.
pub(crate) const LIFETIME: Duration = Duration::from_secs(32);

/// What the agent wants done on the network.
#[derive(Debug)]
pub enum Action {
    /// Send a datagram.
    Datagram(SocketAddr, Bytes),
    /// Open a connection on this flow.
    Connect(ConnectionId, Flow),
    /// Write on a connection.
    Write(ConnectionId, Bytes),
    /// Close it, once all is written.
    Close(ConnectionId),
}

/// Stands for a request of ours, through its challenges, until its one last [`Event`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ticket(pub(crate) u64);

/// A Contact without its host, which depends on the flow.
#[derive(Clone, Debug)]
pub struct Contact {
    /// The user part of the URI.
    pub user: String,
    /// The header's parameters, each after its semicolon.
    pub parameters: String,
}

/// A well-formed request that has come for the first time, and has to be answered.
#[derive(Clone, Debug)]
pub struct Incoming {
    /// The request.
    pub message: Message,
    /// The same as it came.
    pub octets: Bytes,
    /// The way back.
    pub flow: Flow,
    /// Where it came from.
    pub src: SocketAddr,
    /// Where it came to.
    pub dst: SocketAddr,
    /// Stands for its transaction, which a CANCEL names too.
    pub transaction: u64,
}

/// A request of ours with its 2xx. An INVITE has been acknowledged.
#[derive(Debug)]
pub struct Accepted {
    /// As it was last sent.
    pub request: Message,
    /// The 2xx.
    pub response: Message,
    /// The way that it went.
    pub flow: Flow,
}

/// Why a request of ours came to nothing.
#[derive(Debug)]
pub struct Failure {
    /// `None` if there was no final response.
    pub response: Option<Message>,
    /// For the user.
    pub cause: String,
}

impl Failure {
    /// The status of the final response.
    pub fn status(&self) -> Option<u16> {
        self.response.as_ref()?.status()
    }
}

/// What the agent has to tell.
#[derive(Debug)]
pub enum Event {
    /// Of any method but ACK and CANCEL.
    Request(Box<Incoming>),
    /// The INVITE of this [`Incoming::transaction`] wants a 487, unless it has been answered.
    Cancelled(u64),
    /// No ACK came for our 2xx, so the dialog should be ended.
    Unacknowledged(DialogId),
    /// A request of ours has ended.
    Ended(Ticket, Result<Box<Accepted>, Box<Failure>>),
    /// A connection is gone.
    Disconnected(ConnectionId),
    /// Something was wrong, and the agent goes on.
    Trouble(String),
}

/// What the parts of the agent share: where their output goes, and randomness.
pub(crate) struct Outlet {
    pub actions: Vec<Action>,
    pub events: VecDeque<Event>,
    pub random: Box<dyn FnMut() -> [u8; 16]>,
}

impl Outlet {
    pub fn trouble(&mut self, text: String) {
        self.events.push_back(Event::Trouble(text));
    }

    pub fn token(&mut self) -> String {
        hex::encode((self.random)())
    }
}
