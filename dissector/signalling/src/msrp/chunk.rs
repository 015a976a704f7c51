//! A part of an MSRP message (RFC 4975 5.1).

use std::fmt;

use base::text::number;
use bytes::Bytes;

/// The Byte-Range header. `None` stands for `*`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ByteRange {
    /// Counted from 1.
    pub start: u64,
    pub end: Option<u64>,
    pub total: Option<u64>,
}

impl ByteRange {
    pub(crate) fn parse(value: &[u8]) -> Option<Self> {
        let mut numbers = value.split(|&c| c == b'-' || c == b'/');
        // Far beyond any cap, and small enough for sums not to overflow.
        let mut next = || number::<u64>(numbers.next()?).filter(|number| number >> 48 == 0);
        Some(Self { start: next()?, end: next(), total: next() })
    }

    pub fn length(self) -> Option<u64> {
        (self.end? + 1).checked_sub(self.start)
    }
}

impl fmt::Display for ByteRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [end, total] = [self.end, self.total]
            .map(|number| number.map_or("*".into(), |number| number.to_string()));
        write!(f, "{}-{end}/{total}", self.start)
    }
}

/// The flag of an end-line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Continuation {
    Last = b'$',
    More = b'+',
    Aborted = b'#',
}

/// What a SEND says, apart from the hop that it is on.
#[derive(Clone, Debug)]
pub struct Chunk {
    pub message_id: String,
    pub range: ByteRange,
    /// Content-Type and the headers that go with it, each with its line break.
    pub content_headers: String,
    pub content: Bytes,
    pub continuation: Continuation,
}

impl Chunk {
    /// The empty SEND that binds a connection.
    pub fn binding(message_id: &str) -> Self {
        let range = ByteRange { start: 1, end: Some(0), total: Some(0) };
        Self {
            message_id: message_id.into(),
            range,
            content_headers: String::new(),
            content: Bytes::new(),
            continuation: Continuation::Last,
        }
    }
}
