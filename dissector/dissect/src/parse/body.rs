//! Walks a body's parts. One that may hide MCData is either opened or told of.

use std::cell::RefCell;

use mcdata_codec::mime::{self, Defect, Headers, MediaType, Part};
use mcdata_codec::{MessageType, decode};
use records::profile::Caps;
use records::{Finding, rule};
use signalling::Description;
use signalling::sdp::MsrpMedia;

use super::encoding::{self, Fault};
use super::key_messages;
use super::memo::Memo;
use super::parts::Parts;
use super::xml::{self, Entries, Info};

/// One body's further defects are only counted.
const MOST_DEFECTS: usize = 16;

thread_local! {
static INFOS: RefCell<Memo<Info>> = RefCell::default();
static LISTS: RefCell<Memo<Entries>> = RefCell::default();
}

pub(super) fn read(description: Description<'_>, body: &[u8], caps: &Caps, parts: &mut Parts) {
    if body.is_empty() {
        return;
    }
    Walk { parts, caps, room: caps.inflated }.entity(description, body, caps.mime_depth.into());
    // Each record has its own copy of the list.
    let records = parts.messages.iter().filter(|found| !found.is(MessageType::DataPayload)).count();
    let kept = (caps.recipients / records.max(1)).max(2);
    if parts.listed.len() > kept {
        let text =
            format!("only {kept} of {} recipients are kept for each message", parts.listed.len());
        parts.findings.push(Finding::limit("recipients", caps.recipients, &text));
        parts.listed.truncate(kept);
    }
}

struct Walk<'a> {
    parts: &'a mut Parts,
    caps: &'a Caps,
    /// How many more octets may be inflated.
    room: usize,
}

impl Walk<'_> {
    fn entity(&mut self, description: Description<'_>, body: &[u8], depth: usize) {
        let media_type = MediaType::new(description.media_type.unwrap_or_default());
        match description.encoding {
            Some(codings) => self.encoded(codings, media_type, body, |walk, body| {
                walk.parts_of(media_type, description.transfer_encoding, body, depth)
            }),
            None => self.parts_of(media_type, description.transfer_encoding, body, depth),
        }
    }

    fn parts_of(
        &mut self,
        media_type: MediaType<'_>,
        transfer_encoding: Option<&[u8]>,
        body: &[u8],
        depth: usize,
    ) {
        let (found_before, mut defects) = (self.parts.messages.len(), Vec::new());
        mime::walk_part(media_type, transfer_encoding, body, depth, &mut |part| match part {
            Ok(Part { media_type, content_encoding: Some(codings), content, .. }) => {
                self.encoded(codings, media_type, content, |walk, content| {
                    walk.part(media_type, content, depth)
                })
            }
            Ok(part) => self.part(part.media_type, part.content, depth),
            Err(Defect::TooDeep) => self.too_deep(),
            Err(defect) => defects.push(defect),
        });
        if !defects.is_empty() {
            // A defect that hides MCData must not pass in silence; in other traffic it is not ours.
            let hides_mcdata = self.parts.messages.len() == found_before
                && (is_mcdata(media_type)
                    || transfer_encoding.is_some() && media_type.is_multipart()
                    || has_mcdata_part(body));
            let told =
                if hides_mcdata { &mut self.parts.unreadable } else { &mut self.parts.findings };
            told.extend(defects.iter().take(MOST_DEFECTS).map(finding));
            if let Some(last) = told.last_mut().filter(|_| defects.len() > MOST_DEFECTS) {
                last.text +=
                    &format!("; the body has {} more defects", defects.len() - MOST_DEFECTS);
            }
        }
    }

    fn part(&mut self, media_type: MediaType<'_>, content: &[u8], depth: usize) {
        let (parts, xml_depth) = (&mut *self.parts, self.caps.xml_depth);
        if media_type.is(mime::SIGNALLING) {
            parts.message(content, Some(false));
        } else if media_type.is(mime::PAYLOAD) {
            parts.message(content, Some(true));
        } else if media_type.is(mime::INFO) {
            let parse = |info: &mut Info| info.read(content, xml_depth);
            let read =
                INFOS.with_borrow_mut(|memo| memo.read(content, xml_depth, &mut parts.info, parse));
            parts.findings.extend(read.err());
        } else if media_type.is(mime::RESOURCE_LISTS) {
            let parse = |listed: &mut Entries| xml::read_list(content, xml_depth, listed);
            let read = LISTS
                .with_borrow_mut(|memo| memo.read(content, xml_depth, &mut parts.listed, parse));
            parts.findings.extend(read.err());
        } else if media_type.is("application/sdp") {
            parts.media = MsrpMedia::parse(content);
            parts.i_messages.extend(key_messages::in_sdp(content));
        } else {
            parts.i_messages.extend(key_messages::in_part(
                media_type,
                content,
                self.caps,
                &mut self.room,
            ));
            self.other(media_type, content, depth);
        }
    }

    fn other(&mut self, media_type: MediaType<'_>, content: &[u8], depth: usize) {
        let is_cpim = media_type.is("message/cpim");
        if is_cpim || media_type.is_multipart() {
            let Some(depth) = depth.checked_sub(1) else { return self.too_deep() };
            if !is_cpim {
                return self.parts_of(media_type, None, content, depth);
            }
            if let Some((description, inner)) = cpim(content) {
                return self.entity(description, inner, depth);
            }
        }
        if media_type.is("application/pkcs7-mime") {
            let text = "the body is in S/MIME, which is not opened";
            self.parts.unreadable.push(Finding::new(rule::ENCRYPTED, text).into_note());
        } else if has_mcdata_part(content) {
            let text = "the body names MCData's media types, but its own Content-Type is missing or is not one that holds parts";
            self.parts.unreadable.push(Finding::new(rule::BAD_MIME, text));
        }
    }

    fn encoded(
        &mut self,
        codings: &[u8],
        media_type: MediaType<'_>,
        content: &[u8],
        read: impl FnOnce(&mut Self, &[u8]),
    ) {
        let (content, fault) = encoding::undo(codings, content, &mut self.room);
        let found_before = self.parts.messages.len();
        let told_before = (self.parts.unreadable.len(), self.parts.findings.len());
        // What stays in its coding would otherwise be taken for a broken message.
        let is_opaque = matches!(fault, Some(Fault::Unknown(_) | Fault::Corrupt(_)))
            && is_mcdata(media_type)
            && decode(&content).is_err();
        if !is_opaque && !matches!(fault, Some(Fault::TooLarge)) {
            read(self, &content);
        }
        let may_hold_mcdata =
            is_mcdata(media_type) || media_type.is_multipart() || media_type.is("message/cpim");
        match fault {
            None => {}
            Some(Fault::TooLarge) => self.parts.findings.push(Finding::limit(
                "inflated",
                self.caps.inflated,
                "the body is passed over",
            )),
            Some(Fault::Corrupt(text)) => {
                self.parts.unreadable.push(Finding::new(rule::BAD_MIME, text))
            }
            Some(Fault::Unknown(name))
                if may_hold_mcdata && self.parts.messages.len() == found_before =>
            {
                // Any other defect follows from this one.
                self.parts.unreadable.truncate(told_before.0);
                self.parts.findings.truncate(told_before.1);
                let text =
                    format!("Content-Encoding {name} is not supported, so the body cannot be read");
                self.parts.unreadable.push(Finding::new(rule::BAD_MIME, text));
            }
            Some(Fault::Unknown(name)) => {
                let text = format!(
                    "Content-Encoding {name} is not supported; the body is read as it stands"
                );
                self.parts.findings.push(Finding::new(rule::BAD_MIME, text).into_note());
            }
        }
    }

    fn too_deep(&mut self) {
        let cap = self.caps.mime_depth.into();
        self.parts.findings.push(Finding::limit(
            "mime_depth",
            cap,
            "the inner parts are passed over",
        ));
    }
}

fn finding(defect: &Defect) -> Finding {
    let is_length = matches!(defect, Defect::PartLength { .. });
    Finding::new(if is_length { rule::CONTENT_LENGTH } else { rule::BAD_MIME }, defect.to_string())
}

fn is_mcdata(media_type: MediaType<'_>) -> bool {
    media_type.is(mime::SIGNALLING) || media_type.is(mime::PAYLOAD)
}

/// Whether a line gives a part one of the two media types. SDP names them too, but not so.
fn has_mcdata_part(body: &[u8]) -> bool {
    memchr::memchr_iter(b':', body).any(|colon| {
        let (name, value) = (body[..colon].trim_ascii_end(), body[colon + 1..].trim_ascii_start());
        let begins = |wanted: &&str| {
            value
                .get(..wanted.len())
                .is_some_and(|start| start.eq_ignore_ascii_case(wanted.as_bytes()))
        };
        name.last_chunk::<5>().is_some_and(|end| end.eq_ignore_ascii_case(b"-type"))
            && [mime::SIGNALLING, mime::PAYLOAD].iter().any(begins)
    })
}

/// The content of a CPIM message, whose own headers come first (RFC 3862 2). Some senders leave out
/// the empty line between those and the content's.
fn cpim(mut rest: &[u8]) -> Option<(Description<'_>, &[u8])> {
    for _ in 0..3 {
        let (mut description, mut headers) = (Description::default(), Headers::new(rest));
        headers.by_ref().for_each(|(name, value)| description.take(name, value));
        rest = headers.body()?;
        if description.media_type.is_some_and(|name| !MediaType::new(name).is("message/cpim")) {
            return Some((description, rest));
        }
    }
    None
}
