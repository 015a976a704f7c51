//! Looks for the next message in a stream that has lost its place.

use memchr::memchr_iter;

use crate::start::{self, LONGEST_LINE};

/// How many octets certainly come before the next message; `None` if one begins here.
pub(super) fn before_message(octets: &[u8]) -> Option<usize> {
    match start::find(octets) {
        Some(0) => None,
        Some(start) => Some(start),
        None => {
            // A start line and the first header's name may be arriving: keep two lines.
            let tail = &octets[octets.len().saturating_sub(LONGEST_LINE + 64)..];
            let lines = memchr_iter(b'\n', tail).nth_back(1).map_or(tail, |at| &tail[at + 1..]);
            let may_begin =
                |&at: &usize| lines[at].is_ascii_uppercase() && start::may_begin(&lines[at..]);
            Some(
                octets.len() - lines.len()
                    + (0..lines.len()).find(may_begin).unwrap_or(lines.len()),
            )
        }
    }
}
