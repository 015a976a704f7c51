//! Works out what pasted octets are: a message, a body, SIP, MSRP, or whole packets.

use base::Timestamp;
use mcdata_codec::mime::Headers;
use mcdata_codec::{Severity, decode, monp};
use packets::capture::{Frame, PacketHeader, is_capture};
use packets::{Capture, LINK_TYPES_TO_GUESS, Place};
use records::Record;
use signalling::{Description, start};

use super::messages;
use crate::dissector::Dissector;
use crate::intake::Collector;
use crate::live::Live;
use crate::options::{Brief, Options};
use crate::parse;
use crate::pipeline::Pipeline;
use crate::whole::{ContentHeaders, Entity, Flaw, Kind, Whole};

pub(super) struct Content {
    pub what: &'static str,
    pub records: Vec<Record>,
    /// Its framing proves what it is, whatever is inside.
    is_framed: bool,
}

impl Content {
    pub fn is_faultless(&self) -> bool {
        self.is_sensible()
            && self.records.iter().all(|record| record.severity() <= Some(Severity::Note))
    }

    /// Whether it is more than random octets would give.
    pub fn is_sensible(&self) -> bool {
        let is_known = |message: mcdata_codec::Message<'_>| {
            let has_first_field =
                message.elements().next().is_some_and(|element| element.ie.kind().is_some());
            message.message_type().name().is_some() && has_first_field && message.octets().len() > 5
                || decode(message.octets()).is_ok() && has_first_field
        };
        self.is_framed || self.records.first().and_then(Record::message).is_some_and(is_known)
    }
}

fn run(
    what: &'static str,
    is_framed: bool,
    options: &Options,
    feed: impl FnOnce(&mut Collector),
) -> Content {
    let mut live = Live::briefed(Brief {
        profile: options.profile.clone(),
        wants_carriers: options.all,
        wants_every_fault: true,
        ..Brief::default()
    });
    feed(&mut live.collector);
    live.expire(Timestamp::default(), true);
    Content { what, records: live.records(), is_framed }
}

fn whole(kind: Kind) -> Whole {
    Whole { place: Place::default(), kind, flaw: Flaw::None }
}

pub(super) fn read(blocks: &[Vec<u8>], options: &Options) -> Content {
    let joined = blocks.concat();
    let is_message = |block: &Vec<u8>| {
        decode(monp::unwrap(block).unwrap_or(block))
            .is_ok_and(|message| !message.header().signed && !message.header().protected)
    };
    if !blocks.iter().all(is_message)
        && let Some(content) = packets(blocks, options).or_else(|| framed(&joined, options))
    {
        return content;
    }
    let what = match blocks {
        [only] if monp::unwrap(only).is_some() => "an off-network datagram",
        [_] => "a message",
        _ => "several messages",
    };
    run(what, false, options, |out| {
        let is_bare = |block: &&Vec<u8>| !out.off_network(block, &Place::default(), None);
        let bare = blocks.iter().filter(is_bare).cloned().collect();
        out.wholes.push(whole(Kind::Bare(bare)));
    })
}

/// SIP, MSRP, MIME or a capture file.
pub(super) fn framed(octets: &[u8], options: &Options) -> Option<Content> {
    if is_capture(octets) {
        let records =
            Dissector::new(vec![Capture::open("the input", octets).ok()?], options.clone())
                .collect();
        return Some(Content { what: "a capture file", records, is_framed: true });
    }
    let trimmed = octets.trim_ascii_start();
    // A log puts a line of its own first; a dump has the start line in its text column.
    let is_after_log_line = |at: &usize| {
        trimmed[..*at].ends_with(b"\n")
            && str::from_utf8(&trimmed[..*at]).is_ok()
            && !trimmed.starts_with(b"--")
    };
    if let Some(at) = if start::begins(trimmed) {
        Some(0)
    } else {
        start::find(trimmed).filter(is_after_log_line)
    } {
        let what =
            if trimmed[at..].starts_with(b"MSRP") { "an MSRP frame" } else { "a SIP message" };
        return Some(run(what, true, options, |out| messages::collect(&trimmed[at..], out)));
    }
    let guessed;
    let (description, content) = match entity(trimmed) {
        Some(entity) => entity,
        None => {
            guessed = [b"multipart/mixed;boundary=\"", boundary(trimmed)?, b"\""].concat();
            (Description { media_type: Some(&guessed), ..Description::default() }, trimmed)
        }
    };
    Some(run("a MIME body", true, options, |out| {
        let entity = Entity {
            headers: ContentHeaders::new(description),
            content: content.to_vec(),
            hop: None,
        };
        out.wholes.push(whole(Kind::Entity(entity.into())));
    }))
}

/// A body that comes with its own Content-Type.
fn entity(octets: &[u8]) -> Option<(Description<'_>, &[u8])> {
    let first_name = &octets[..memchr::memchr(b':', octets)?];
    if !first_name.first()?.is_ascii_alphabetic()
        || !first_name.iter().all(|&c| c.is_ascii_alphabetic() || c == b'-')
    {
        return None;
    }
    let mut description = Description::default();
    let mut headers = Headers::new(octets);
    for (name, value) in &mut headers {
        match &name.to_ascii_lowercase()[..] {
            b"content-type" | b"c" => description.media_type = Some(value),
            b"content-encoding" | b"e" => description.encoding = Some(value),
            b"content-transfer-encoding" => description.transfer_encoding = Some(value),
            _ => {}
        }
    }
    description.media_type.and(Some((description, headers.body()?)))
}

/// From the first delimiter line that a header follows, after any preamble of text.
fn boundary(octets: &[u8]) -> Option<&[u8]> {
    let is_text =
        |line: &&[u8]| !line.iter().any(|c| c.is_ascii_control() && !c.is_ascii_whitespace());
    let lines = octets.split(|&c| c == b'\n').take_while(is_text);
    let is_header = |line: &[u8]| {
        line.get(..8).is_some_and(|start| {
            start.eq_ignore_ascii_case(b"content-") || start.eq_ignore_ascii_case(b"mime-ver")
        })
    };
    lines.clone().zip(lines.skip(1)).find_map(|(line, next)| {
        line.trim_ascii_end().strip_prefix(b"--").filter(|name| !name.is_empty() && is_header(next))
    })
}

fn packets(blocks: &[Vec<u8>], options: &Options) -> Option<Content> {
    LINK_TYPES_TO_GUESS.into_iter().find_map(|link_type| {
        let mut pipeline = Pipeline::new(options.clone());
        for (data, number) in blocks.iter().zip(1..) {
            let header = PacketHeader {
                time: Timestamp::default(),
                link_type,
                interface: 0,
                length: data.len(),
            };
            pipeline.frame(&Frame { number, header, data, file: None });
        }
        pipeline.finish();
        let mut records = pipeline.records();
        let is_signalling = pipeline.summary().sip + pipeline.summary().msrp > 0
            || records.iter().any(|record| record.place.flow.is_some());
        // The frame numbers and times are ours, not the sender's.
        records.iter_mut().for_each(|record| record.place.trace = None);
        let what = if blocks.len() == 1 { "a whole packet" } else { "whole packets" };
        is_signalling.then_some(Content { what, records, is_framed: true })
    })
}

/// XML, where a binary body was expected.
pub(super) fn text_for_binary(text: &str, options: &Options) -> Option<Content> {
    let finding = parse::text_for_binary(text.as_bytes())
        .filter(|_| text.trim_start().starts_with('<') && text.contains(['/', '?']))?;
    Some(run("XML", true, options, |out| out.finding(Place::default(), finding)))
}
