//! The start line and headers of a SIP message (RFC 3261 7).

use base::text::{ShortText, number, short_text};
use mcdata_codec::mime::Headers;
use memchr::{memchr, memmem, memrchr_iter};

use crate::description::Description;
use crate::verb::Verb;

pub const METHODS: [&str; 14] = [
    "MESSAGE",
    "INVITE",
    "ACK",
    "BYE",
    "CANCEL",
    "REGISTER",
    "OPTIONS",
    "PRACK",
    "SUBSCRIBE",
    "NOTIFY",
    "PUBLISH",
    "INFO",
    "REFER",
    "UPDATE",
];

/// The start line and the headers that dissection needs, borrowed from a message.
pub struct Head<'a> {
    /// From the start line on.
    pub octets: &'a [u8],
    pub verb: Verb<&'a [u8]>,
    pub call_id: Option<&'a [u8]>,
    pub cseq: Option<&'a [u8]>,
    pub top_via: Option<&'a [u8]>,
    pub from: Option<&'a [u8]>,
    pub to: Option<&'a [u8]>,
    pub asserted: Option<&'a [u8]>,
    pub warning: Option<&'a [u8]>,
    pub content: Description<'a>,
    /// Where the body begins; `None` if the empty line has not come.
    pub length: Option<usize>,
}

/// Reads a line without its line break.
pub fn start_line(line: &[u8]) -> Option<Verb<&[u8]>> {
    let is_version = |text: &[u8]| text.eq_ignore_ascii_case(b"SIP/2.0");
    let (first, rest) = line.split_at(memchr(b' ', line)?);
    let rest = rest.trim_ascii();
    if is_version(first) {
        let (status, reason) = rest.split_at_checked(3)?;
        let status = number(status).filter(|status| (100..700).contains(status))?;
        return matches!(reason, [] | [b' ', ..])
            .then(|| Verb::Status(status, reason.trim_ascii()));
    }
    let (uri, version) = rest.split_at_checked(rest.len().checked_sub(7)?)?;
    let is_token = !first.is_empty()
        && first.iter().all(|&c| c.is_ascii_alphanumeric() || b"-_.!".contains(&c));
    (is_token && is_version(version) && uri.ends_with(b" ")).then_some(Verb::Method(first))
}

impl<'a> Head<'a> {
    /// `None` unless the octets begin with a whole SIP start line.
    pub fn parse(octets: &'a [u8]) -> Option<Self> {
        let line_end = memchr(b'\n', octets)?;
        let mut head = Self {
            octets,
            verb: start_line(&octets[..line_end])?,
            call_id: None,
            cseq: None,
            top_via: None,
            from: None,
            to: None,
            asserted: None,
            warning: None,
            content: Description::default(),
            length: None,
        };
        let mut headers = Headers::new(&octets[line_end + 1..]);
        for (name, value) in &mut headers {
            if let Some(slot) = head.slot(name, value) {
                slot.get_or_insert(value);
            }
        }
        head.length = headers.body().map(|body| octets.len() - body.len());
        Some(head)
    }

    #[inline]
    fn slot(&mut self, name: &[u8], value: &[u8]) -> Option<&mut Option<&'a [u8]>> {
        let is = |wanted: &str| {
            name == wanted.as_bytes() || name.eq_ignore_ascii_case(wanted.as_bytes())
        };
        Some(match (name.len(), name.first()?.to_ascii_lowercase()) {
            (1, b'v') => &mut self.top_via,
            (1, b'f') => &mut self.from,
            (1, b't') => &mut self.to,
            (1, b'i') => &mut self.call_id,
            (1, b'c') => &mut self.content.media_type,
            (1, b'e') => &mut self.content.encoding,
            (2, _) if is("To") => &mut self.to,
            (3, _) if is("Via") => &mut self.top_via,
            (4, b'f') if is("From") => &mut self.from,
            (4, b'c') if is("CSeq") => &mut self.cseq,
            (7, b'c') if is("Call-ID") => &mut self.call_id,
            (7, b'w') if is("Warning") && coded_warning(value).is_some() => &mut self.warning,
            (12, b'c') if is("Content-Type") => &mut self.content.media_type,
            (16, b'c') if is("Content-Encoding") => &mut self.content.encoding,
            (19, b'p') if is("P-Asserted-Identity") => &mut self.asserted,
            (25, b'c') if is("Content-Transfer-Encoding") => &mut self.content.transfer_encoding,
            _ => return None,
        })
    }

    pub fn content_length(&self) -> Option<&'a [u8]> {
        content_length(&self.octets[..self.length.unwrap_or(self.octets.len())])
    }

    pub fn declared_length(&self) -> Option<usize> {
        number(self.content_length()?)
    }

    /// The sequence number and the method.
    pub fn cseq_parts(&self) -> (&'a [u8], &'a [u8]) {
        let cseq = self.cseq.unwrap_or_default();
        let (number, method) =
            cseq.split_at(cseq.iter().take_while(|c| c.is_ascii_digit()).count());
        (number, method.trim_ascii())
    }

    pub fn cseq_text(&self) -> Option<ShortText> {
        let (number, method) = self.cseq_parts();
        let mut text = short_text(number);
        text.push(' ');
        text.push_str(&base::text::lossy(method));
        self.cseq.map(|_| text)
    }

    pub fn branch(&self) -> &'a [u8] {
        let via = self.top_via.unwrap_or_default();
        let first = &via[..memchr(b',', via).unwrap_or(via.len())];
        mcdata_codec::mime::MediaType::new(first).parameter("branch").unwrap_or_default()
    }

    /// The MCData code and text in `399 host "code text"` (TS 24.282 4.9).
    pub fn warning_code(&self) -> Option<(u16, ShortText)> {
        coded_warning(self.warning?).map(|(code, text)| (code, short_text(text)))
    }
}

/// It is nearly always the last header, so the search goes backwards.
pub(super) fn content_length(head: &[u8]) -> Option<&[u8]> {
    let lines = memrchr_iter(b'\n', head).map(|at| &head[at + 1..]);
    lines.filter(|line| matches!(line.first(), Some(b'C' | b'c' | b'L' | b'l'))).find_map(|line| {
        let (name, value) = Headers::new(line).next()?;
        (name.eq_ignore_ascii_case(b"Content-Length") || name.eq_ignore_ascii_case(b"l"))
            .then_some(value)
    })
}

/// Other nodes add warnings of their own, in the same header or another (RFC 3261 20.43).
fn coded_warning(value: &[u8]) -> Option<(u16, &[u8])> {
    let mut pieces = value.split(|&c| c == b'"');
    std::iter::from_fn(|| pieces.next().zip(pieces.next())).find_map(|(before, quoted)| {
        memmem::find(before, b"399 ")?;
        let (code, text) = quoted.split_at_checked(3)?;
        matches!(text, [] | [b' ', ..]).then_some((number(code)?, text.trim_ascii()))
    })
}

/// The URI in a From, To or P-Asserted-Identity value, without its parameters.
pub fn address(value: &[u8]) -> ShortText {
    let mut rest = value;
    if let [b'"', name @ ..] = value {
        let mut escaped = false;
        let end = name.iter().position(|&c| {
            let closes = c == b'"' && !escaped;
            escaped = c == b'\\' && !escaped;
            closes
        });
        rest = &name[end.unwrap_or(0)..];
    }
    let uri = match memchr(b'<', rest) {
        Some(open) => {
            &rest[open + 1..][..memchr(b'>', &rest[open + 1..]).unwrap_or(rest.len() - open - 1)]
        }
        None => &rest[..memchr(b';', rest).unwrap_or(rest.len())],
    };
    // Before the `@`, and in a tel URI, a parameter is part of who is meant.
    let host = memchr(b'@', uri).unwrap_or(if uri.starts_with(b"tel:") { uri.len() } else { 0 });
    let end = memchr::memchr2(b';', b'?', &uri[host..]).map_or(uri.len(), |at| host + at);
    short_text(uri[..end].trim_ascii())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_uri_in_each_form_of_address() {
        for (value, uri) in [
            (r#""A <b> \" c" <sip:a@x;transport=tcp>;tag=1"#, "sip:a@x"),
            ("sip:a@x;tag=1", "sip:a@x"),
            ("Al <sip:+1;phone-context=y@x>", "sip:+1;phone-context=y@x"),
            ("<tel:7;phone-context=y>", "tel:7;phone-context=y"),
        ] {
            assert_eq!(address(value.as_bytes()), uri);
        }
    }

    #[test]
    fn reads_compact_and_folded_headers() {
        let head = Head::parse(b"SIP/2.0 403 No\r\nv: SIP/2.0/UDP h;Branch=z9, SIP/2.0/UDP g;branch=b\r\nCSEQ :7\r\n MESSAGE\r\nWarning: 399 h \"116 not a member\"\r\nl:  3\r\n\r\nabc").unwrap();
        assert_eq!((head.branch(), head.declared_length()), (&b"z9"[..], Some(3)));
        assert_eq!(head.cseq_text().unwrap(), "7 MESSAGE");
        assert_eq!(head.warning_code(), Some((116, "not a member".into())));
    }
}
