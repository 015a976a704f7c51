//! Where a message ends, when Content-Length or the end-line may be wrong.

use mcdata_codec::mime::MediaType;
use memchr::memmem;

use crate::msrp::Frame;
use crate::sip::Outline;
use crate::start;

/// What came on a stream after the last octets that were seen of it.
#[derive(Clone, Copy)]
pub enum Sequel {
    /// The sender closed it.
    Nothing,
    Unknown,
    /// Octets that the capture lacks.
    Lost,
}

impl Sequel {
    /// Whether it may hold what a closed multipart `body` lacks of its `declared` length.
    pub(super) fn may_complete(self, body: &[u8], declared: usize) -> bool {
        match self {
            Self::Nothing => false,
            Self::Unknown => declared <= body.trim_ascii_end().len() + "\r\n".len(),
            Self::Lost => true,
        }
    }
}

/// Whether `declared` ends a multipart body before a closing delimiter that `rest` does hold.
pub(super) fn is_cut_short(head: &Outline<'_>, rest: &[u8], declared: usize) -> bool {
    let closes = |body: &[u8]| body.trim_ascii_end().ends_with(b"--");
    declared < rest.len()
        && MediaType::new(head.head().content.media_type.unwrap_or_default()).is_multipart()
        && !closes(&rest[..declared])
        && closes(rest)
}

pub(super) fn is_closed_multipart(head: &Outline<'_>, body: &[u8]) -> bool {
    let boundary =
        MediaType::new(head.head().content.media_type.unwrap_or_default()).parameter("boundary");
    boundary.is_some_and(|boundary| {
        body.trim_ascii_end().strip_suffix(b"--").is_some_and(|body| body.ends_with(boundary))
    })
}

/// Content-Length is believed unless no message follows where it says, and one begins elsewhere.
pub(super) fn true_length(head: &Outline<'_>, rest: &[u8], declared: usize) -> usize {
    let after = rest[declared..].trim_ascii_start();
    if start::may_begin(after) || is_closed_multipart(head, &rest[..declared]) {
        return declared;
    }
    let next = start::find(rest).unwrap_or(rest.len());
    if next < declared || is_cut_short(head, &rest[..next], declared) { next } else { declared }
}

/// Whether an MSRP frame that has not ended is followed, after `from`, by the head of another. What
/// looks like one is content as long as Byte-Range promises more, or if it is of another session.
pub(super) fn has_run_into_next(octets: &[u8], from: usize) -> bool {
    const NAME: &[u8] = b"\nTo-Path: ";
    const LONGEST_PATH: usize = 256;
    let own = memmem::find(&octets[..octets.len().min(LONGEST_PATH)], NAME).unwrap_or(0);
    let from = from.saturating_sub(LONGEST_PATH).max(own + 1);
    let mut later = memmem::find_iter(octets.get(from..).unwrap_or_default(), NAME)
        .map(|at| from + at)
        .peekable();
    let Some(frame) = later.peek().and_then(|_| Frame::parse(octets, None)) else { return false };
    let body_start = (octets.len() - frame.body.len()) as u64;
    later.any(|at| match frame.byte_range.and_then(|range| range.length()) {
        Some(promised) => at as u64 > body_start + promised,
        None => octets[at + NAME.len()..].starts_with(frame.to_path),
    })
}
