//! Where the terminal's report is written, and how long lists are cut.

use std::io::{self, Write};

use base::Timestamp;
use base::text::count;
use records::Outcome;
use records::print::style::{BAD, DOUBTFUL, FAINT, GOOD, Palette, STRONG};

pub(super) struct Sheet<'a> {
    pub out: &'a mut dyn Write,
    pub palette: Palette,
    /// No list is cut.
    pub whole: bool,
    pub has_several_days: bool,
}

impl Sheet<'_> {
    pub fn most(&self, usual: usize) -> usize {
        if self.whole { usize::MAX } else { usual }
    }

    /// Says how many of `total` were left out, if any.
    pub fn cut(&mut self, indent: usize, total: usize, usual: usize, noun: &str) -> io::Result<()> {
        let left = total.saturating_sub(self.most(usual));
        if left == 0 {
            return Ok(());
        }
        let text = format!("… and {} (--all shows them)", count(left, &format!("more {noun}")));
        writeln!(self.out, "{:indent$}{}", "", self.palette.paint(FAINT, text))
    }

    /// After an empty line.
    pub fn heading(&mut self, text: impl std::fmt::Display) -> io::Result<()> {
        writeln!(self.out, "\n{}", self.palette.paint(STRONG, text))
    }

    /// To the second, and with its day where the trial has several.
    pub fn moment(&self, time: Timestamp) -> String {
        time.rfc3339().as_str()[if self.has_several_days { 5 } else { 11 }..19].replace('T', " ")
    }

    pub fn period(&self, start: Timestamp, end: Timestamp) -> String {
        let (start, end) = (self.moment(start), self.moment(end));
        if start == end { start } else { format!("{start} to {end}") }
    }
}

pub(super) fn outcome_style(outcome: Outcome) -> anstyle::Style {
    match outcome {
        Outcome::Read | Outcome::Delivered => GOOD,
        Outcome::Undelivered | Outcome::Rejected | Outcome::Unanswered => BAD,
        Outcome::Unconfirmed => DOUBTFUL,
        Outcome::Pending | Outcome::Sent => FAINT,
    }
}
