//! Wireshark's Follow Stream as YAML, in today's layout and in that before version 3.6.

use std::net::{IpAddr, SocketAddr};

use base::InputError;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::notation::Block;
use crate::piece::{Stamp, Transcript};
use crate::plain::tidy;
use crate::stamp::epoch_time;
use crate::streams::Conversation;
use crate::traffic::{Showing, Traffic};

const BINARY: &str = "!!binary |";

#[derive(Default)]
struct Document {
    hosts: Vec<Option<IpAddr>>,
    ports: Vec<Option<u16>>,
    blocks: Vec<Block>,
}

pub(super) fn read(text: &[u8]) -> Result<Option<Transcript>, InputError> {
    if memchr::memmem::find(text, BINARY.as_bytes()).is_none() {
        return Ok(None);
    }
    let text = tidy(text);
    let (mut traffic, mut document, mut next) =
        (Traffic::default(), Document::default(), Block::default());
    let mut lines = text.lines().map(str::trim).zip(1..).peekable();
    while let Some((line, number)) = lines.next() {
        let entry = line.trim_start_matches("- ");
        let old_number = || Some(("packet", entry.strip_prefix("# Packet")?));
        let Some((key, value)) = entry.split_once(':').or_else(old_number) else { continue };
        match (key, value.trim()) {
            ("peers", _) => std::mem::take(&mut document).add_to(&mut traffic),
            ("host", host) => document.hosts.push(host.parse().ok()),
            ("port", port) => document.ports.push(port.parse().ok()),
            ("packet", frame) => {
                next.stamp = Stamp { frame: frame.parse().ok(), ..Stamp::default() }
            }
            ("peer", side) => next.side = side.parse().ok(),
            ("timestamp", time) => next.stamp.time = epoch_time(time),
            (_, BINARY) => {
                let is_digits = |(line, _): &(&str, usize)| !line.contains([':', '#', ' ', '`']);
                let digits: String =
                    std::iter::from_fn(|| lines.next_if(is_digits)).map(|(line, _)| line).collect();
                next.octets = BASE64_STANDARD.decode(digits).map_err(|_| {
                    InputError::at_line(number, "the base64 that follows is cut or changed")
                })?;
                next.side = next.side.or(Some(key.starts_with("peer1").into()));
                next.stamp.line = number;
                document.blocks.push(std::mem::take(&mut next));
            }
            _ => {}
        }
    }
    document.add_to(&mut traffic);
    Ok(Some(traffic.finish("Wireshark's Follow Stream")))
}

impl Document {
    fn add_to(self, traffic: &mut Traffic) {
        let end = |side: usize| {
            Some(SocketAddr::new((*self.hosts.get(side)?)?, (*self.ports.get(side)?)?))
        };
        let ends = end(0).zip(end(1)).map(Into::into);
        Conversation { ends, is_stream: None }.add(self.blocks, Showing::Exact, traffic);
    }
}
