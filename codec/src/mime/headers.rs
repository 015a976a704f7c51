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
}

impl<'a> MediaType<'a> {
    /// Takes any octets; what makes no sense matches no type.
    #[inline]
    pub fn new(value: &'a [u8]) -> Self {
        let (essence, parameters) = value.split_at(memchr(b';', value).unwrap_or(value.len()));
        Self { essence: essence.trim_ascii(), parameters }
    }

    /// Whether the type and subtype are `name`, in any letter case.
    #[inline]
    pub fn is(self, name: &str) -> bool {
        self.essence == name.as_bytes() || self.essence.eq_ignore_ascii_case(name.as_bytes())
    }

    /// Whether this is any `multipart` type.
    pub fn is_multipart(self) -> bool {
        self.essence.get(..10).is_some_and(|start| start.eq_ignore_ascii_case(b"multipart/"))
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
                    (value.trim_ascii_end(), rest)
                }
            };
            if found {
                return Some(value);
            }
        }
    }
}
