//! Records to text: a line, a field tree, JSON or CSV.

pub mod csv;
pub mod fields;
pub mod json;
pub mod key;
pub mod line;
mod optional;
pub mod style;
pub mod tree;

use std::io::{self, Write};

use serde::Serialize;

use crate::record::Record;
use style::Palette;

/// The forms in which records are printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Line,
    Tree,
    Json,
    Csv,
}

/// Collects the text of records, for the caller to write out.
pub struct Printer {
    format: Format,
    palette: Palette,
    pub text: Vec<u8>,
}

impl Printer {
    pub fn new(format: Format, palette: Palette) -> Self {
        let mut text = Vec::new();
        if format == Format::Csv {
            csv::row(csv::RECORD_COLUMNS, &mut text);
        }
        Self { format, palette, text }
    }

    /// For about so many records of a listing whose heading has been printed.
    pub fn for_rows(format: Format, palette: Palette, records: usize) -> Self {
        Self { format, palette, text: Vec::with_capacity(records.min(1024) * 1024) }
    }

    pub fn print(&mut self, record: &Record) {
        match self.format {
            Format::Line => self.text.extend(line::with_findings(record, self.palette).as_bytes()),
            Format::Tree => self.text.extend(tree::text(record, self.palette).as_bytes()),
            Format::Csv => csv::record(record, &mut self.text),
            Format::Json => self.json(record).expect("memory takes any write"),
        }
    }

    /// One look at the whole line is much quicker than one at each string.
    fn json(&mut self, record: &Record) -> io::Result<()> {
        let start = self.text.len();
        serde_json::to_writer(&mut self.text, record)?;
        if is_plain(&self.text[start..]) {
            return self.text.write_all(b"\n");
        }
        self.text.truncate(start);
        write_json(record, &mut self.text)
    }
}

/// One line. JSON escapes only the controls below a space; this escapes all that a terminal obeys.
pub fn write_json(value: &impl Serialize, out: &mut impl Write) -> io::Result<()> {
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut *out, TerminalSafe))?;
    out.write_all(b"\n")
}

/// Every hazardous character that JSON leaves alone has one of these octets.
fn is_plain(json: &[u8]) -> bool {
    !json.iter().fold(false, |found, octet| found | matches!(octet, 0x7F | 0xC2 | 0xD8 | 0xE2))
}

struct TerminalSafe;

impl serde_json::ser::Formatter for TerminalSafe {
    #[inline]
    fn write_string_fragment<W: ?Sized + Write>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        if is_plain(text.as_bytes()) {
            return out.write_all(text.as_bytes());
        }
        text.chars().try_for_each(|c| {
            if base::text::is_hazardous(c) {
                write!(out, "\\u{:04x}", u32::from(c))
            } else {
                out.write_all(c.encode_utf8(&mut [0; 4]).as_bytes())
            }
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_hazardous_character_passes_for_plain() {
        for c in (' '..=char::MAX).filter(|&c| base::text::is_hazardous(c)) {
            assert!(!super::is_plain(c.to_string().as_bytes()), "{c:?}");
        }
    }
}
