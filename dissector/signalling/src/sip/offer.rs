//! The SDP of an MSRP session as an endpoint writes and answers it (RFC 4975 8, RFC 6135).

use mcdata_codec::mime;

/// The media type.
pub const SDP: &str = "application/sdp";
/// The port of an endpoint that does not listen (RFC 4145 4.1).
pub const DISCARD_PORT: u16 = 9;

/// Who connects: `a=setup`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setup {
    /// This end does.
    Active,
    /// The other end does.
    Passive,
    /// The answerer chooses.
    Either,
}

/// Which way messages go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From this end only.
    SendOnly,
    /// To this end only.
    ReceiveOnly,
    /// Both ways.
    Both,
}

const SETUPS: [(Setup, &str); 3] =
    [(Setup::Active, "active"), (Setup::Passive, "passive"), (Setup::Either, "actpass")];
const DIRECTIONS: [(Direction, &str); 3] = [
    (Direction::SendOnly, "sendonly"),
    (Direction::ReceiveOnly, "recvonly"),
    (Direction::Both, "sendrecv"),
];

fn name<T: PartialEq>(table: &[(T, &'static str)], value: &T) -> &'static str {
    table.iter().find(|(own, _)| own == value).map_or("", |(_, name)| name)
}

fn named<T: Copy>(table: &[(T, &str)], name: &str) -> Option<T> {
    table.iter().find(|(_, own)| *own == name).map(|(value, _)| *value)
}

/// An offer or an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    /// The host of `c=`; an IPv6 address has no brackets.
    pub host: String,
    /// The port of `m=`.
    pub port: u16,
    /// `TCP/TLS/MSRP`.
    pub is_secure: bool,
    /// The URIs of `a=path`; the last is the endpoint's own.
    pub path: String,
    /// `None` if it is left out, which means that the offerer connects.
    pub setup: Option<Setup>,
    /// Which way messages go.
    pub direction: Direction,
    /// The other streams before and after it, each as the line that declines it (RFC 3264 6).
    pub declined: [Vec<String>; 2],
}

impl Description {
    /// The first MSRP stream. The error says what is missing.
    pub fn parse(sdp: &[u8]) -> Result<Self, &'static str> {
        let mut read = Self {
            host: String::new(),
            port: 0,
            is_secure: false,
            path: String::new(),
            setup: None,
            direction: Direction::Both,
            declined: Default::default(),
        };
        // What stands before the first `m=` holds for every stream.
        let mut applies = true;
        for line in String::from_utf8_lossy(sdp).lines().map(str::trim) {
            match line.split_once('=') {
                Some(("m", stream)) => applies = read.stream(stream),
                Some(("c", address)) if applies => {
                    read.host = address.rsplit(' ').next().unwrap_or_default().into();
                }
                Some(("a", attribute)) if applies => match attribute.split_once(':') {
                    Some(("path", path)) => read.path = path.trim().into(),
                    Some(("setup", setup)) => read.setup = named(&SETUPS, setup.trim()),
                    _ => read.direction = named(&DIRECTIONS, attribute).unwrap_or(read.direction),
                },
                _ => {}
            }
        }
        let scheme = if read.is_secure { "msrps://" } else { "msrp://" };
        match read.path.to_ascii_lowercase() {
            _ if read.port == 0 => Err("the SDP has no MSRP stream"),
            path if path.is_empty() || path.contains(char::is_control) => {
                Err("the SDP has no `a=path`")
            }
            path if !path.starts_with(scheme) => {
                Err("the SDP's `a=path` does not fit the protocol of its `m=` line")
            }
            _ => Ok(read),
        }
    }

    /// Whether this is the stream to describe.
    fn stream(&mut self, line: &str) -> bool {
        let words: Vec<&str> = line.split_whitespace().collect();
        match words[..] {
            ["message", port, protocol @ ("TCP/MSRP" | "TCP/TLS/MSRP"), ..]
                if self.port == 0 && port.parse::<u16>().is_ok_and(|port| port > 0) =>
            {
                (self.port, self.is_secure) = (port.parse().unwrap_or(0), protocol.contains("TLS"));
                return true;
            }
            [kind, _, ref rest @ ..] => self.declined[usize::from(self.port > 0)]
                .push(format!("m={kind} 0 {}\r\n", rest.join(" "))),
            _ => {}
        }
        false
    }

    /// `session` is the number in `o=`.
    pub fn write(&self, session: u64) -> String {
        let Self { host, port, path, declined: [before, after], .. } = self;
        let address = format!("IN IP{} {host}", if host.contains(':') { 6 } else { 4 });
        let protocol = if self.is_secure { "TCP/TLS/MSRP" } else { "TCP/MSRP" };
        let setup = self.setup.map(|setup| format!("a=setup:{}\r\n", name(&SETUPS, &setup)));
        format!(
            "v=0\r\no=- {session} 1 {address}\r\ns=-\r\nc={address}\r\nt=0 0\r\n{}\
             m=message {port} {protocol} *\r\na={}\r\na=path:{path}\r\na=accept-types:{} {}\r\n{}{}",
            before.concat(),
            name(&DIRECTIONS, &self.direction),
            mime::SIGNALLING,
            mime::PAYLOAD,
            setup.unwrap_or_default(),
            after.concat(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_the_msrp_stream_and_declines_the_others_in_their_places() {
        let offer = "v=0\nc=IN IP6 ::1\na=setup:actpass\nm=audio 4 RTP/AVP 0\na=recvonly\n\
                     m=message 7 TCP/TLS/MSRP *\na=sendonly\na=path:msrps://[::1]:7/s;tcp\n";
        assert_eq!(
            Description::parse(offer.as_bytes()).unwrap().write(5),
            "v=0\r\no=- 5 1 IN IP6 ::1\r\ns=-\r\nc=IN IP6 ::1\r\nt=0 0\r\nm=audio 0 RTP/AVP 0\r\n\
             m=message 7 TCP/TLS/MSRP *\r\na=sendonly\r\na=path:msrps://[::1]:7/s;tcp\r\n\
             a=accept-types:application/vnd.3gpp.mcdata-signalling \
             application/vnd.3gpp.mcdata-payload\r\na=setup:actpass\r\n"
        );
    }

    #[test]
    fn says_what_is_missing() {
        for (sdp, cause) in [
            ("m=audio 4 RTP/AVP 0", "no MSRP stream"),
            ("m=message 0 TCP/MSRP *\na=path:msrp://h:1/s;tcp", "no MSRP stream"),
            ("m=message 1 TCP/MSRP *", "no `a=path`"),
            ("m=message 1 TCP/TLS/MSRP *\na=path:msrp://h:1/s;tcp", "does not fit"),
        ] {
            assert!(Description::parse(sdp.as_bytes()).unwrap_err().contains(cause), "{sdp}");
        }
    }
}
