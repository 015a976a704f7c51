use core::cmp::Ordering;

use memchr::memchr;

/// Iterates over `Name: value` lines up to the first empty one. Lines may end in CRLF or LF, and
/// need not be UTF-8. A folded value keeps its inner line breaks; a line without a colon has an
/// empty name.
#[derive(Clone, Debug)]
pub struct Headers<'a> {
    rest: &'a [u8],
    complete: bool,
}

impl<'a> Headers<'a> {
    /// Begins at the first header line.
    pub const fn new(octets: &'a [u8]) -> Self {
        Self { rest: octets, complete: false }
    }

    /// What follows the empty line, once iteration has reached it.
    pub const fn body(&self) -> Option<&'a [u8]> {
        if self.complete { Some(self.rest) } else { None }
    }
}

impl<'a> Iterator for Headers<'a> {
    type Item = (&'a [u8], &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.complete || self.rest.is_empty() {
            return None;
        }
        if let [b'\r', b'\n', body @ ..] | [b'\n', body @ ..] = self.rest {
            (self.rest, self.complete) = (body, true);
            return None;
        }
        let mut end = 0;
        loop {
            end += memchr(b'\n', &self.rest[end..]).map_or(self.rest.len() - end, |at| at + 1);
            if !matches!(self.rest.get(end), Some(b' ' | b'\t')) {
                break;
            }
        }
        let line;
        (line, self.rest) = self.rest.split_at(end);
        // A name is too short for `memchr` to pay.
        Some(match line.iter().position(|&c| c == b':') {
            Some(colon) => (line[..colon].trim_ascii(), line[colon + 1..].trim_ascii()),
            None => (&[], line.trim_ascii()),
        })
    }
}

/// The value of a Content-Type header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MediaType<'a> {
    essence: &'a [u8],
    parameters: &'a [u8],
    /// The essence may have more than its words.
    is_spaced: bool,
}

const fn is_spacing(c: u8) -> bool {
    c <= b' ' || c == b'"' || c == b')'
}

impl<'a> MediaType<'a> {
    /// Takes any octets; what makes no sense matches no type.
    #[inline]
    pub fn new(value: &'a [u8]) -> Self {
        let (essence, parameters) = value.split_at(memchr(b';', value).unwrap_or(value.len()));
        let essence = essence.trim_ascii();
        let is_spaced = essence.iter().fold(u8::MAX, |least, &c| least.min(c)) <= b')';
        Self { essence, parameters, is_spaced }
    }

    /// Whether the type and subtype are `name`, in any letter case, and with any white space or
    /// comments between their words (RFC 3261 25.1, RFC 2045 5.1).
    #[inline]
    pub fn is(self, name: &str) -> bool {
        match self.essence.len().cmp(&name.len()) {
            Ordering::Less => false,
            Ordering::Equal => self.essence.eq_ignore_ascii_case(name.as_bytes()),
            Ordering::Greater => {
                self.is_spaced && self.letters().eq(name.bytes().map(|c| c.to_ascii_lowercase()))
            }
        }
    }

    /// The value as it was written, but for white space before the parameters.
    pub fn to_vec(self) -> alloc::vec::Vec<u8> {
        [self.essence, self.parameters].concat()
    }

    /// Whether this is any `multipart` type.
    pub fn is_multipart(self) -> bool {
        matches!(self.essence, [b'm' | b'M' | b'(' | b'"', ..])
            && self.letters().take(10).eq(*b"multipart/")
    }

    /// The type and subtype in lower case, without what is no part of their words.
    fn letters(self) -> impl Iterator<Item = u8> {
        let mut comments = 0usize;
        self.essence.iter().map(u8::to_ascii_lowercase).filter(move |&c| {
            comments = (comments + usize::from(c == b'(')).saturating_sub(usize::from(c == b')'));
            comments == 0 && !is_spacing(c)
        })
    }

    /// A parameter's value, without its quotes.
    pub fn parameter(self, name: &str) -> Option<&'a [u8]> {
        let mut rest = self.parameters;
        loop {
            rest = &rest[rest.iter().position(|&c| c == b';')? + 1..];
            let at = rest.iter().position(|&c| c == b'=' || c == b';')?;
            if rest[at] == b';' {
                continue;
            }
            let found = rest[..at].trim_ascii().eq_ignore_ascii_case(name.as_bytes());
            let value;
            (value, rest) = match rest[at + 1..].trim_ascii_start() {
                [b'"', quoted @ ..] => {
                    quoted.split_at(memchr(b'"', quoted).unwrap_or(quoted.len()))
                }
                token => {
                    let (value, rest) = token.split_at(memchr(b';', token).unwrap_or(token.len()));
                    // A comment may follow.
                    let end =
                        value.windows(2).position(|pair| pair == b" (").unwrap_or(value.len());
                    (value[..end].trim_ascii_end(), rest)
                }
            };
            if found {
                return Some(value);
            }
        }
    }
}
