//! The syntax within SIP header values: lists, parameters, URIs and hosts (RFC 3261 25.1).

use std::net::IpAddr;

/// Splits at each `separator` that is neither in quotes nor in angle brackets.
fn split_outside(value: &str, separator: char) -> impl Iterator<Item = &str> {
    let (mut quoted, mut escaped, mut bracketed) = (false, false, false);
    let separates = move |c: char| {
        match c {
            _ if escaped => escaped = false,
            '\\' if quoted => escaped = true,
            '"' if !bracketed => quoted = !quoted,
            '<' | '>' if !quoted => bracketed = c == '<',
            _ => return c == separator && !quoted && !bracketed,
        }
        false
    };
    value.split(separates).map(str::trim)
}

/// The elements of a list that commas separate.
pub fn split_list(value: &str) -> impl Iterator<Item = &str> {
    split_outside(value, ',').filter(|element| !element.is_empty())
}

/// What stands before a value's parameters.
pub fn essence(value: &str) -> &str {
    split_outside(value, ';').next().unwrap_or_default()
}

/// A header parameter's value, which is empty if it has none.
pub fn parameter<'a>(value: &'a str, name: &str) -> Option<&'a str> {
    split_outside(value, ';').skip(1).find_map(|parameter| {
        let (own, value) = parameter.split_once('=').unwrap_or((parameter, ""));
        own.trim().eq_ignore_ascii_case(name).then_some(value.trim())
    })
}

/// Gives a header value this parameter, in place of one of the same name.
pub fn with_parameter(value: &str, name: &str, content: &str) -> String {
    let is_other = |(index, piece): &(usize, &str)| {
        *index == 0 || !piece.split('=').next().is_some_and(|own| own.eq_ignore_ascii_case(name))
    };
    let kept: Vec<&str> =
        split_outside(value, ';').enumerate().filter(is_other).map(|(_, piece)| piece).collect();
    format!("{};{name}={content}", kept.join(";"))
}

/// The URI in a From, To, Contact or Route value, with its own parameters.
pub fn uri_of(value: &str) -> &str {
    let address = essence(value);
    let bracketed = || Some(address.strip_suffix('>')?.rsplit_once('<')?.1);
    bracketed().unwrap_or(address)
}

/// The user part of a SIP URI.
pub fn user_of(uri: &str) -> Option<&str> {
    Some(uri.split_once(':')?.1.split_once('@')?.0)
}

/// A host with its port, as in a Via or a URI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HostPort<'a> {
    /// An IPv6 address keeps its brackets.
    pub host: &'a str,
    /// `None` if it is left out.
    pub port: Option<u16>,
}

impl<'a> HostPort<'a> {
    /// `HOST` or `HOST:PORT`.
    pub fn parse(text: &'a str) -> Option<Self> {
        let (host, port) = match text.rsplit_once(':').filter(|_| !text.ends_with(']')) {
            Some((host, port)) => (host.trim(), Some(port.trim().parse().ok()?)),
            None => (text, None),
        };
        (!host.is_empty()).then_some(Self { host, port })
    }

    /// Of a `sip:` or `sips:` URI.
    pub fn of_uri(uri: &'a str) -> Option<Self> {
        let (scheme, rest) = uri.split_once(':')?;
        ["sip", "sips"].iter().find(|known| scheme.eq_ignore_ascii_case(known))?;
        let rest = rest.split_once('@').map_or(rest, |(_, host)| host);
        Self::parse(rest.split([';', '?']).next()?)
    }

    /// The sent-by of a Via.
    pub fn of_via(via: &'a str) -> Option<Self> {
        let (_transport, sent_by) = essence(via).rsplit_once('/')?.1.trim().split_once(' ')?;
        Self::parse(sent_by.trim())
    }

    /// `None` if the host is a name.
    pub fn ip(self) -> Option<IpAddr> {
        self.host.trim_start_matches('[').trim_end_matches(']').parse().ok()
    }
}

/// A URI in the form in which identities are compared: without its parameters, and with the
/// scheme and the host in lower case (RFC 3261 19.1.4).
pub fn identity(uri: &str) -> String {
    let Some((scheme, rest)) = uri.split_once(':').filter(|_| HostPort::of_uri(uri).is_some())
    else {
        return uri.into();
    };
    let (user, host) = rest.split_at(rest.find('@').map_or(0, |at| at + 1));
    let host = host.split([';', '?']).next().unwrap_or_default();
    format!("{}:{user}{}", scheme.to_ascii_lowercase(), host.to_ascii_lowercase())
}

/// Percent-encodes what could end a URI in a start line or a header.
pub fn escape_uri(uri: &str) -> String {
    let escape = |octet: u8| match octet {
        b'!'..=b'~' if !b"<>\"".contains(&octet) => char::from(octet).to_string(),
        _ => format!("%{octet:02X}"),
    };
    uri.bytes().map(escape).collect()
}

/// A quoted string.
pub fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The content of a quoted string, or a token as it is.
pub fn unquote(text: &str) -> String {
    let Some(inner) = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) else {
        return text.into();
    };
    let mut characters = inner.chars();
    std::iter::from_fn(|| {
        characters.next().and_then(|c| if c == '\\' { characters.next() } else { Some(c) })
    })
    .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_and_brackets_hide_separators() {
        let value = r#""A, \"<b>\"; c" <sip:a@x;lr;tag=0>;Tag=1;rport, sip:b@x;tag=2"#;
        let read = |address| (uri_of(address), parameter(address, "tag"));
        assert_eq!(
            split_list(value).map(read).collect::<Vec<_>>(),
            [("sip:a@x;lr;tag=0", Some("1")), ("sip:b@x", Some("2"))]
        );
        assert_eq!(
            with_parameter("SIP/2.0/UDP h;rport;a", "rport", "9"),
            "SIP/2.0/UDP h;a;rport=9"
        );
        assert_eq!(unquote(&quote(r#"a"\b"#)), r#"a"\b"#);
    }

    #[test]
    fn finds_hosts_and_ports() {
        let found = |host, port| Some(HostPort { host, port });
        assert_eq!(HostPort::of_uri("sip:+1;a=b@[::1]:5;lr"), found("[::1]", Some(5)));
        assert_eq!(HostPort::of_uri("SIPS:[::1]"), found("[::1]", None));
        assert_eq!(HostPort::of_via("SIP / 2.0 / UDP h : 7;branch=z"), found("h", Some(7)));
        assert_eq!(HostPort::of_uri("tel:1").or(HostPort::of_via("SIP/2.0/UDP h:x")), None);
        assert_eq!(identity("SIP:Al@Example.ORG;user=phone"), "sip:Al@example.org");
    }
}
