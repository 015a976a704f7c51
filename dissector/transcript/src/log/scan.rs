//! Goes through a text from one start line to the next.

use std::ops::Range;

use mcdata_codec::mime::{self, MediaType};

use super::chunks;
use super::envelope::{Envelope, Kind};
use super::found::Found;
use super::mend::{Fate, Setting, mend};
use super::parts::{CUT_AT_NUL, Parts};
use super::start::Start;
use crate::plain::{lines, mentions};

const ADVICE: &str = "for a whole copy, use a capture file or a hex dump";

/// A message, or the place where one was lost.
pub(crate) struct Entry {
    pub range: Range<usize>,
    pub octets: Option<Vec<u8>>,
    /// Without octets, what was lost. With them, how they differ from what was sent.
    pub remark: Option<String>,
}

/// The entries, and whether the text holds anything else.
pub(crate) fn scan(text: &[u8], mut setting: Setting) -> (Vec<Entry>, bool) {
    let (mut found, mut done) = (Vec::new(), 0);
    let mut next = Start::find(text, 0);
    while let Some(start) = next {
        let mut after = start.at + lines(&text[start.at..]).next().map_or(0, <[u8]>::len);
        next = Start::find(text, after);
        if let Some(end) = end_beyond(text, &start, next.as_ref()) {
            (after, next) = (end, Start::find(text, end));
        }
        let end = next.as_ref().map_or(text.len(), |next| next.at).max(after);
        let (octets, line_ends) = start.lines(text, end);
        let envelope = Envelope::read(&octets);
        let Some(kind) = envelope.kind() else { continue };
        let lead = &text[done..start.at];
        setting.is_log |= is_foreign(lead) || start.is_altered();
        setting.adds_cr |= lead.trim_ascii_start().ends_with(b"\r\n");
        let is_altered = setting.is_altered || start.is_altered();
        let (fate, used) = mend(&envelope, kind, &octets, Setting { is_altered, ..setting });
        done = match start.is_altered() {
            true => line_ends.iter().find(|(length, _)| *length >= used).map_or(end, |line| line.1),
            false => start.at + used,
        };
        found.push(Found { range: start.at..done, envelope, fate });
    }
    chunks::judge(&mut found);
    (entries(text, found), setting.is_log || is_foreign(&text[done..]))
}

fn is_foreign(text: &[u8]) -> bool {
    text.iter().any(|&c| c != 0 && !c.is_ascii_whitespace())
}

/// Where a message ends whose body quotes the start line `next`.
fn end_beyond(text: &[u8], start: &Start<'_>, next: Option<&Start<'_>>) -> Option<usize> {
    let before_next = &text[start.at..next.filter(|_| !start.is_altered())?.at];
    let envelope = Envelope::read(before_next);
    let kind = envelope.kind()?;
    let body = start.at + envelope.length;
    // A body that a log cut at a NUL reaches into the next messages too, but holds no NUL.
    let can_quote = before_next.contains(&0) || mentions(before_next, "message/sip");
    let end = body.checked_add(kind.declared_length()?)?;
    let is_quoted = end > start.at + before_next.len() && can_quote;
    (is_quoted && kind.is_framed_in(&text[body..])).then(|| match kind {
        Kind::Sip(_) => end,
        Kind::Msrp(_) => end + lines(&text[end..]).take(2).map(<[u8]>::len).sum::<usize>(),
    })
}

fn entries(text: &[u8], found: Vec<Found>) -> Vec<Entry> {
    let (mut entries, mut done) = (Vec::new(), Some(0));
    for Found { range, envelope, fate } in found {
        entries.extend(done.and_then(|done| stray_body(text, done..range.start)));
        // What a log shows of a lost message may go on behind the place where it broke off.
        done = Some(range.end).filter(|_| matches!(fate, Fate::Whole(_) | Fate::Altered(..)));
        let what = || envelope.kind().map(|kind| kind.describe()).unwrap_or_default();
        let (octets, remark) = match fate {
            Fate::Whole(octets) => (Some(octets), None),
            Fate::Altered(octets, how) => {
                let remark = format!("the text is no exact copy of {}: {how}", what());
                (Some(octets), Some(format!("{remark}; its MCData parts are whole")))
            }
            Fate::Lost(how) => {
                (None, Some(format!("the text does not keep {}: {how}; {ADVICE}", what())))
            }
            Fate::Dropped => continue,
        };
        entries.push(Entry { range, octets, remark });
    }
    entries.extend(done.and_then(|done| stray_body(text, done..text.len())));
    entries
}

/// For MCData that stands outside any message.
fn stray_body(text: &[u8], range: Range<usize>) -> Option<Entry> {
    let mut at = range.start;
    lines(&text[range]).find_map(|line| {
        at += line.len();
        let lower = line.to_ascii_lowercase();
        let mut values = memchr::memmem::find_iter(&lower, b"content-type:")
            .map(|at| lower[at + "content-type:".len()..].trim_ascii_start());
        let names = [mime::SIGNALLING, mime::PAYLOAD];
        values.any(|value| names.iter().any(|name| value.starts_with(name.as_bytes()))).then(|| {
            let remark = "the text names an MCData body, but does not keep the message around it";
            Entry {
                range: at - line.len()..at,
                octets: None,
                remark: Some(format!("{remark}; {ADVICE}")),
            }
        })
    })
}

/// What is wrong with a body that is pasted on its own, if the text has lost its MCData.
pub(crate) fn lost_body(description: signalling::Description<'_>, body: &[u8]) -> Option<String> {
    let is_multipart = MediaType::new(description.media_type?).is_multipart();
    let parts = Parts::of(description, body);
    let is_cut = is_multipart && parts.has_fault && parts.lacks_nul;
    let how = parts.lost.or(is_cut.then_some(CUT_AT_NUL))?;
    Some(format!("the text does not keep the body: {how}; {ADVICE}"))
}
