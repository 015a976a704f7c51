//! MIME bodies that are pasted without the message around them.

use mcdata_codec::mime::MediaType;
use signalling::Description;

use crate::log::{describe, lost_body, multipart_end};
use crate::plain::lines;

/// A body with the headers that describe it, which may have been worked out from it.
#[derive(Debug)]
pub struct Body(Vec<u8>);

impl Body {
    /// What its headers say, and its content.
    pub fn parts(&self) -> (Description<'_>, &[u8]) {
        describe(&self.0)
    }

    /// Why it cannot be read, if the text has not kept its MCData.
    pub fn loss(&self) -> Option<String> {
        let (description, content) = self.parts();
        lost_body(description, content)
    }
}

/// All of them, if the text begins with one.
pub(crate) fn read(mut text: &[u8]) -> Vec<Body> {
    std::iter::from_fn(|| {
        let (headers, content) = split(text.trim_ascii_start())?;
        let media_type = MediaType::new(describe(&headers).0.media_type?);
        let end = media_type.parameter("boundary").and_then(|name| multipart_end(content, name));
        let (content, rest) = content.split_at(end.unwrap_or(content.len()));
        text = rest;
        Some(Body([&headers, content].concat()))
    })
    .collect()
}

/// The headers with their empty line, and the content.
fn split(text: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let first_name = &text[..memchr::memchr(b':', text)?];
    let has_headers = first_name.first()?.is_ascii_alphabetic()
        && first_name.iter().all(|&c| c.is_ascii_alphabetic() || c == b'-');
    match Some(text).filter(|_| has_headers).map(describe) {
        Some((Description { media_type: Some(_), .. }, content)) if !content.is_empty() => {
            Some((text[..text.len() - content.len()].into(), content))
        }
        _ => {
            let parts =
                [b"Content-Type: multipart/mixed;boundary=\"", boundary(text)?, b"\"\r\n\r\n"];
            Some((parts.concat(), text))
        }
    }
}

/// From the first delimiter line that a header follows, after any preamble of text.
fn boundary(octets: &[u8]) -> Option<&[u8]> {
    let is_text =
        |line: &&[u8]| !line.iter().any(|c| c.is_ascii_control() && !c.is_ascii_whitespace());
    let lines = lines(octets).take_while(is_text);
    let is_header = |line: &[u8]| {
        line.get(..8).is_some_and(|start| {
            start.eq_ignore_ascii_case(b"content-") || start.eq_ignore_ascii_case(b"mime-ver")
        })
    };
    lines.clone().zip(lines.skip(1)).find_map(|(line, next)| {
        line.trim_ascii_end().strip_prefix(b"--").filter(|name| !name.is_empty() && is_header(next))
    })
}
