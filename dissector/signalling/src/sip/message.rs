//! A SIP message that owns its headers, to be built, changed and written (RFC 3261 7).
//!
//! The dissector borrows the few headers that it needs. An endpoint needs them all.

use bytes::Bytes;
use mcdata_codec::mime::Headers;

use super::fields::{parameter, split_list};
use super::head::start_line;
use crate::verb::Verb;

/// The first line of a message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StartLine {
    /// The method and the Request-URI.
    Request(String, String),
    /// The status and the reason phrase.
    Response(u16, String),
}

/// A request or a response.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// Its first line.
    pub start: StartLine,
    /// In their order, with compact names written out. No value holds a control character.
    headers: Vec<(String, String)>,
    /// Its body, whose length becomes Content-Length.
    pub body: Bytes,
}

/// RFC 3261 7.3.3, RFC 3841, RFC 4028 and RFC 6665.
const COMPACT: [(&str, &str); 12] = [
    ("a", "Accept-Contact"),
    ("c", "Content-Type"),
    ("e", "Content-Encoding"),
    ("f", "From"),
    ("i", "Call-ID"),
    ("k", "Supported"),
    ("l", "Content-Length"),
    ("m", "Contact"),
    ("o", "Event"),
    ("t", "To"),
    ("v", "Via"),
    ("x", "Session-Expires"),
];

/// Unfolds a value, and keeps one that came from elsewhere from ending its header.
fn on_one_line(value: &str) -> String {
    value.replace(char::is_control, " ")
}

impl Message {
    /// A request without headers.
    pub fn request(method: &str, uri: &str) -> Self {
        let start = StartLine::Request(method.into(), on_one_line(uri));
        Self { start, headers: Vec::new(), body: Bytes::new() }
    }

    /// The response to this request (RFC 3261 8.2.6.2). `tag` is for a To that has none.
    pub fn response(&self, status: u16, tag: &str) -> Self {
        let start = StartLine::Response(status, reason_phrase(status).into());
        let mut response = Self { start, headers: Vec::new(), body: Bytes::new() };
        for name in ["Via", "From", "To", "Call-ID", "CSeq"] {
            response = response.copying(self, name);
        }
        if let Some(to) = self.header("To").filter(|_| status > 100 && self.tag("To").is_none()) {
            response.set("To", &format!("{to};tag={tag}"));
        }
        response
    }

    /// The start line and the headers, and what follows them if the empty line has come.
    /// A line that is no header is kept, with an empty name.
    pub fn parse_head(octets: &[u8]) -> Option<(Self, Option<&[u8]>)> {
        let text = |octets: &[u8]| on_one_line(&String::from_utf8_lossy(octets));
        let line = &octets[..memchr::memchr(b'\n', octets)?];
        let start = match start_line(line)? {
            Verb::Status(status, reason) => StartLine::Response(status, text(reason)),
            Verb::Method(method) => {
                let rest = line[method.len()..].trim_ascii();
                let uri = &rest[..rest.len().saturating_sub("SIP/2.0".len())];
                StartLine::Request(text(method), text(uri.trim_ascii()))
            }
        };
        let mut lines = Headers::new(&octets[line.len() + 1..]);
        let full = |name: String| {
            let compact = COMPACT.iter().find(|(short, _)| name.eq_ignore_ascii_case(short));
            compact.map_or(name, |(_, long)| (*long).into())
        };
        let headers = lines.by_ref().map(|(name, value)| (full(text(name)), text(value))).collect();
        Some((Self { start, headers, body: Bytes::new() }, lines.body()))
    }

    /// The octets to send.
    pub fn to_bytes(&self) -> Bytes {
        let mut head = match &self.start {
            StartLine::Request(method, uri) => format!("{method} {uri} SIP/2.0\r\n"),
            StartLine::Response(status, reason) => format!("SIP/2.0 {status} {reason}\r\n"),
        };
        for (name, value) in &self.headers {
            if !name.eq_ignore_ascii_case("Content-Length") {
                head.extend([name, ": ", value, "\r\n"]);
            }
        }
        head += &format!("Content-Length: {}\r\n\r\n", self.body.len());
        [head.as_bytes(), &self.body].concat().into()
    }

    /// Adds a header after the others.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl AsRef<str>) -> Self {
        self.headers.push((name.into(), on_one_line(value.as_ref())));
        self
    }

    /// Adds each header of this name that `other` has.
    #[must_use]
    pub fn copying(self, other: &Self, name: &str) -> Self {
        other.lines(name).fold(self, |message, value| message.with(name, value))
    }

    /// Adds a Route header for each.
    #[must_use]
    pub fn routed(self, routes: &[String]) -> Self {
        routes.iter().fold(self, |message, route| message.with("Route", route))
    }

    /// Sets the body and its Content-Type.
    #[must_use]
    pub fn with_body(mut self, content_type: &str, body: impl Into<Bytes>) -> Self {
        self.body = body.into();
        self.with("Content-Type", content_type)
    }

    /// Adds a header before the others.
    pub fn prepend(&mut self, name: &str, value: &str) {
        self.headers.insert(0, (name.into(), on_one_line(value)));
    }

    /// Replaces the first header of this name, or adds one.
    pub fn set(&mut self, name: &str, value: &str) {
        match self.headers.iter_mut().find(|(own, _)| own.eq_ignore_ascii_case(name)) {
            Some((_, own)) => *own = on_one_line(value),
            None => self.headers.push((name.into(), on_one_line(value))),
        }
    }

    /// Removes each header of this name.
    pub fn remove(&mut self, name: &str) {
        self.headers.retain(|(own, _)| !own.eq_ignore_ascii_case(name));
    }

    /// The value of each header of this name.
    pub fn lines<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let named = self.headers.iter().filter(move |(own, _)| own.eq_ignore_ascii_case(name));
        named.map(|(_, value)| value.as_str())
    }

    /// The value of the first header of this name.
    pub fn header(&self, name: &str) -> Option<&str> {
        let (_, value) = self.headers.iter().find(|(own, _)| own.eq_ignore_ascii_case(name))?;
        Some(value)
    }

    /// The elements of a header that is a list, on however many lines.
    pub fn list<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.lines(name).flat_map(split_list)
    }

    /// A request's method, or that of the request which a response answers.
    pub fn method(&self) -> &str {
        match &self.start {
            StartLine::Request(method, _) => method,
            StartLine::Response(..) => self.cseq().map_or("", |(_, method)| method),
        }
    }

    /// The Request-URI, which is empty for a response.
    pub fn uri(&self) -> &str {
        match &self.start {
            StartLine::Request(_, uri) => uri,
            StartLine::Response(..) => "",
        }
    }

    /// `None` for a request.
    pub fn status(&self) -> Option<u16> {
        match self.start {
            StartLine::Request(..) => None,
            StartLine::Response(status, _) => Some(status),
        }
    }

    /// The sequence number and the method.
    pub fn cseq(&self) -> Option<(u32, &str)> {
        let (number, method) = self.header("CSeq")?.split_once(' ')?;
        Some((number.parse().ok()?, method.trim()))
    }

    /// Empty if there is none.
    pub fn call_id(&self) -> &str {
        self.header("Call-ID").unwrap_or_default()
    }

    /// The tag of From or To.
    pub fn tag(&self, name: &str) -> Option<&str> {
        parameter(self.header(name)?, "tag")
    }

    /// The topmost Via.
    pub fn via(&self) -> Option<&str> {
        self.list("Via").next()
    }
}

/// RFC 3261 21, RFC 3903 and RFC 6665.
fn reason_phrase(status: u16) -> &'static str {
    match status {
        100 => "Trying",
        200 => "OK",
        202 => "Accepted",
        400 => "Bad Request",
        403 => "Forbidden",
        404 => "Not Found",
        405 => "Method Not Allowed",
        408 => "Request Timeout",
        412 => "Conditional Request Failed",
        413 => "Request Entity Too Large",
        415 => "Unsupported Media Type",
        420 => "Bad Extension",
        480 => "Temporarily Unavailable",
        481 => "Call/Transaction Does Not Exist",
        482 => "Loop Detected",
        486 => "Busy Here",
        487 => "Request Terminated",
        488 => "Not Acceptable Here",
        489 => "Bad Event",
        500 => "Server Internal Error",
        503 => "Service Unavailable",
        603 => "Decline",
        _ => "Refused",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn answers_a_request_with_compact_folded_and_listed_headers() {
        let octets = b"MESSAGE sip:b@x SIP/2.0\r\nv: SIP/2.0/UDP p;branch=1, SIP/2.0/UDP h\r\n\
            f: <sip:a@x>;tag=7\r\nt: sip:b@x\r\ni: c\r\nCSEQ: 2\r\n\tMESSAGE\r\nl: 2\r\n\r\nHi";
        let (request, body) = Message::parse_head(octets).unwrap();
        assert_eq!((request.uri(), body), ("sip:b@x", Some(&b"Hi"[..])));
        assert_eq!(request.via(), Some("SIP/2.0/UDP p;branch=1"));
        assert_eq!(request.cseq(), Some((2, "MESSAGE")));
        assert_eq!(
            request.response(202, "8").to_bytes(),
            "SIP/2.0 202 Accepted\r\nVia: SIP/2.0/UDP p;branch=1, SIP/2.0/UDP h\r\n\
             From: <sip:a@x>;tag=7\r\nTo: sip:b@x;tag=8\r\nCall-ID: c\r\nCSeq: 2   MESSAGE\r\n\
             Content-Length: 0\r\n\r\n"
        );
    }

    #[test]
    fn a_value_cannot_begin_another_header() {
        let message = Message::request("OPTIONS", "sip:x").with("Subject", "a\r\nRoute: b");
        let (read, _) = Message::parse_head(&message.to_bytes()).unwrap();
        assert_eq!((read.header("Subject"), read.header("Route")), (Some("a  Route: b"), None));
    }
}
