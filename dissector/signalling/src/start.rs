//! Finds where a SIP message or an MSRP frame begins.

use memchr::{memchr, memchr_iter, memrchr};

use crate::msrp;
use crate::sip::{self, METHODS};

/// Where a stream has lost its place, a start line is looked for in this many octets.
pub const LONGEST_LINE: usize = 16 * 1024;

fn first_line(octets: &[u8]) -> Option<&[u8]> {
    Some(&octets[..memchr(b'\n', &octets[..octets.len().min(LONGEST_LINE)])?])
}

/// Whether the octets begin with a whole start line.
pub fn begins(octets: &[u8]) -> bool {
    may_begin(octets)
        && first_line(octets)
            .is_some_and(|line| sip::start_line(line).is_some() || msrp::start_line(line).is_some())
}

/// Whether the octets agree with the first word of some start line, as far as they go.
pub fn may_begin(octets: &[u8]) -> bool {
    let agrees = |word: &&str| {
        let shared = word.len().min(octets.len());
        octets[..shared] == word.as_bytes()[..shared]
            && octets.get(shared).is_none_or(|&next| next == b' ')
    };
    ["SIP/2.0", "MSRP"].iter().chain(&METHODS).any(agrees)
}

/// The first start line that a header follows. It need not follow a line break, since a binary
/// body ends without one.
pub fn find(octets: &[u8]) -> Option<usize> {
    memchr_iter(b'P', octets).find_map(|at| {
        let (before, after) = (&octets[..at], &octets[at + 1..]);
        let start = if before.ends_with(b"MSR") && after.starts_with(b" ") {
            at - 3
        } else if before.ends_with(b"SI") && after.starts_with(b"/2.0 ") {
            at - 2
        } else if before.ends_with(b" SI")
            && (after.starts_with(b"/2.0\r") || after.starts_with(b"/2.0\n"))
        {
            let floor = at.saturating_sub(LONGEST_LINE);
            let method_end = floor + memrchr(b' ', &octets[floor..at - 3])?;
            let method = METHODS
                .iter()
                .filter(|method| octets[..method_end].ends_with(method.as_bytes()))
                .max_by_key(|method| method.len())?;
            method_end - method.len()
        } else {
            return None;
        };
        let candidate = &octets[start..];
        let next_line = &candidate[first_line(candidate)?.len() + 1..];
        let name =
            next_line.iter().take_while(|&&c| c.is_ascii_alphanumeric() || c == b'-').count();
        (begins(candidate) && name > 0 && matches!(next_line.get(name), Some(b':' | b' ')))
            .then_some(start)
    })
}
