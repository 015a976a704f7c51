//! Cuts whole messages from a datagram or a stream (RFC 3261 18.3).
//!
//! Unlike the dissector it never looks for a place to go on from: an endpoint that has lost the
//! framing of a stream closes it.

use bytes::{Buf, Bytes, BytesMut};
use memchr::memmem;
use signalling::sip::message::Message;

pub(crate) enum Framed {
    /// With its octets.
    Whole(Message, Bytes),
    /// A double line break, which asks for a single one (RFC 5626 3.5.1).
    Ping,
    Broken(Broken),
}

pub(crate) struct Broken {
    /// The headers, if there are any to answer.
    pub head: Option<Message>,
    pub status: u16,
    pub cause: &'static str,
}

fn broken(head: Option<Message>, status: u16, cause: &'static str) -> Framed {
    Framed::Broken(Broken { head, status, cause })
}

const NOT_SIP: &str = "it is not SIP";
const BAD_LENGTH: &str = "its Content-Length is not a number";

fn whole(mut message: Message, octets: Bytes, head_length: usize) -> Framed {
    message.body = octets.slice(head_length..);
    Framed::Whole(message, octets)
}

/// `None` for a keep-alive.
pub(crate) fn datagram(octets: &[u8]) -> Option<Framed> {
    let octets = Some(octets.trim_ascii_start()).filter(|rest| rest.iter().any(|&c| c != 0))?;
    let Some((head, rest)) = Message::parse_head(octets) else {
        return Some(broken(None, 400, NOT_SIP));
    };
    let Some(rest) = rest else {
        return Some(broken(Some(head), 400, "no empty line ends its headers"));
    };
    let head_length = octets.len() - rest.len();
    Some(match head.header("Content-Length").map_or(Ok(rest.len()), str::parse) {
        Err(_) => broken(Some(head), 400, BAD_LENGTH),
        Ok(length) if length > rest.len() => {
            broken(Some(head), 400, "its body is shorter than its Content-Length")
        }
        Ok(length) => whole(head, octets[..head_length + length].to_vec().into(), head_length),
    })
}

enum Awaited {
    /// The empty line, which is not within the first so many octets.
    Head {
        searched: usize,
    },
    Body {
        head: Message,
        head_length: usize,
        length: usize,
    },
}

pub(crate) struct Framer {
    /// Begins with the message that is awaited.
    buffer: BytesMut,
    awaited: Awaited,
}

impl Default for Framer {
    fn default() -> Self {
        Self { buffer: BytesMut::new(), awaited: Awaited::Head { searched: 0 } }
    }
}

impl Framer {
    pub fn feed(&mut self, octets: &[u8]) {
        self.buffer.extend_from_slice(octets);
    }

    pub fn held(&self) -> usize {
        self.buffer.len()
    }

    /// After [`Framed::Broken`] the stream is of no more use.
    pub fn next(&mut self, longest_head: usize, longest: usize) -> Option<Framed> {
        match std::mem::replace(&mut self.awaited, Awaited::Head { searched: 0 }) {
            Awaited::Body { head, head_length, length } if self.buffer.len() >= length => {
                Some(whole(head, self.buffer.split_to(length).freeze(), head_length))
            }
            body @ Awaited::Body { .. } => {
                self.awaited = body;
                None
            }
            Awaited::Head { searched } => {
                self.head(searched, longest_head, longest).or_else(|| match self.awaited {
                    Awaited::Body { .. } => self.next(longest_head, longest),
                    Awaited::Head { .. } => None,
                })
            }
        }
    }

    fn head(&mut self, searched: usize, longest_head: usize, longest: usize) -> Option<Framed> {
        let blank = self.buffer.iter().take_while(|c| b"\r\n".contains(c)).count();
        self.buffer.advance(blank);
        if blank >= 4 {
            return Some(Framed::Ping);
        }
        if self.buffer.first().is_some_and(|first| !first.is_ascii_alphabetic()) {
            return Some(broken(None, 400, NOT_SIP));
        }
        let from = searched.saturating_sub(3);
        let Some(end) = memmem::find(&self.buffer[from..], b"\r\n\r\n") else {
            self.awaited = Awaited::Head { searched: self.buffer.len() };
            let cause = "its headers are longer than the cap `headers`";
            return (self.buffer.len() > longest_head).then(|| broken(None, 400, cause));
        };
        let head_length = from + end + 4;
        let Some((head, _)) = Message::parse_head(&self.buffer[..head_length]) else {
            return Some(broken(None, 400, NOT_SIP));
        };
        match head.header("Content-Length").map(str::parse::<usize>) {
            None => Some(broken(Some(head), 400, "it has no Content-Length, which a stream needs")),
            Some(Err(_)) => Some(broken(Some(head), 400, BAD_LENGTH)),
            Some(Ok(length)) if length > longest => {
                Some(broken(Some(head), 413, "it is longer than the cap `message`"))
            }
            Some(Ok(length)) => {
                self.awaited = Awaited::Body { head, head_length, length: head_length + length };
                None
            }
        }
    }
}
