//! The report for a terminal: the answers, what they rest on, the findings, and the conversations.

mod answers;
mod conversations;
mod findings;
mod sheet;
mod tables;

use std::io::{self, Write};

use base::text::count;
use journeys::units::duration;
use records::print::style::{Palette, STRONG};

use super::whole::Report;
use answers::Answers;
use sheet::Sheet;

impl Report {
    /// Unless `whole`, each long list is cut, and says so.
    #[doc(hidden)]
    pub fn write_text(&self, mut out: impl Write, palette: Palette, whole: bool) -> io::Result<()> {
        let span = self.summary.span.filter(|(start, _)| start.known().is_some());
        let day = |time: base::Timestamp| time.unix_seconds().div_euclid(86_400);
        let has_several_days = span.is_some_and(|(start, end)| day(start) != day(end));
        let sheet = &mut Sheet { out: &mut out, palette, whole, has_several_days };

        let (figures, comparison) = (&self.figures, self.comparison.as_ref());
        let messages = figures.overall.messages();
        let title = format!(
            "{} in {}",
            count(messages, "message"),
            count(self.conversations().count(), "conversation")
        );
        let span = span.map(|(start, end)| {
            format!(", {} from {}Z", duration(end.since(start)), &start.rfc3339().as_str()[..19])
        });
        writeln!(sheet.out, "{}{}", palette.paint(STRONG, title), span.unwrap_or_default())?;
        let findings = findings::totals(&self.findings);
        Answers { figures, comparison, caveats: &self.caveats(), findings }.write(sheet)?;

        tables::write(sheet, figures)?;
        if let Some(comparison) = comparison {
            tables::comparison(sheet, comparison, messages)?;
        }
        findings::write(sheet, &self.findings)?;
        conversations::write(sheet, self)
    }
}
