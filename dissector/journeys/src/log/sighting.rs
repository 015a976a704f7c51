//! One request at one tap, cut down to what the analysis needs.

use std::net::SocketAddr;

use base::Timestamp;
use records::{Carrier, Hidden};

use super::content::What;
use super::exchanges::ExchangeId;
use super::names::Name;

/// The story of an INVITE or of a damaged request, until the model has found it.
pub const NO_STORY: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Sighting {
    /// The number of its Message ID.
    pub story: u32,
    pub what: What,
    pub frame: u64,
    /// By its tap's clock in the log, and corrected in the model.
    pub time: Timestamp,
    /// The trace's `interface`.
    pub tap: u32,
    /// Tells apart the layers and directions at which one tap may see a packet.
    pub layer: u32,
    pub ttl: Option<u8>,
    pub ip_id: u16,
    /// Counts the notifications that share a request.
    pub part: u16,
    pub exchange: Option<ExchangeId>,
    pub path: Path,
    /// The dialog that an INVITE begins, or that set up an MSRP session.
    pub dialog: Option<u32>,
    /// It goes from the dialog's callee to its caller.
    pub reversed: bool,
    pub wants_answer: bool,
    // These are indices in the log's tables.
    pub route: u32,
    pub naming: u32,
    pub version: u32,
    pub flaws: u32,
}

/// What the Via headers say of the way here.
#[derive(Clone, Copy, Default)]
pub struct Path {
    /// Stands for the transaction as its originator began it, which proxies keep.
    pub origin: u64,
    /// Stands for the transaction on this hop, and on the one before.
    pub hop: u32,
    pub previous: u32,
    /// The number of Vias: 0 without SIP, 1 from a user agent, and more from a proxy.
    pub depth: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Means {
    Message,
    Invite,
    Msrp,
    OffNetwork,
}

impl Means {
    pub fn carrier(self) -> Carrier {
        match self {
            Self::Message | Self::Invite => Carrier::Sip,
            Self::Msrp => Carrier::Msrp,
            Self::OffNetwork => Carrier::Monp,
        }
    }

    pub fn method(self) -> Option<&'static str> {
        match self {
            Self::Message => Some("MESSAGE"),
            Self::Invite => Some("INVITE"),
            Self::Msrp => Some("SEND"),
            Self::OffNetwork => None,
        }
    }
}

impl From<Carrier> for Means {
    fn from(carrier: Carrier) -> Self {
        match carrier {
            Carrier::Sip => Self::Message,
            Carrier::Msrp => Self::Msrp,
            Carrier::Monp => Self::OffNetwork,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Route {
    pub src: SocketAddr,
    pub dst: SocketAddr,
    pub means: Means,
    pub listens: Listens,
}

/// Where the sender says that it listens, in its Via or From-Path.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Listens {
    Unsaid,
    /// It names its own address and no port.
    ByDefault,
    On(u16),
}

/// Every name in a request, by where it stands. Which are users is for the model to say.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Naming {
    pub from: Option<Name>,
    pub asserted: Option<Name>,
    pub to: Option<Name>,
    pub request_uri: Option<Name>,
    /// The Sender IE.
    pub signer: Option<Name>,
    /// `mcdata-calling-user-id`.
    pub caller: Option<Name>,
    /// The recipient in mcdata-info, or in the Recipient IE.
    pub called: Option<Name>,
    /// The entry of a resource list that has one.
    pub entry: Option<Name>,
    /// For one that has several, its index in the log's lists; else 0.
    pub entries: u32,
    pub group: Option<Name>,
    pub cell: Option<Name>,
    pub hidden: Hidden,
    pub has_list: bool,
    pub has_calling_group: bool,
    /// By its request type, or because it names a group.
    pub for_group: bool,
    /// Taken from the INVITE of a session, which carries the messages of any participant.
    pub of_session: bool,
}

impl Naming {
    /// A server has picked one user for it.
    pub fn is_addressed(&self) -> bool {
        self.called.is_some() || self.hidden.recipient && !self.has_list
    }

    /// It has the form in which a client asks a server to find the recipients.
    pub fn is_asking(&self) -> bool {
        !self.is_addressed() && (self.has_list || self.for_group && !self.has_calling_group)
    }

    pub fn has_caller(&self) -> bool {
        self.caller.is_some() || self.hidden.sender
    }

    /// For what the callee sends in the session.
    pub fn reversed(self) -> Self {
        Self {
            from: self.to,
            to: self.from,
            caller: self.called.or(self.entry),
            called: self.caller.filter(|_| !self.is_addressed() || !self.for_group),
            group: self.group,
            for_group: self.for_group,
            has_calling_group: self.for_group,
            of_session: self.of_session,
            ..Self::default()
        }
    }
}
