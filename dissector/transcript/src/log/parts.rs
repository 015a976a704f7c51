//! Judges whether a text has kept the MCData in a body.

use mcdata_codec::mime::{self, Headers, MediaType, Part};
use mcdata_codec::{Header, MessageType, decode};
use signalling::Description;

/// Deeper nesting is left to the dissector, which has a cap for it.
const DEPTH: usize = 8;

pub(super) const CUT_AT_NUL: &str = "a binary part is cut or changed at its first NUL";

/// What a body's MCData parts show.
#[derive(Default)]
pub(super) struct Parts {
    pub has_mcdata: bool,
    /// Some part is binary, with no transfer encoding.
    pub has_binary: bool,
    /// Some part does not decode, or the MIME around it is broken.
    pub has_fault: bool,
    /// Some binary part is valid UTF-8, as it is after it was decoded as text.
    pub is_transcoded: bool,
    /// How a part was lost for certain.
    pub lost: Option<&'static str>,
    /// Some binary part lacks a NUL that it has to have.
    pub lacks_nul: bool,
    keeps_nul: bool,
    has_cut_xml: bool,
    /// How many SDS SIGNALLING PAYLOADs and DATA PAYLOADs there are.
    halves: [usize; 2],
}

impl Parts {
    pub fn of(description: Description<'_>, body: &[u8]) -> Self {
        let mut parts = Self { keeps_nul: body.contains(&0), ..Self::default() };
        if is_compressed(description.encoding) && description.transfer_encoding.is_none() {
            parts.binary(body);
        } else {
            parts.walk(description, body, DEPTH);
        }
        parts
    }

    /// Whether each half of an SDS has its other half, and each XML part its end.
    pub fn seems_complete(&self) -> bool {
        self.halves[0] == self.halves[1] && !self.has_cut_xml
    }

    pub fn has_data(&self) -> bool {
        self.halves[1] > 0
    }

    fn walk(&mut self, description: Description<'_>, body: &[u8], depth: usize) {
        let media_type = MediaType::new(description.media_type.unwrap_or_default());
        let mut visit = |part: Result<Part<'_>, _>| match part {
            Ok(part) => {
                let is_unencoded = body.as_ptr_range().contains(&part.content.as_ptr());
                self.part(&part, is_unencoded || part.content.is_empty(), depth);
            }
            Err(_) => self.has_fault = true,
        };
        mime::walk_part(media_type, description.transfer_encoding, body, depth, &mut visit);
    }

    fn part(&mut self, part: &Part<'_>, is_unencoded: bool, depth: usize) {
        if part.media_type.is("message/cpim") && is_unencoded && depth > 0 {
            let (description, content) = within_cpim(part.content);
            return self.walk(description, content, depth - 1);
        }
        let is_mcdata = part.media_type.is(mime::SIGNALLING) || part.media_type.is(mime::PAYLOAD);
        let is_xml = part.media_type.is(mime::INFO) || part.media_type.is(mime::RESOURCE_LISTS);
        self.has_cut_xml |=
            is_xml && part.content_encoding.is_none() && !is_closed_xml(part.content);
        self.has_mcdata |= is_mcdata;
        if !is_mcdata || is_unencoded && is_senders_text(part.content) {
            return;
        }
        if is_unencoded {
            self.binary(part.content);
        }
        match decode(part.content).map(|message| message.message_type()) {
            _ if is_compressed(part.content_encoding) => {}
            Ok(MessageType::SdsSignalling) => self.halves[0] += 1,
            Ok(MessageType::DataPayload) => self.halves[1] += 1,
            other => self.has_fault |= other.is_err(),
        }
    }

    fn binary(&mut self, content: &[u8]) {
        let is_data = content
            .first()
            .is_some_and(|&first| Header::from(first).message_type == MessageType::DataPayload);
        self.has_binary = true;
        self.is_transcoded |= !is_data && !content.is_ascii() && str::from_utf8(content).is_ok();
        if self.keeps_nul || is_data && decode(content).is_ok() {
            return;
        }
        self.lacks_nul |= !decode(content).is_ok_and(|message| message.date_time().is_none());
        // A NUL begins the Date and time, and the length of all but a long payload.
        let stands_for_nul = |at: usize| content.get(at).is_some_and(|c| b" .?\r\n".contains(c));
        if is_shown_as_text(content) {
            self.lost = Some("its binary parts are shown as dots or other stand-ins");
        } else if stands_for_nul(1) || is_data && stands_for_nul(3) {
            self.lost = Some(CUT_AT_NUL);
        }
    }
}

pub(super) fn is_compressed(encoding: Option<&[u8]>) -> bool {
    encoding.is_some_and(|name| !name.eq_ignore_ascii_case(b"identity"))
}

/// Every message has a control character as its first or second octet.
fn is_shown_as_text(content: &[u8]) -> bool {
    let is_stand_in = |c: &u8| match c.is_ascii() {
        true => !c.is_ascii_alphanumeric(),
        false => str::from_utf8(content).is_ok(),
    };
    content.iter().take(2).any(is_stand_in)
        && !content.iter().any(|c| c.is_ascii_control() && !c.is_ascii_whitespace())
}

/// XML, JSON or base64, which no log makes out of binary.
fn is_senders_text(content: &[u8]) -> bool {
    let text = content.trim_ascii();
    let is_base64 = |c: &u8| c.is_ascii_alphanumeric() || b"+/=\r\n".contains(c);
    text.starts_with(b"<") && text.ends_with(b">") && text.contains(&b'/')
        || text.starts_with(b"{") && text.ends_with(b"}")
        || text.len() >= 8 && text.iter().all(is_base64)
}

/// Whether it ends with the end tag of its first element.
fn is_closed_xml(xml: &[u8]) -> bool {
    let mut tags =
        xml.split(|&c| c == b'<').skip(1).filter(|tag| !matches!(tag, [b'?' | b'!', ..]));
    let name = |tag: &[u8]| tag.iter().take_while(|c| !b" \t\r\n>".contains(c)).count();
    match (tags.next(), tags.last().map(<[u8]>::trim_ascii_end)) {
        (Some(first), Some(last)) => last == [b"/", &first[..name(first)], b">"].concat(),
        (first, _) => first.is_some_and(|only| only.trim_ascii_end().ends_with(b"/>")),
    }
}

/// The content behind the message's headers and its own (RFC 3862).
fn within_cpim(mut content: &[u8]) -> (Description<'_>, &[u8]) {
    let mut description = Description::default();
    for _ in 0..2 {
        if description.media_type.is_none() {
            (description, content) = describe(content);
        }
    }
    (description, content)
}

/// What the headers at the start of `entity` say, and what follows them.
pub(crate) fn describe(entity: &[u8]) -> (Description<'_>, &[u8]) {
    let (mut description, mut headers) = (Description::default(), Headers::new(entity));
    headers.by_ref().for_each(|(name, value)| description.take(name, value));
    (description, headers.body().unwrap_or_default())
}
