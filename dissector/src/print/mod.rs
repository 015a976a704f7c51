//! Records to text: a line, a field tree, JSON or CSV.

pub(crate) mod csv;
pub(crate) mod fields;
pub(crate) mod json;
pub(crate) mod line;
pub(crate) mod style;
pub(crate) mod tree;

use crate::Record;
use style::Palette;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Line,
    Tree,
    Json,
    Csv,
}

/// Collects the text of records, for the caller to write out.
pub(crate) struct Printer {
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

    pub fn print(&mut self, record: &Record) {
        match self.format {
            Format::Line => self.text.extend(line::with_findings(record, self.palette).as_bytes()),
            Format::Tree => self.text.extend(tree::text(record, self.palette).as_bytes()),
            Format::Csv => csv::record(record, &mut self.text),
            Format::Json => json_line(record, &mut self.text),
        }
    }
}

/// JSON escapes only the controls below a space; this escapes the others that a terminal obeys.
pub(crate) fn json_line(value: &impl serde::Serialize, out: &mut Vec<u8>) {
    let start = out.len();
    serde_json::to_writer(&mut *out, value)
        .expect("our values have string keys, and memory takes any write");
    // DEL, and the lead octets of C1 controls, the Arabic letter mark and the bidirectional controls.
    let line = &out[start..];
    if memchr::memchr3(0xC2, 0xD8, 0xE2, line).is_some() || line.contains(&0x7F) {
        let line = out.split_off(start);
        for c in crate::text::lossy(&line).chars() {
            if crate::text::is_hazardous(c) {
                out.extend(format!("\\u{:04x}", u32::from(c)).as_bytes());
            } else {
                out.extend(c.encode_utf8(&mut [0; 4]).as_bytes());
            }
        }
    }
    out.push(b'\n');
}
