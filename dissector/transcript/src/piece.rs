//! The traffic that a text shows.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use base::Timestamp;

/// The packets and messages in a text, in its order.
#[derive(Debug)]
pub struct Transcript {
    /// What kind of text it is, in words for people.
    pub(crate) form: &'static str,
    pub(crate) pieces: Vec<Piece>,
}

impl Transcript {
    /// Whether some message is whole, and whether some is lost.
    pub(crate) fn has_whole_and_lost(&self) -> (bool, bool) {
        let is_lost = |piece: &Piece| matches!(piece.content, Content::NotLogged(_));
        (!self.pieces.iter().all(is_lost), self.pieces.iter().any(is_lost))
    }
}

/// One packet or message, or the place where one was.
#[derive(Debug)]
pub(crate) struct Piece {
    pub stamp: Stamp,
    pub content: Content,
}

/// Where a piece stands in the text, and what the text says about it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stamp {
    /// From 1.
    pub line: usize,
    /// Its number in the capture that the text was made from.
    pub frame: Option<u64>,
    pub time: Option<Time>,
}

impl Stamp {
    pub(crate) fn at_line(line: usize) -> Self {
        Self { line, ..Self::default() }
    }
}

/// A time as a text gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Time {
    /// A missing zone counts as UTC, and a missing date as the first day of 1970.
    pub at: Timestamp,
    /// Neither the date nor the zone is missing.
    pub is_absolute: bool,
}

/// The source and the destination.
pub(crate) type Ends = [SocketAddr; 2];

/// Stands for the ends that a text does not name. The ports tell the two directions apart.
pub(crate) const fn unnamed_ends(ports: [u16; 2]) -> Ends {
    let nobody = IpAddr::V4(Ipv4Addr::UNSPECIFIED);
    [SocketAddr::new(nobody, ports[0]), SocketAddr::new(nobody, ports[1])]
}

/// What a piece holds. Addresses that the text does not give are unspecified.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Content {
    /// A whole packet, of a `LINKTYPE_`, which had `length` octets on the wire.
    Frame { link_type: u16, octets: Vec<u8>, length: usize },
    /// A UDP payload, or a whole message whose transport is not known.
    Datagram { ends: Ends, octets: Vec<u8> },
    /// A TCP payload. `flags` are those of the TCP header.
    Segment { ends: Ends, sequence: u32, flags: u8, octets: Vec<u8> },
    /// The text does not keep a message's octets; this says which, and what to do.
    NotLogged(String),
    /// The next piece's MCData is whole, but the text differs from what was sent.
    Altered(String),
}
