//! Gathers the payloads that a text shows, and makes pieces of them.

use std::collections::HashMap;

use mcdata_codec::monp;

use crate::log::{self, Entry, Setting};
use crate::piece::{Content, Ends, Piece, Stamp, Transcript};
use crate::plain::mentions;
use crate::sheet::Sheet;

pub(crate) const MASKED: &str = "the text does not keep what a WebSocket client sent, which is \
    masked; for a whole copy, use a capture file or a hex dump that shows the two directions";

/// Whether a stream begins by asking for SIP or MSRP over WebSocket (RFC 7118, RFC 7977).
pub(crate) fn is_masked(stream: &[u8]) -> bool {
    let request = &stream[..stream.len().min(4096)];
    request.starts_with(b"GET ")
        && ["websocket-protocol: sip", "websocket-protocol: msrp"]
            .iter()
            .any(|header| mentions(request, header))
}

/// How faithfully a tool shows a payload.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Showing {
    Exact,
    /// Every octet is there, but the segments of a stream are as they were captured.
    Unordered,
    /// What is not printable is a dot.
    Text,
}

#[derive(Default)]
pub(crate) struct Traffic {
    pieces: Vec<Piece>,
    /// The next sequence number of each direction.
    sequences: HashMap<Ends, u32>,
    /// The directions in which messages have yet to be found.
    streams: HashMap<Ends, Stream>,
}

struct Stream {
    sheet: Sheet,
    showing: Showing,
    latest: Vec<u8>,
}

impl Traffic {
    pub fn push(&mut self, stamp: Stamp, content: Content) {
        self.pieces.push(Piece { stamp, content });
    }

    pub fn datagram(&mut self, stamp: Stamp, ends: Ends, octets: Vec<u8>, showing: Showing) {
        if showing != Showing::Text {
            return self.push(stamp, Content::Datagram { ends, octets });
        }
        let mut sheet = Sheet::default();
        sheet.push(stamp, &octets);
        let is_off_network = ends.iter().any(|end| end.port() == monp::PORT);
        if !self.search(&mut sheet, ends, false, showing) && is_off_network {
            let text = "the text does not keep an off-network datagram, which is binary; \
                        for a whole copy, use a capture file or a hex dump";
            self.push(stamp, Content::NotLogged(text.into()));
        }
    }

    /// The next octets of one direction of a stream.
    pub fn segment(&mut self, stamp: Stamp, ends: Ends, octets: Vec<u8>, showing: Showing) {
        if showing == Showing::Exact {
            let sequence = self.skip(ends, octets.len());
            return self.push(stamp, Content::Segment { ends, sequence, flags: 0, octets });
        }
        let new = || Stream { sheet: Sheet::default(), showing, latest: Vec::new() };
        let stream = self.streams.entry(ends).or_insert_with(new);
        // Without sequence numbers, a retransmission is known only by its content.
        if octets != stream.latest || octets.len() < 16 {
            stream.sheet.push(stamp, &octets);
            stream.latest = octets;
        }
    }

    /// Passes over octets of a stream, and gives the sequence number of the first.
    pub fn skip(&mut self, ends: Ends, count: usize) -> u32 {
        let next = self.sequences.entry(ends).or_insert(1);
        std::mem::replace(next, next.wrapping_add(count as u32))
    }

    pub fn entry(&mut self, stamp: Stamp, ends: Ends, is_stream: bool, entry: Entry) {
        let Some(octets) = entry.octets else {
            return self.push(stamp, Content::NotLogged(entry.remark.unwrap_or_default()));
        };
        if let Some(remark) = entry.remark {
            self.push(stamp, Content::Altered(remark));
        }
        match is_stream {
            true => self.segment(stamp, ends, octets, Showing::Exact),
            false => self.datagram(stamp, ends, octets, Showing::Exact),
        }
    }

    /// Whether there were messages in the sheet.
    fn search(&mut self, sheet: &mut Sheet, ends: Ends, is_stream: bool, showing: Showing) -> bool {
        let is_guessed = showing == Showing::Text && log::has_line_break(&sheet.octets, b"..");
        if is_guessed {
            log::restore_dotted_breaks(&mut sheet.octets);
        }
        let setting = Setting { is_log: true, is_altered: true, is_guessed, adds_cr: false };
        let (entries, _) = log::scan(&sheet.octets, setting);
        let has_messages = !entries.is_empty();
        for entry in entries {
            // As in a capture, a message belongs to the packet that completes it.
            let at = if entry.octets.is_some() { entry.range.end - 1 } else { entry.range.start };
            self.entry(sheet.stamp(at), ends, is_stream, entry);
        }
        has_messages
    }

    pub fn finish(mut self, form: &'static str) -> Transcript {
        for (ends, Stream { mut sheet, showing, .. }) in std::mem::take(&mut self.streams) {
            let is_http = sheet.octets.starts_with(b"GET ") || sheet.octets.starts_with(b"HTTP/");
            if showing == Showing::Text {
                if is_masked(&sheet.octets) {
                    self.push(sheet.stamp(0), Content::NotLogged(MASKED.into()));
                }
                self.search(&mut sheet, ends, true, showing);
            } else if is_http || !self.search(&mut sheet, ends, true, showing) {
                // It may be TLS or WebSocket, which the dissector knows.
                for (stamp, octets) in sheet.pieces() {
                    self.segment(stamp, ends, octets.into(), Showing::Exact);
                }
            }
        }
        self.pieces.sort_by_key(|piece| piece.stamp.line);
        Transcript { form, pieces: self.pieces }
    }
}
