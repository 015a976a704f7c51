//! As much of a SIP head as it takes to find the message's end. Reading every header costs several
//! times as much, and can be left to another thread.

use base::text::{end_of_head, number};
use memchr::memchr;

use super::head::{Head, content_length, start_line};
use crate::verb::Verb;

pub struct Outline<'a> {
    /// From the start line on.
    pub octets: &'a [u8],
    pub verb: Verb<&'a [u8]>,
    pub content_length: Option<&'a [u8]>,
    /// Where the body begins; `None` if the empty line has not come.
    pub length: Option<usize>,
}

impl<'a> Outline<'a> {
    /// `None` unless the octets begin with a whole SIP start line.
    pub fn parse(octets: &'a [u8]) -> Option<Self> {
        let verb = start_line(&octets[..memchr(b'\n', octets)?])?;
        let length = end_of_head(octets);
        Some(Self {
            octets,
            verb,
            content_length: content_length(&octets[..length.unwrap_or(octets.len())]),
            length,
        })
    }

    pub fn declared_length(&self) -> Option<usize> {
        number(self.content_length?)
    }

    pub fn head(&self) -> Head<'a> {
        Head::parse(self.octets).expect("the start line has been read")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_whole_head_wherever_it_ends() {
        for (padding, line_end) in (960..1100).zip(["\r\n", "\n"].into_iter().cycle()) {
            let text = format!("BYE sip:b SIP/2.0\nl :\n 5\nCall-ID: {}\n\n", "x".repeat(padding));
            let text = text.replace('\n', line_end) + "l: 9\n\n\r\n\r\n";
            let outline = Outline::parse(text.as_bytes()).unwrap();
            assert_eq!(
                (outline.length, outline.declared_length()),
                (outline.head().length, Some(5))
            );
        }
    }

    #[test]
    fn agrees_with_the_whole_head_on_a_length_that_is_given_twice() {
        let outline = Outline::parse(b"BYE sip:b SIP/2.0\nl: 1\nContent-Length: 2\n\nab").unwrap();
        assert_eq!([outline.declared_length(), outline.head().declared_length()], [Some(2); 2]);
    }
}
