//! Where a SIP body ends, when Content-Length may be wrong.

use mcdata_codec::mime::MediaType;

use crate::sip::Head;
use crate::start;

/// Whether `declared` ends a multipart body before a closing delimiter that `rest` does hold.
pub(super) fn is_cut_short(head: &Head<'_>, rest: &[u8], declared: usize) -> bool {
    let closes = |body: &[u8]| body.trim_ascii_end().ends_with(b"--");
    declared < rest.len()
        && MediaType::new(head.content.media_type.unwrap_or_default()).is_multipart()
        && !closes(&rest[..declared])
        && closes(rest)
}

pub(super) fn is_closed_multipart(head: &Head<'_>, body: &[u8]) -> bool {
    let boundary =
        MediaType::new(head.content.media_type.unwrap_or_default()).parameter("boundary");
    boundary.is_some_and(|boundary| {
        body.trim_ascii_end().strip_suffix(b"--").is_some_and(|body| body.ends_with(boundary))
    })
}

/// Content-Length is believed unless no message follows where it says, and one begins elsewhere.
pub(super) fn true_length(head: &Head<'_>, rest: &[u8], declared: usize) -> usize {
    let after = rest[declared..].trim_ascii_start();
    if start::may_begin(after) || is_closed_multipart(head, &rest[..declared]) {
        return declared;
    }
    let next = start::find(rest).unwrap_or(rest.len());
    if next < declared || is_cut_short(head, &rest[..next], declared) { next } else { declared }
}
