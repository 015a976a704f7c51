//! Finds a message's start line in a log, and learns from it how the log writes the other lines.

use memchr::memmem;
use signalling::sip::METHODS;
use signalling::{msrp, sip};

use crate::plain::{lines, unended};
use crate::prefix::Prefix;

/// How logs show the CR at the end of a line.
const SHOWN_CRS: [&[u8]; 6] = [b".", b"^M", b"\\r", b"#015", b"<CR>", "␍".as_bytes()];
/// Lines of other sources that may come between a start line and its first header.
const MOST_INTERLEAVED: usize = 8;
/// Longer ones are not looked at, which bounds the work for each line.
const LONGEST_PREFIX: usize = 1024;
const LONGEST_NAME: usize = 80;

/// A start line that a header follows.
pub(super) struct Start<'a> {
    /// Where the start line begins, behind whatever else its line holds.
    pub at: usize,
    /// What stands before each further line.
    pub prefix: Prefix<'a>,
    /// What stands for a CR; empty if nothing does.
    pub shown_cr: &'static [u8],
}

impl<'a> Start<'a> {
    /// The first from `from` on.
    pub fn find(text: &'a [u8], from: usize) -> Option<Self> {
        let mut end = from;
        lines(&text[from..]).find_map(|line| {
            end += line.len();
            let (at, shown_cr) = in_line(line)?;
            let lead = Prefix(&line[..at.min(LONGEST_PREFIX)]);
            let (prefix, header) = lines(&text[end..])
                .take(MOST_INTERLEAVED)
                .enumerate()
                .map_while(|(index, line)| {
                    // Only a prefix can show that a later line belongs to this one.
                    let found = prefix_of_header(lead, line)
                        .filter(|prefix| index == 0 || !prefix.0.trim_ascii().is_empty());
                    (found.is_some() || in_line(line).is_none()).then_some(found.zip(Some(line)))
                })
                .flatten()
                .next()?;
            let shown_cr = if unended(header).ends_with(shown_cr) { shown_cr } else { b"" };
            Some(Self { at: end - line.len() + at, prefix, shown_cr })
        })
    }

    /// Whether the log has changed the lines.
    pub fn is_altered(&self) -> bool {
        !self.prefix.0.is_empty() || !self.shown_cr.is_empty()
    }

    /// The lines from the start line to `end` as they were sent, and where each ends in `text`.
    pub fn lines(&self, text: &[u8], end: usize) -> (Vec<u8>, Vec<(usize, usize)>) {
        let (mut octets, mut ends, mut at) = (Vec::new(), Vec::new(), self.at);
        for (index, line) in lines(&text[self.at..end]).enumerate() {
            at += line.len();
            let Some(line) = (if index == 0 { Some(line) } else { self.prefix.strip(line) }) else {
                continue;
            };
            match unended(line).strip_suffix(self.shown_cr).filter(|_| !self.shown_cr.is_empty()) {
                Some(line) => octets.extend([line, b"\r\n"].concat()),
                None => octets.extend(line),
            }
            ends.push((octets.len(), at));
        }
        (octets, ends)
    }
}

/// Where a start line begins that runs to the end of `line`, and what shows its CR.
pub(super) fn in_line(line: &[u8]) -> Option<(usize, &'static [u8])> {
    let line = line.trim_ascii_end();
    let shown_cr = SHOWN_CRS.into_iter().find(|shown| line.ends_with(shown)).unwrap_or_default();
    let line = &line[..line.len() - shown_cr.len()];
    let at = match line.strip_suffix(b" SIP/2.0") {
        Some(request) => {
            let before_uri = &request[..memchr::memrchr(b' ', request)?];
            let known = METHODS.iter().filter(|method| before_uri.ends_with(method.as_bytes()));
            let other = || before_uri.iter().rev().take_while(|c| c.is_ascii_uppercase()).count();
            before_uri.len() - known.map(|method| method.len()).max().unwrap_or_else(other)
        }
        None => memmem::rfind(line, b"SIP/2.0 ").or_else(|| memmem::rfind(line, b"MSRP "))?,
    };
    let is_start =
        sip::start_line(&line[at..]).is_some() || msrp::start_line(&line[at..]).is_some();
    is_start.then_some((at, shown_cr))
}

/// What stands before the header on `line`: as much as is shaped like `lead`, or an indentation.
fn prefix_of_header<'a>(lead: Prefix<'_>, line: &'a [u8]) -> Option<Prefix<'a>> {
    let indentation = line.iter().take_while(|c| matches!(c, b' ' | b'\t')).count();
    let candidates = [Prefix(&line[..indentation])].into_iter().chain(lead.beginnings(line));
    let shared = lead.beginnings(line).last().unwrap_or_default();
    // A prefix may itself begin like a header, so what it shares with `lead` cannot be one.
    candidates
        .filter(|prefix| {
            let name = header_name(&line[prefix.0.len()..]);
            name.is_some_and(|name| prefix.0.len() + name.len() > shared.0.len())
        })
        .last()
}

/// `None` unless the line is a header.
pub(super) fn header_name(line: &[u8]) -> Option<&[u8]> {
    let is_token = |c: &&u8| c.is_ascii_alphanumeric() || b"-_.".contains(c);
    let (name, rest) = line.split_at(line.iter().take(LONGEST_NAME).take_while(is_token).count());
    (name.first()?.is_ascii_alphabetic() && rest.trim_ascii_start().starts_with(b":"))
        .then_some(name)
}
