//! Blanks out the secrets in a SIP or MSRP message: CK, IK and access tokens.

use base::text::{lossy, normalise};
use mcdata_codec::mime::{self, Headers, MediaType};
use memchr::memmem;
use records::profile::Caps;
use signalling::sip::Head;

use crate::intake::digest_parameter;
use crate::parse::inflated;

const BLANK: u8 = b'x';

/// `None` if the message has no secret. Its length stays, unless a secret lies in an encoded part;
/// then its body is written anew, without encodings.
pub fn without_secrets(message: &[u8], caps: &Caps) -> Option<Vec<u8>> {
    blanked(message, &mut { caps.inflated }, caps.mime_depth)
}

/// `room` is how many more octets may be inflated.
fn blanked(message: &[u8], room: &mut usize, depth: u8) -> Option<Vec<u8>> {
    let mut clean = message.to_vec();
    blank(&mut clean);
    Some(rewritten(&clean, room, depth).unwrap_or(clean)).filter(|clean| clean != message)
}

/// Goes by the text and not by the MIME structure, so that a malformed body hides nothing.
fn blank(text: &mut [u8]) {
    let lower = text.to_ascii_lowercase();
    let offset = |part: &[u8]| part.as_ptr().addr() - lower.as_ptr().addr();
    let mut blank_out = |secret: &[u8]| text[offset(secret)..][..secret.len()].fill(BLANK);
    for at in memmem::find_iter(&lower, b"auth") {
        let is_in_name =
            lower[at..].iter().take(24).find(|c| !c.is_ascii_alphabetic() && !b" \t".contains(c));
        let Some((b"authenticate" | b"authorization", value)) =
            is_in_name.filter(|&&c| c == b':').and_then(|_| Headers::new(&lower[at..]).next())
        else {
            continue;
        };
        ["ck", "ik"]
            .into_iter()
            .filter_map(|name| digest_parameter(value, name))
            .for_each(&mut blank_out);
        value.strip_prefix(b"bearer ").into_iter().for_each(&mut blank_out);
    }
    let mut done = 0;
    for at in memmem::find_iter(&lower, b"access-token") {
        let Some(content) = (at >= done).then(|| element_content(&lower, at)).flatten() else {
            continue;
        };
        done = offset(content) + content.len();
        blank_out(content);
    }
}

/// The content of the element whose start tag has its name at `at`. Without an end tag, all the rest.
fn element_content(text: &[u8], at: usize) -> Option<&[u8]> {
    let is_name = |c: &u8| c.is_ascii_alphanumeric() || b"-_:.".contains(c);
    let start = at - text[..at].iter().rev().take(64).take_while(|c| is_name(c)).count();
    let end = at + text[at..].iter().take(64).take_while(|c| is_name(c)).count();
    let close = end + text[end..].iter().take(1024).position(|&c| c == b'>')?;
    if !text[..start].ends_with(b"<") || text[close - 1] == b'/' {
        return None;
    }
    let rest = &text[close + 1..];
    let end_tag = memmem::find(rest, &[b"</", &text[start..end]].concat());
    Some(&rest[..end_tag.or_else(|| memmem::find(rest, b"\n--")).unwrap_or(rest.len())])
}

/// `None` unless a part of a SIP message shows a secret once it is decoded.
fn rewritten(message: &[u8], room: &mut usize, depth: u8) -> Option<Vec<u8>> {
    let (head, depth) = (Head::parse(message)?, depth.checked_sub(1)?);
    let (lines, body) = message.split_at(head.length?);
    let whole = inflated(head.content.encoding, body, room);
    let (mut parts, mut has_secret) = (Vec::new(), false);
    let media_type = MediaType::new(head.content.media_type.unwrap_or_default());
    mime::walk_part(
        media_type,
        head.content.transfer_encoding,
        &whole,
        depth.into(),
        &mut |part| {
            let Ok(part) = part else { return };
            let content = inflated(part.content_encoding, part.content, room);
            let clean = blanked(&normalise(&content), room, depth);
            has_secret |= clean.is_some();
            parts.push((
                lossy(&part.media_type.to_vec()).into_owned(),
                clean.unwrap_or_else(|| content.into()),
            ));
        },
    );
    if !has_secret {
        return None;
    }
    let parts: Vec<_> =
        parts.iter().map(|(media_type, content)| (&media_type[..], &content[..])).collect();
    let (entity, start_line) =
        (mime::write_multipart(&parts), lines.split_inclusive(|&c| c == b'\n').next()?);
    let mut clean = start_line.to_vec();
    for (name, value) in Headers::new(&lines[start_line.len()..]) {
        let lower = name.to_ascii_lowercase();
        if !matches!(&lower[..], b"c" | b"e" | b"l" | b"content-type" | b"content-length")
            && !lower.ends_with(b"-encoding")
        {
            clean.extend([name, b": ", value, b"\r\n"].concat());
        }
    }
    let described = format!(
        "Content-Type: {}\r\nContent-Length: {}\r\n\r\n",
        entity.content_type,
        entity.content.len()
    );
    Some([&clean, described.as_bytes(), &entity.content].concat())
}
