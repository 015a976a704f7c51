//! A capture's records, kept for searching and for download.

use std::io::{self, Write};

use memchr::memmem::Finder;
use records::Record;
use records::print::style::Palette;
use records::print::{Format, Printer};

use crate::shown::{Detail, Row};

/// The characters of each payload that a search looks at.
const SEARCHED: usize = 1000;

#[derive(Default)]
pub struct Listing {
    /// Each with its words in lower case.
    records: Vec<(Record, Box<str>)>,
    found: Vec<usize>,
}

impl Listing {
    /// Keeps the records that a listing without `--all` shows.
    pub fn add(&mut self, record: Record) {
        if record.is_carrier() {
            return;
        }
        let Row { from, to, what, content, remarks, severity, .. } = Row::new(&record, SEARCHED);
        let ids = record
            .readable()
            .map(|sighting| sighting.body.message())
            .into_iter()
            .flat_map(|message| [message.message_id(), message.conversation_id()]);
        let hosts = record
            .endpoints()
            .into_iter()
            .flat_map(|(src, dst)| [src, dst].map(|end| end.to_string()));
        let rules = record
            .findings
            .iter()
            .map(|finding| finding.rule.name)
            .chain(severity)
            .map(String::from);
        let words: Vec<String> = [from, to]
            .into_iter()
            .flatten()
            .chain([what, content])
            .chain(remarks)
            .chain(ids.flatten().map(String::from))
            .chain(hosts)
            .chain(rules)
            .collect();
        self.records.push((record, words.join(" ").to_lowercase().into()));
    }

    /// Chooses the records that hold every word, and says how many there are.
    pub fn search(&mut self, query: &str) -> usize {
        let query = query.to_lowercase();
        let words: Vec<Finder<'_>> = query
            .split_whitespace()
            .map(|word| Finder::new(word.trim_start_matches("sip:")))
            .collect();
        let matches = |&index: &usize| {
            words.iter().all(|word| word.find(self.records[index].1.as_bytes()).is_some())
        };
        self.found = (0..self.records.len()).filter(matches).collect();
        self.found.len()
    }

    /// Of the last search.
    pub fn rows(&self, first: usize, count: usize) -> Vec<Row> {
        self.found
            .iter()
            .skip(first)
            .take(count)
            .map(|&index| Row::new(&self.records[index].0, 160))
            .collect()
    }

    /// Of a row of the last search.
    pub fn detail(&self, row: usize) -> Option<Detail<'_>> {
        self.found.get(row).map(|&index| Detail::from(&self.records[index].0))
    }

    /// What `--csv`, or else `--json`, prints.
    pub fn write(&self, as_csv: bool, out: &mut impl Write) -> io::Result<()> {
        let mut printer =
            Printer::new(if as_csv { Format::Csv } else { Format::Json }, Palette::Plain);
        for (record, _) in &self.records {
            printer.print(record);
            out.write_all(&printer.text)?;
            printer.text.clear();
        }
        out.write_all(&printer.text)
    }
}
