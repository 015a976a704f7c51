//! Makes a logged message whole again, or finds that the log has lost it.
//!
//! A length that does not fit may be the sender's fault or the log's. It is left for the dissector
//! to blame only where the text is a faithful copy in every other way.

use signalling::msrp::{Continuation, Frame};

use super::envelope::{Envelope, Kind};
use super::extent::{Body, msrp_body, sip_body};
use super::multipart::{self, Restored};
use super::parts::{CUT_AT_NUL, Parts};
use crate::plain::{is_text, lines, mentions, unended};

/// What is known of the text around a message.
#[derive(Clone, Copy, Default)]
pub(crate) struct Setting {
    /// There are lines of a log, which may follow a message that it has cut.
    pub is_log: bool,
    /// Prefixes or stand-ins had to be taken out.
    pub is_altered: bool,
    /// Line breaks were guessed from dots.
    pub is_guessed: bool,
    /// The log's own lines end in CRLF, so it may have added CRs to the message.
    pub adds_cr: bool,
}

pub(crate) enum Fate {
    Whole(Vec<u8>),
    /// Its MCData is whole, but its length had to be corrected; the text says by how much.
    Altered(Vec<u8>, String),
    /// The text says how.
    Lost(String),
    /// It is damaged, and either holds no MCData or is covered by another's loss.
    Dropped,
}

/// The fate of the message that `text` begins with, and how much of `text` it took.
pub(super) fn mend(
    envelope: &Envelope,
    mut kind: Kind<'_>,
    text: &[u8],
    setting: Setting,
) -> (Fate, usize) {
    let body = match &mut kind {
        Kind::Msrp(frame) => {
            let body = msrp_body(frame, text, envelope.length);
            frame.continuation = body.end.unwrap_or(Continuation::More);
            body
        }
        Kind::Sip(_) => sip_body(&kind, &text[envelope.length..], setting.is_log),
    };
    let keeps_cr = lines(text).next().is_some_and(|line| line.ends_with(b"\r\n"));
    let message = Message { envelope, kind, body, setting, keeps_cr };
    (message.fate(), envelope.length + message.body.used)
}

struct Message<'a> {
    envelope: &'a Envelope,
    kind: Kind<'a>,
    body: Body<'a>,
    setting: Setting,
    /// The start line ends in CRLF.
    keeps_cr: bool,
}

impl Message<'_> {
    fn fate(&self) -> Fate {
        let Self { kind, body, .. } = self;
        match kind {
            Kind::Msrp(frame) if is_chunk(frame) && body.is_closed => self.chunk(),
            _ if kind.may_carry_mcdata() => self.carrier(),
            Kind::Sip(head) if head.verb.is("MESSAGE") && self.lacks_headers() => {
                Fate::Lost("the text ends it within its headers".into())
            }
            Kind::Msrp(_) if !body.is_closed => Fate::Dropped,
            _ => self.with_length(body.octets),
        }
    }

    fn lacks_headers(&self) -> bool {
        !self.envelope.is_complete
            && self.kind.content().media_type.is_none()
            && self.kind.declared_length() != Some(0)
            && mentions(&self.envelope.octets, "mcdata")
    }

    fn as_declared(&self, body: &[u8]) -> Fate {
        Fate::Whole(self.envelope.wrap(body, None, self.body.end))
    }

    fn with_length(&self, body: &[u8]) -> Fate {
        let length = Some(body.len()).filter(|&length| Some(length) != self.kind.declared_length());
        Fate::Whole(self.envelope.wrap(body, length, self.body.end))
    }

    /// A chunk has to keep its length, or the next would not fit. Its content is judged when joined.
    fn chunk(&self) -> Fate {
        let (octets, declared) = (self.body.octets, self.kind.declared_length());
        let with_crs = octets.split(|&c| c == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..]);
        let is_faithful = self.keeps_cr && !self.setting.is_altered;
        match declared {
            Some(length) if length == octets.len() => self.as_declared(octets),
            Some(length) if length == with_crs.len() => self.as_declared(&with_crs),
            None if !self.keeps_cr => self.as_declared(&with_crs),
            Some(_) if !is_faithful || !octets.contains(&0) => Fate::Lost(self.mismatch(octets)),
            _ => self.as_declared(octets),
        }
    }

    fn carrier(&self) -> Fate {
        let Self { kind, body, setting, .. } = self;
        let is_exact = body.is_closed && kind.declared_length() == Some(body.octets.len());
        let restored = self.restored(is_exact);
        let (octets, parts) = (&restored.octets[..], Parts::of(kind.content(), &restored.octets));
        let is_lone = kind.boundary().is_none() && matches!(kind, Kind::Sip(_));
        let has_end = body.is_closed || is_lone;
        if let Some(how) = parts.lost {
            return Fate::Lost(how.into());
        } else if parts.lacks_nul && (setting.is_log || !is_exact) {
            return Fate::Lost(CUT_AT_NUL.into());
        } else if is_lone && parts.has_binary && self.may_run_into_log(is_exact, &parts) {
            return Fate::Lost("there is no telling where its binary body ends".into());
        } else if !(is_exact || has_end && self.fits(&restored)) {
            return self.misfit(octets, &parts, has_end);
        }
        // A fault is the sender's if nothing that was done to the text can have caused it.
        let is_as_sent = match is_exact {
            true => !setting.is_guessed || !parts.has_fault && parts.seems_complete(),
            false if parts.is_transcoded => false,
            false if parts.has_binary && setting.is_log => !parts.has_fault,
            false => !parts.has_fault || !setting.is_guessed && !restored.has_lf_in_binary,
        };
        match is_as_sent {
            true => self.with_length(octets),
            false => Fate::Lost("its parts were changed as if they were text".into()),
        }
    }

    /// For a body whose length is not the declared one, whatever became of its line breaks.
    fn misfit(&self, octets: &[u8], parts: &Parts, has_end: bool) -> Fate {
        let Self { kind, body, setting, .. } = self;
        // What has kept its NULs and its CRs has been through nothing that handles text.
        let is_binary_safe =
            octets.contains(&0) && self.keeps_cr && !parts.is_transcoded && !setting.is_altered;
        let is_sound = has_end && !parts.has_fault;
        let is_sound_text = is_sound && !parts.has_binary;
        let is_call = matches!(kind, Kind::Sip(head) if !head.verb.is("MESSAGE"));
        // A line of text behind a cut would be read as the message's next octets.
        let ends_plainly = body.is_closed || !octets.ends_with(b"\n");
        if is_sound_text && !parts.has_mcdata && (is_call || !mentions(octets, "mcdata")) {
            self.with_length(octets)
        } else if is_sound_text && !setting.is_altered
            || is_binary_safe && (is_sound || !setting.is_log && ends_plainly)
        {
            self.as_declared(octets)
        } else if is_sound_text && parts.has_mcdata && parts.seems_complete() {
            let whole = self.envelope.wrap(octets, Some(octets.len()), body.end);
            Fate::Altered(whole, self.mismatch(octets))
        } else if has_end {
            Fate::Lost(self.mismatch(octets))
        } else {
            Fate::Lost("the text ends it within its body".into())
        }
    }

    /// Nothing but its length ends a lone body, so a log's next line may have made that up.
    fn may_run_into_log(&self, is_exact: bool, parts: &Parts) -> bool {
        let octets = self.body.octets;
        let is_printable = |c: &&u8| c.is_ascii_graphic() || c.is_ascii_whitespace();
        let text_start = octets.len() - octets.iter().rev().take_while(is_printable).count();
        // After a NUL, the value of a line break is the length of a text.
        let line_break = (text_start.max(1)..octets.len())
            .find(|&at| octets[at] == b'\n' && octets[at - 1] != 0);
        let ends_in_line = line_break
            .is_some_and(|at| parts.has_fault || octets.len() - at > 4 && !parts.has_data());
        match self.setting.is_log {
            true => ends_in_line || !is_exact && self.kind.declared_length().is_some(),
            false => ends_in_line && !is_exact,
        }
    }

    fn restored(&self, is_exact: bool) -> Restored {
        let octets = self.body.octets;
        match self.kind.boundary() {
            Some(boundary) if !is_exact && self.body.is_closed => {
                multipart::restore(octets, boundary)
            }
            _ => {
                // The line break after the last line of text may be the log's.
                let is_open_text = !self.body.is_closed && is_text(octets);
                let octets = if is_open_text { unended(octets) } else { octets };
                let count = memchr::memchr_iter(b'\n', octets).count();
                let bare_lfs = if self.keeps_cr { 0 } else { count };
                let has_lf_in_binary = bare_lfs > 0 && !is_text(octets);
                Restored { octets: octets.into(), bare_lfs, has_lf_in_binary }
            }
        }
    }

    /// Whether line breaks alone explain the difference from the declared length.
    fn fits(&self, restored: &Restored) -> bool {
        let Some(declared) = self.kind.declared_length() else { return true };
        let Restored { octets, bare_lfs, .. } = restored;
        let is_multipart = self.kind.boundary().is_some();
        let is_binary = !is_multipart && !is_text(octets);
        let added = match self.setting.adds_cr && !octets.contains(&0) {
            true => memchr::memchr_iter(b'\n', octets).count(),
            false => 0,
        };
        // The last line break may have been sent or not, and an empty line after it.
        let shortest = if is_multipart { octets.len().saturating_sub(2) } else { octets.len() };
        let is_faithful = self.keeps_cr && !self.setting.is_altered;
        let ends: &[usize] = match (is_binary, is_faithful || octets.contains(&0)) {
            (true, _) => &[0],
            (false, true) => &[0, 2],
            (false, false) => &[0, 2, 4],
        };
        // Leeway would hide the loss of a CR from a binary part.
        ends.iter().map(|end| shortest + end).any(|length| match octets.contains(&0) {
            true => declared == length || declared == length + bare_lfs && is_multipart,
            false => (length.saturating_sub(added)..=length + bare_lfs).contains(&declared),
        })
    }

    fn mismatch(&self, body: &[u8]) -> String {
        let declared = self.kind.declared_length().unwrap_or_default();
        format!("its body has {} octets in the text, and {declared} by its header", body.len())
    }
}

/// Whether the frame holds only a part of its message.
pub(super) fn is_chunk(frame: &Frame<'_>) -> bool {
    frame.verb.is("SEND")
        && (frame.continuation != Continuation::Last
            || frame.byte_range.is_some_and(|range| range.start > 1))
}
