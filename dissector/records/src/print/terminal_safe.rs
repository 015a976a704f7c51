//! JSON escapes only the controls below a space. This escapes the other characters that a terminal
//! obeys, in the finished text: one look at that is much quicker than one at each string.

use std::io::{self, Write};

use base::text::is_hazardous;

/// Every hazardous character that JSON leaves alone begins with one of these.
fn is_suspect(octet: &u8) -> bool {
    matches!(octet, 0x7F | 0xC2 | 0xD8 | 0xE2)
}

pub(super) fn is_plain(json: &[u8]) -> bool {
    !json.iter().fold(false, |found, octet| found | is_suspect(octet))
}

/// Each write has to hold whole characters.
pub(super) struct TerminalSafe<W>(pub W);

impl<W: Write> Write for TerminalSafe<W> {
    fn write(&mut self, json: &[u8]) -> io::Result<usize> {
        let mut written = 0;
        if !is_plain(json) {
            let text = str::from_utf8(json).map_err(io::Error::other)?;
            for (at, _) in json.iter().enumerate().filter(|(_, octet)| is_suspect(octet)) {
                if let Some(c) = text[at..].chars().next().filter(|&c| is_hazardous(c)) {
                    self.0.write_all(&json[written..at])?;
                    write!(self.0, "\\u{:04x}", u32::from(c))?;
                    written = at + c.len_utf8();
                }
            }
        }
        self.0.write_all(&json[written..]).map(|()| json.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::print::write_json;

    #[test]
    fn no_hazardous_character_passes_for_plain() {
        for c in (' '..=char::MAX).filter(|&c| is_hazardous(c)) {
            assert!(is_suspect(&c.to_string().as_bytes()[0]), "{c:?}");
        }
    }

    #[test]
    fn characters_are_escaped_wherever_the_buffer_ends() {
        let (texts, mut out) = (["…\u{202e}£\u{9b}\x7f"; 30_000], Vec::new());
        write_json(&&texts[..], &mut out).unwrap();
        let expected = vec![r#""…\u202e£\u009b\u007f""#; texts.len()].join(",");
        assert!(out == format!("[{expected}]\n").as_bytes());
    }
}
