//! The payloads of one conversation, as Wireshark's Follow Stream gives them.

use base::text::number;
use mcdata_codec::{decode, monp};

use crate::notation::Block;
use crate::notation::dump::ROW;
use crate::piece::{Ends, Stamp, unnamed_ends};
use crate::traffic::{Showing, Traffic};

/// What a text says of a conversation.
#[derive(Clone, Copy, Default)]
pub(crate) struct Conversation {
    /// As its first side sends.
    pub ends: Option<Ends>,
    pub is_stream: Option<bool>,
}

impl Conversation {
    pub fn add(self, blocks: Vec<Block>, showing: Showing, traffic: &mut Traffic) {
        let stands_alone = |block: &Block| {
            signalling::start::begins(block.octets.trim_ascii_start())
                && !block.octets.starts_with(b"MSRP")
                || monp::unwrap(&block.octets).is_some_and(|message| decode(message).is_ok())
                || block.octets.trim_ascii().is_empty()
        };
        // A stream that is cut into segments has some that begin within a message.
        let is_stream = self.is_stream.unwrap_or_else(|| {
            !blocks.iter().all(stands_alone)
                && !blocks.iter().all(|block| monp::unwrap(&block.octets).is_some())
        });
        let [first, second] = self.ends.unwrap_or(match is_stream {
            true => unnamed_ends([1, 2]),
            false => unnamed_ends([monp::PORT; 2]),
        });
        for Block { stamp, side, octets, .. } in blocks {
            let ends = if side == Some(1) { [second, first] } else { [first, second] };
            match (is_stream, missing(&octets)) {
                (true, Some(count)) if showing == Showing::Exact => _ = traffic.skip(ends, count),
                (true, Some(_)) => traffic.segment(stamp, ends, b"\n[missing]\n".into(), showing),
                (true, None) => traffic.segment(stamp, ends, octets, showing),
                (false, _) => datagrams(stamp, ends, &octets, showing, traffic),
            }
        }
    }
}

/// Wireshark puts a sentence in place of the octets that a capture lacks.
fn missing(octets: &[u8]) -> Option<usize> {
    let words = b" bytes missing in capture file]";
    let rest = octets.strip_prefix(b"[").filter(|rest| rest.len() < words.len() + 16)?;
    number(&rest[..memchr::memmem::find(rest, words)?])
}

/// A dump does not show the end of a datagram whose last row is full.
fn datagrams(stamp: Stamp, ends: Ends, mut octets: &[u8], showing: Showing, traffic: &mut Traffic) {
    /// More than fit into a datagram are not tried.
    const MOST_ROWS: usize = 4096;
    let is_whole =
        |datagram: &[u8]| monp::unwrap(datagram).is_some_and(|octets| decode(octets).is_ok());
    while monp::unwrap(octets).is_some() {
        // A copy or an answer follows, whose type is known and whose date begins with a NUL.
        let begins_next = |&at: &usize| {
            let next = monp::unwrap(&octets[at..]).unwrap_or_default();
            next.get(1) == Some(&0) && is_whole(&octets[..at])
        };
        let Some(end) = (ROW..octets.len()).step_by(ROW).take(MOST_ROWS).find(begins_next) else {
            break;
        };
        traffic.datagram(stamp, ends, octets[..end].into(), showing);
        octets = &octets[end..];
    }
    traffic.datagram(stamp, ends, octets.into(), showing);
}
