//! Dumps with an offset on each line: Wireshark, tcpdump -X, xxd, od and hexdump.

use base::InputError;

use super::Reading;

/// The most that `*` lines may stand for.
const LARGEST: usize = 32 << 20;

struct Line<'a> {
    number: usize,
    offset: &'a str,
    octets: Vec<u8>,
    /// A `*` follows: the line repeats up to the next offset.
    repeats: bool,
}

/// `None` if the text is no dump.
pub(super) fn read(text: &str) -> Result<Option<Reading>, InputError> {
    let mut blocks: Vec<Vec<Line<'_>>> = Vec::new();
    for (text, number) in text.lines().map(str::trim).zip(1..) {
        let block = blocks.last_mut();
        if text == "*" {
            block
                .and_then(|block| block.last_mut())
                .into_iter()
                .for_each(|line| line.repeats = true);
            continue;
        }
        // Anything else is a packet's summary line or a prompt.
        let Some((offset, has_colon, rest)) = split_offset(text) else {
            if blocks.is_empty()
                && text
                    .split_whitespace()
                    .next()
                    .is_some_and(|word| word.len() == 2 && is_hex(word))
            {
                return Ok(None);
            }
            continue;
        };
        let line = Line { number, offset, octets: octets(rest, has_colon), repeats: false };
        let is_zero = offset.bytes().all(|c| c == b'0');
        match block {
            Some(block) if !is_zero => block.push(line),
            // Hex in groups also begins with four digits, but is not set off like this.
            None if line.octets.is_empty()
                || !(is_zero || has_colon || rest.starts_with("  ") && offset.ends_with('0')) =>
            {
                return Ok(None);
            }
            _ => blocks.push(vec![line]),
        }
    }
    let assemble = |lines: &Vec<Line<'_>>| {
        join(lines, 16)
            .or_else(|error| join(lines, 8).or_else(|_| join(lines, 10)).map_err(|_| error))
    };
    let blocks = blocks.iter().map(assemble).collect::<Result<Vec<_>, _>>()?;
    Ok((!blocks.is_empty()).then_some(Reading { notation: "a hex dump", blocks, is_guess: false }))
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
fn octets(mut rest: &str, has_colon: bool) -> Vec<u8> {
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

fn join(lines: &[Line<'_>], radix: u32) -> Result<Vec<u8>, InputError> {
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
