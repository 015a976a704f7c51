//! What `tshark -z follow` prints as `ascii`, `utf-8`, `hex` and `raw`.

use base::InputError;
use base::text::{lossy, number};

use crate::notation::{Block, dump};
use crate::piece::{Stamp, Transcript};
use crate::plain::{lines, tidy, unended};
use crate::stamp::address;
use crate::streams::Conversation;
use crate::traffic::{Showing, Traffic};

type Line<'a> = (&'a [u8], usize);

pub(super) fn read(text: &[u8]) -> Result<Option<Transcript>, InputError> {
    if memchr::memmem::find(text, b"\nNode 1: ").is_none() {
        return Ok(None);
    }
    let lines: Vec<Line<'_>> = lines(text).zip(1..).collect();
    let mut sections = lines.chunk_by(|_, next| !next.0.starts_with(b"Follow: ")).peekable();
    sections.next_if(|first| !first[0].0.starts_with(b"Follow: "));
    if sections.peek().is_none() {
        return Ok(None);
    }
    let mut traffic = Traffic::default();
    for section in sections {
        read_section(section, &mut traffic)?;
    }
    Ok(Some(traffic.finish("Wireshark's Follow Stream")))
}

fn read_section(section: &[Line<'_>], traffic: &mut Traffic) -> Result<(), InputError> {
    let field = |name: &str| {
        let value = section.iter().take(4).find_map(|line| line.0.strip_prefix(name.as_bytes()));
        lossy(value.unwrap_or_default().trim_ascii())
    };
    let title = field("Follow: ");
    let (protocol, mode) = title.split_once(',').unwrap_or_default();
    let conversation = Conversation {
        ends: address(&field("Node 0: ")).zip(address(&field("Node 1: "))).map(Into::into),
        is_stream: match protocol {
            "udp" => Some(false),
            "tcp" | "tls" | "ssl" => Some(true),
            _ => None,
        },
    };
    let is_rule = |line: &Line<'_>| line.0.len() > 60 && unended(line.0).iter().all(|&c| c == b'=');
    let rows = section.get(4..).unwrap_or_default().split(is_rule).next().unwrap_or_default();
    let (blocks, showing) = match mode {
        "hex" => {
            let text = tidy(&rows.iter().flat_map(|row| row.0).copied().collect::<Vec<_>>());
            let first_line = section[0].1 + 4;
            (dump::read(&text, first_line)?.unwrap_or_default(), Showing::Exact)
        }
        "raw" => (rows.iter().map(raw_row).collect::<Result<_, _>>()?, Showing::Exact),
        "ascii" | "utf-8" => (text_blocks(rows), Showing::Text),
        _ => {
            let cause = format!("a stream shown as `{mode}` cannot be read; show it as hex or raw");
            return Err(InputError::at_line(section[0].1, cause));
        }
    };
    conversation.add(blocks, showing, traffic);
    Ok(())
}

fn block(&(line, number): &Line<'_>, octets: Vec<u8>) -> Block {
    let side = Some(matches!(line, [b'\t' | b' ', ..]).into());
    Block { stamp: Stamp::at_line(number), side, octets }
}

fn raw_row(row: &Line<'_>) -> Result<Block, InputError> {
    let octets = hex::decode(row.0.trim_ascii())
        .map_err(|_| InputError::at_line(row.1, "expected a packet's payload as a line of hex"))?;
    Ok(block(row, octets))
}

/// Each payload follows a line with its length, and has a line break added.
fn text_blocks(rows: &[Line<'_>]) -> Vec<Block> {
    let mut blocks: Vec<Block> = Vec::new();
    let (mut awaited, mut added): (usize, &[u8]) = (0, b"\n");
    let end_block = |blocks: &mut Vec<Block>, added: &[u8]| {
        if let Some(Block { octets, .. }) = blocks.last_mut() {
            octets.truncate(octets.strip_suffix(added).map_or(octets.len(), <[u8]>::len));
        }
    };
    for row in rows {
        if let Some(length) = number(row.0).filter(|_| awaited == 0) {
            end_block(&mut blocks, added);
            blocks.push(block(row, Vec::new()));
            (awaited, added) = (length, &row.0[unended(row.0).len()..]);
        } else if let Some(block) = blocks.last_mut() {
            block.octets.extend(row.0);
            // A clipboard may have taken the line's CR.
            awaited = awaited.saturating_sub(unended(row.0).len() + 2);
        }
    }
    end_block(&mut blocks, added);
    blocks
}
