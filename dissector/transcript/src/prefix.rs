//! What a log writes before each line of a message.

/// A prefix by its shape, since the times and numbers in it change from line to line.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Prefix<'a>(pub &'a [u8]);

impl<'a> Prefix<'a> {
    /// The beginnings of `line` that are shaped like a beginning of this prefix, shortest first.
    pub fn beginnings<'l>(self, line: &'l [u8]) -> impl Iterator<Item = Prefix<'l>> {
        let mut length = 0;
        let shared = tokens(self.0).zip(tokens(line)).take_while(|(a, b)| are_alike(a, b));
        shared.map(move |(_, token)| {
            length += token.len();
            Prefix(&line[..length])
        })
    }

    /// The rest of `line`. `None` if it has another prefix, and so another source.
    pub fn strip(self, line: &[u8]) -> Option<&[u8]> {
        // Spaces at the end are counted, because more of them belong to the message.
        let words = self.0.trim_ascii_end();
        let mut rest = line;
        // Padding before a number goes as the number grows.
        for wanted in tokens(words).filter(|token| !is_space(&token[0])) {
            rest = &rest[rest.iter().take_while(|c| is_space(c)).count()..];
            let token = tokens(rest).next().filter(|token| are_alike(wanted, token))?;
            rest = &rest[token.len()..];
        }
        let gap = rest.iter().take(self.0.len() - words.len()).take_while(|c| is_space(c)).count();
        let is_trimmed = rest.trim_ascii().is_empty();
        (words.len() + gap == self.0.len() || is_trimmed).then(|| &rest[gap..])
    }
}

fn is_space(c: &u8) -> bool {
    matches!(c, b' ' | b'\t')
}

/// Runs of letters and digits, runs of spaces, and single other octets.
fn tokens(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.chunk_by(|a, b| {
        a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric() || is_space(a) && is_space(b)
    })
}

fn are_alike(a: &[u8], b: &[u8]) -> bool {
    let is_number = |token: &[u8]| token.iter().any(u8::is_ascii_digit);
    a == b || is_number(a) && is_number(b) || is_space(&a[0]) && is_space(&b[0])
}

#[cfg(test)]
mod tests {
    use super::Prefix;

    #[test]
    fn numbers_and_padding_may_change_and_words_may_not() {
        let prefix = Prefix(b"14:13:20.999   711 I Sip: ");
        assert_eq!(prefix.strip(b"14:13:21.000 14711 I Sip:   <a/>\n"), Some(&b"  <a/>\n"[..]));
        assert_eq!(prefix.strip(b"14:13:21.000   711 I Sip:\n"), Some(&b"\n"[..]));
        assert_eq!(prefix.strip(b"14:13:21.000   711 I Gps: fix\n"), None);
    }
}
