//! What ngrep prints: as text in each of its `-W` layouts, and as hex with `-x`.

use std::net::{IpAddr, SocketAddr};

use base::InputError;
use base::text::lossy;

use crate::piece::{Ends, Stamp, Transcript};
use crate::plain::{lines, unended};
use crate::stamp;
use crate::traffic::{Showing, Traffic};

/// A heading is looked for in this much of a line.
const LONGEST_HEADING: usize = 200;
/// Where the text begins on a row of `-x`.
const TEXT_COLUMN: usize = 56;
/// How many packets back the beginning of a fragmented datagram may be.
const FRAGMENT_REACH: usize = 64;

struct Packet<'a> {
    protocol: u8,
    stamp: Stamp,
    /// The ports are 0 in all fragments but the first.
    ends: Ends,
    lines: Vec<&'a [u8]>,
}

struct Payload {
    protocol: u8,
    stamp: Stamp,
    ends: Ends,
    octets: Vec<u8>,
    showing: Showing,
}

pub(super) fn read(text: &[u8]) -> Result<Option<Transcript>, InputError> {
    let mut packets: Vec<Packet<'_>> = Vec::new();
    for (line, number) in lines(text).zip(1..) {
        match (Packet::from_heading(unended(line), number), packets.last_mut()) {
            (Some(packet), _) => packets.push(packet),
            (None, Some(packet)) => packet.lines.push(unended(line)),
            (None, None) => {}
        }
    }
    let mut payloads: Vec<Payload> = Vec::new();
    for packet in packets {
        let payload = packet.payload();
        let hosts = |payload: &Payload| payload.ends.map(|end| end.ip());
        let is_fragment = payload.ends[0].port() == 0;
        let first = payloads.iter_mut().rev().take(FRAGMENT_REACH).find(|first| {
            is_fragment && first.protocol == payload.protocol && hosts(first) == hosts(&payload)
        });
        match first {
            Some(first) => first.octets.extend(payload.octets),
            None => payloads.push(payload),
        }
    }
    if payloads.is_empty() {
        return Ok(None);
    }
    let mut traffic = Traffic::default();
    for Payload { protocol, stamp, ends, octets, showing } in payloads {
        match protocol {
            b'T' => traffic.segment(stamp, ends, octets, showing),
            b'U' if ends[0].port() != 0 => traffic.datagram(stamp, ends, octets, showing),
            // SCTP, tunnels and lone fragments come with headers that only the text can be told from.
            _ => traffic.datagram(stamp, ends, octets, Showing::Text),
        }
    }
    Ok(Some(traffic.finish("ngrep's output")))
}

impl<'a> Packet<'a> {
    /// From `T 2026/09/21 14:13:20.0 192.0.2.1:5060 -> 192.0.2.2:5060 [AP] #4`.
    fn from_heading(line: &'a [u8], number: usize) -> Option<Self> {
        let [protocol @ (b'T' | b'U' | b'I' | b'G' | b'?'), b' ' | b'(', ..] = *line else {
            return None;
        };
        let heading = lossy(&line[..line.len().min(LONGEST_HEADING)]);
        let (before, after) = heading.split_once(" -> ").filter(|(before, _)| before.is_ascii())?;
        let mut words = after.split(' ').peekable();
        let (src, dst) = (before.rsplit(' ').next()?, words.next()?);
        let mut length = before.len() + " -> ".len() + dst.len();
        let mut take = |is_wanted: fn(&str) -> bool| {
            let word = words.next_if(|word| word.is_ascii() && is_wanted(word))?;
            length += 1 + word.len();
            Some(word)
        };
        take(|flags| flags.starts_with('[') && flags.ends_with(']'));
        let fragment = take(|word| {
            word.contains('@') && word.bytes().all(|c| c.is_ascii_digit() || b"+@:".contains(&c))
        });
        let frame = take(|word| word.starts_with('#')).and_then(|word| word[1..].parse().ok());
        let has_ports =
            matches!(protocol, b'T' | b'U') && fragment.is_none_or(|word| word.contains("@0:"));
        let end = |word: &str| match has_ports {
            true => stamp::address(word),
            false => word.parse::<IpAddr>().ok().map(|host| SocketAddr::new(host, 0)),
        };
        // With `-W single` the payload follows on the same line.
        let payload = line.get(length + 1..).filter(|payload| !payload.is_empty());
        Some(Self {
            protocol,
            stamp: Stamp { line: number, frame, time: stamp::time(before) },
            ends: [end(src)?, end(dst)?],
            lines: payload.into_iter().collect(),
        })
    }

    fn payload(mut self) -> Payload {
        // A line of marks, one for each packet that was looked at, or an empty line comes next.
        let is_closing = |line: &mut &[u8]| {
            line.ends_with(b"exit") && line.len() - 4 == line.iter().filter(|&&c| c == b'#').count()
                || line.first().is_some_and(u8::is_ascii_digit)
                    && crate::plain::mentions(line, " received, ")
        };
        while self.lines.pop_if(is_closing).is_some() {}
        self.lines.pop_if(|line| line.iter().all(|&c| c == b'#'));
        let filled = || self.lines.iter().filter(|line| !line.is_empty());
        let rows: Option<Vec<Vec<u8>>> = filled().map(|line| hex_row(line)).collect();
        let (octets, showing) = match rows {
            Some(rows) if !rows.is_empty() => (rows.concat(), Showing::Unordered),
            _ if filled().all(|line| line.starts_with(b"  ")) => {
                // The last line is padded with spaces.
                let joined: Vec<u8> = filled().flat_map(|line| &line[2..]).copied().collect();
                (joined.trim_ascii_end().into(), Showing::Text)
            }
            _ => (self.lines.join(&b'\n'), Showing::Text),
        };
        Payload { protocol: self.protocol, stamp: self.stamp, ends: self.ends, octets, showing }
    }
}

/// `None` unless all that stands before the text column is hex.
fn hex_row(line: &[u8]) -> Option<Vec<u8>> {
    let digits: String = lossy(line).chars().take(TEXT_COLUMN).collect();
    let octet = |pair: &str| u8::from_str_radix(pair, 16).ok().filter(|_| pair.len() == 2);
    digits.strip_prefix(char::is_whitespace)?.split_whitespace().map(octet).collect()
}
