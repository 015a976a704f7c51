//! The MSRP stream in an SDP offer or answer (RFC 4975 8, RFC 6135).

use base::text::{ShortText, short_text};

/// What an SDP body says of its MSRP stream.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MsrpMedia {
    /// The URIs of `a=path`; the last is the endpoint's own.
    pub path: ShortText,
    pub setup: Option<Setup>,
    /// `a=sendonly` or `a=recvonly`.
    pub one_way: bool,
}

/// `a=setup`: whether this end opens the connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setup {
    Active,
    Passive,
}

impl MsrpMedia {
    pub fn parse(sdp: &[u8]) -> Option<Self> {
        let mut media = Self::default();
        // Attributes before the first `m=` hold for every stream.
        let mut applies = true;
        for line in sdp.split(|&c| c == b'\n').map(<[u8]>::trim_ascii) {
            match line {
                [b'm', b'=', ..] if !media.path.is_empty() => break,
                [b'm', b'=', kind @ ..] => applies = kind.starts_with(b"message "),
                _ if !applies => {}
                b"a=sendonly" | b"a=recvonly" => media.one_way = true,
                b"a=sendrecv" => media.one_way = false,
                _ => {
                    if let Some(path) = line.strip_prefix(b"a=path:") {
                        media.path = short_text(path.trim_ascii());
                    } else if let Some(setup) = line.strip_prefix(b"a=setup:") {
                        media.setup = match setup.trim_ascii() {
                            b"active" => Some(Setup::Active),
                            b"passive" => Some(Setup::Passive),
                            _ => None,
                        };
                    }
                }
            }
        }
        (!media.path.is_empty()).then_some(media)
    }
}
