//! Records to text: a line, a field tree, JSON or CSV.

pub mod csv;
pub mod fields;
pub mod json;
pub mod key;
pub mod line;
mod optional;
pub mod style;
mod terminal_safe;
pub mod tree;

use std::io::{self, BufWriter, Write};

use serde::Serialize;

use crate::record::Record;
use style::Palette;
use terminal_safe::{TerminalSafe, is_plain};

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

    fn json(&mut self, record: &Record) -> io::Result<()> {
        let start = self.text.len();
        serde_json::to_writer(&mut self.text, record)?;
        if !is_plain(&self.text[start..]) {
            let line = self.text.split_off(start);
            TerminalSafe(&mut self.text).write_all(&line)?;
        }
        self.text.write_all(b"\n")
    }
}

/// One line, in which all that a terminal obeys is escaped.
pub fn write_json(value: &impl Serialize, out: &mut impl Write) -> io::Result<()> {
    // It passes on whole writes, and so whole characters.
    let mut safe = BufWriter::with_capacity(1 << 16, TerminalSafe(out));
    serde_json::to_writer(&mut safe, value)?;
    safe.into_inner()?.0.write_all(b"\n")
}
