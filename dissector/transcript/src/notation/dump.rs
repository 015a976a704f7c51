//! Dumps with an offset on each line: Wireshark, tcpdump -X, xxd, od and hexdump.

use base::InputError;

use super::reading::Block;
use crate::piece::Stamp;
use crate::prefix::Prefix;
use crate::stamp;

/// The most that `*` lines may stand for.
const LARGEST: usize = 32 << 20;

/// The octets on a full row of Wireshark's Follow Stream.
pub(crate) const ROW: usize = 16;

struct Line<'a> {
    number: usize,
    offset: &'a str,
    octets: Vec<u8>,
    /// A `*` follows: the line repeats up to the next offset.
    repeats: bool,
    /// Follow Stream indents the second side, and counts each side's offsets on its own.
    side: Option<u8>,
    /// The latest line before it that is no part of the dump.
    heading: &'a str,
}

/// `None` if the text is no dump.
pub(crate) fn read(text: &str, first_line: usize) -> Result<Option<Vec<Block>>, InputError> {
    let Some(lines) = lines(text, first_line) else { return Ok(None) };
    let has_full_row = lines.iter().any(|line| line.octets.len() == ROW);
    // Within a side, a short row ends a packet, and the offsets go on.
    let continues = |line: &Line<'_>, next: &Line<'_>| {
        let is_short = has_full_row && line.side.is_some() && line.octets.len() < ROW;
        !is_zero(next.offset) && line.side == next.side && (!is_short || next.octets.is_empty())
    };
    let (mut blocks, mut latest) = (Vec::new(), [None; 2]);
    let is_frame = |line: &Line<'_>| line.heading.starts_with("Frame (");
    let has_frames = lines.iter().any(is_frame);
    for rows in lines.chunk_by(continues) {
        let (first, side) = (&rows[0], usize::from(rows[0].side.unwrap_or(0)));
        let before = std::mem::replace(&mut latest[side], rows.last());
        if let Some(before) = before.filter(|_| !is_zero(first.offset)) {
            join(&[before, first], 16)?;
        }
        // Wireshark also dumps what it has reassembled or decoded from a frame.
        if has_frames && first.heading.ends_with(" bytes):") && !is_frame(first) {
            continue;
        }
        let rows: Vec<_> = rows.iter().collect();
        let octets = join(&rows, 16)
            .or_else(|error| join(&rows, 8).or_else(|_| join(&rows, 10)).map_err(|_| error))?;
        let stamp = Stamp { time: stamp::time(first.heading), ..Stamp::at_line(first.number) };
        blocks.push(Block { stamp, side: first.side, octets });
    }
    Ok(Some(blocks))
}

fn lines(text: &str, first_line: usize) -> Option<Vec<Line<'_>>> {
    let indentation = |line: &str| line.len() - line.trim_start().len();
    let margin = text.lines().filter(|line| !line.trim().is_empty()).map(indentation).min()?;
    let (mut lines, mut heading) = (Vec::<Line<'_>>::new(), "");
    for (whole, number) in text.lines().zip(first_line..) {
        let text = whole.trim();
        if text == "*" {
            lines.last_mut().into_iter().for_each(|line| line.repeats = true);
            continue;
        }
        // Anything else is a packet's summary line or a prompt.
        let Some((offset, has_colon, rest)) = split_offset(text).filter(|_| !is_bit_field(text))
        else {
            let first = text.split_whitespace().next().unwrap_or_default();
            if lines.is_empty() && first.len() == 2 && is_hex(first) {
                return None;
            }
            // `tcpdump -v` goes on in indented lines.
            if !text.is_empty() && indentation(whole) == margin {
                heading = text;
            }
            continue;
        };
        let octets = row_octets(rest, has_colon);
        // Hex in groups also begins with four digits, but is not set off like this.
        let is_set_off = rest.starts_with("  ") && (offset.ends_with('0') || offset.len() == 8);
        if lines.is_empty() && (octets.is_empty() || !(is_zero(offset) || has_colon || is_set_off))
        {
            return None;
        }
        let is_indented = indentation(whole) > margin || whole.starts_with('\t');
        let side = (offset.len() == 8 && !has_colon).then_some(is_indented.into());
        lines.push(Line { number, offset, octets, repeats: false, side, heading });
    }
    Some(lines).filter(|lines| !lines.is_empty())
}

/// The dump, where a log has written something before each of its lines.
pub(super) fn without_prefixes(text: &str) -> Option<String> {
    let prefix = text.lines().find_map(|line| {
        let mut starts = line.match_indices([' ', '\t']).map(|(at, _)| at + 1).take(32);
        let begins_dump = |&at: &usize| {
            split_offset(&line[at..]).is_some_and(|(offset, has_colon, rest)| {
                is_zero(offset) && row_octets(rest, has_colon).len() >= 8
            })
        };
        starts.find(begins_dump).map(|at| Prefix(&line.as_bytes()[..at]))
    })?;
    let strip = |line: &str| {
        let rest = prefix.strip(line.as_bytes()).unwrap_or_default();
        format!("{}\n", base::text::lossy(rest))
    };
    Some(text.lines().map(strip).collect())
}

/// As in Wireshark's tree: `0100 .... = Version: 4`.
fn is_bit_field(line: &str) -> bool {
    line.split_once(" = ").is_some_and(|(bits, _)| bits.bytes().all(|c| b"01. ".contains(&c)))
}

fn is_zero(offset: &str) -> bool {
    offset.bytes().all(|c| c == b'0')
}

fn is_hex(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|c| c.is_ascii_hexdigit())
}

fn split_offset(line: &str) -> Option<(&str, bool, &str)> {
    let (word, rest) = line.split_at(line.find(char::is_whitespace).unwrap_or(line.len()));
    let digits = word.trim_end_matches(':');
    let offset = digits.strip_prefix("0x").unwrap_or(digits);
    (is_hex(offset) && (4..=8).contains(&offset.len())).then_some((
        offset,
        digits.len() < word.len(),
        rest,
    ))
}

/// The octets on a line. Its text column may look like hex too, and is known by spelling them.
fn row_octets(mut rest: &str, has_colon: bool) -> Vec<u8> {
    const WIDEST: usize = 256;
    let mut octets = Vec::new();
    let mut before_wide_gap = None;
    let width = rest.split_whitespace().next().map_or(0, str::len);
    while let Some(word) = rest.split_whitespace().next().filter(|word| word.len() <= width) {
        let gap = rest.len() - rest.trim_start().len();
        if gap >= 2 && !octets.is_empty() && octets.len() <= WIDEST && spells(rest, &octets) {
            return octets;
        }
        if gap >= 3 && !octets.is_empty() {
            before_wide_gap.get_or_insert(octets.len());
        }
        let Some(group) = group(word, has_colon) else { break };
        octets.extend(group);
        rest = &rest[gap + word.len()..];
    }
    if let Some(length) = before_wide_gap.filter(|_| !rest.is_empty()) {
        octets.truncate(length);
    }
    octets
}

fn spells(column: &str, octets: &[u8]) -> bool {
    let column = column.trim();
    let bare = [('|', '|'), ('>', '<')]
        .into_iter()
        .find_map(|(open, close)| column.strip_prefix(open)?.strip_suffix(close));
    let expected = || {
        octets
            .iter()
            .filter(|&&octet| octet != b' ')
            .map(|&octet| if octet.is_ascii_graphic() { char::from(octet) } else { '.' })
    };
    // tcpdump shows a space as a dot.
    let dotted = || {
        octets.iter().map(|&octet| if octet.is_ascii_graphic() { char::from(octet) } else { '.' })
    };
    [Some(column), bare].into_iter().flatten().any(|column| {
        let shown = || {
            column.chars().filter(|c| !c.is_whitespace()).map(|c| if c == '·' { '.' } else { c })
        };
        shown().eq(expected()) || shown().eq(dotted())
    })
}

/// xxd and tcpdump end the offset with a colon, and keep the octets' order. od and hexdump show
/// little-endian words, which od writes in octal unless told otherwise.
fn group(word: &str, has_colon: bool) -> Option<Vec<u8>> {
    let mut octets = match word.len() {
        3 => vec![u8::from_str_radix(word, 8).ok()?],
        6 if !has_colon => u16::from_str_radix(word, 8).ok()?.to_be_bytes().into(),
        _ => hex::decode(word).ok()?,
    };
    if !has_colon && octets.len() <= 8 {
        octets.reverse();
    }
    Some(octets)
}

fn join(lines: &[&Line<'_>], radix: u32) -> Result<Vec<u8>, InputError> {
    let offset = |line: &Line<'_>| usize::from_str_radix(line.offset, radix).ok();
    let mut octets = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let Some(next) = lines.get(index + 1) else {
            octets.extend(&line.octets);
            break;
        };
        let shown = line.octets.len();
        // The last word of a dump may be padded.
        let fits = |length: &usize| match line.repeats {
            true => shown > 0 && length.is_multiple_of(shown) && octets.len() + length <= LARGEST,
            false => {
                *length == shown
                    || next.octets.is_empty() && (shown.saturating_sub(3)..shown).contains(length)
            }
        };
        let Some(length) = offset(next)
            .zip(offset(line))
            .and_then(|(end, start)| end.checked_sub(start))
            .filter(fits)
        else {
            let cause = format!(
                "the dump's offset {} does not follow from the {shown} octets at {}; a line is missing or cut",
                next.offset, line.offset
            );
            return Err(InputError::at_line(next.number, cause));
        };
        octets.extend(line.octets.iter().cycle().take(length));
    }
    Ok(octets)
}
