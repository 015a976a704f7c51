//! The report for a terminal: figures, then findings, then conversations.

use std::io::{self, Write};

use base::text::{count, shorten};
use journeys::findings::Finding;
use journeys::log::names::Name;
use journeys::units::duration;
use mcdata_codec::Severity;
use records::print::line::{short_id, short_uri};
use records::print::style::{self, BAD, DOUBTFUL, FAINT, GOOD, PARTY, Palette, STRONG};

use super::whole::Report;
use crate::outcome::Outcome;
use crate::statistics::{Latencies, Tally};
use crate::threads::Entry;
use crate::verdict::{Fate, Message};

struct Page<'a, W> {
    report: &'a Report,
    out: W,
    palette: Palette,
    whole: bool,
}

impl Report {
    /// Unless `whole`, each long list is cut, and says so.
    #[doc(hidden)]
    pub fn write_text(&self, out: impl Write, palette: Palette, whole: bool) -> io::Result<()> {
        let mut page = Page { report: self, out, palette, whole };
        page.headline()?;
        for (title, table) in ["Sender", "Recipient", "Group"]
            .into_iter()
            .zip(&self.statistics.tables)
            .filter(|(_, table)| !table.is_empty())
        {
            page.table(title, table.iter())?;
        }
        page.findings()?;
        page.conversations()
    }
}

fn outcome_style(outcome: Outcome) -> anstyle::Style {
    match outcome {
        Outcome::Read | Outcome::Delivered => GOOD,
        Outcome::Undelivered | Outcome::Rejected | Outcome::Unanswered => BAD,
        Outcome::Unconfirmed => DOUBTFUL,
        Outcome::Pending | Outcome::Sent => FAINT,
    }
}

fn percentiles(latencies: &Latencies) -> [String; 3] {
    [50, 95, 99].map(|percent| latencies.percentile(percent).map_or("-".into(), duration))
}

/// Rounded down, so that 100% means all.
fn rate(tally: &Tally) -> String {
    match (tally.confirmed() * 1000).checked_div(tally.judged()) {
        Some(per_mille) => format!(
            "{}/{} {:>5}%",
            tally.confirmed(),
            tally.judged(),
            format!("{}.{}", per_mille / 10, per_mille % 10)
        ),
        None => "-".into(),
    }
}

impl<W: Write> Page<'_, W> {
    fn most(&self, usual: usize) -> usize {
        if self.whole { usize::MAX } else { usual }
    }

    fn cut(&mut self, indent: usize, total: usize, usual: usize, noun: &str) -> io::Result<()> {
        match total.saturating_sub(self.most(usual)) {
            0 => Ok(()),
            left => writeln!(
                self.out,
                "{:indent$}{}",
                "",
                self.palette.paint(
                    FAINT,
                    format_args!(
                        "… and {} (--all shows them)",
                        count(left, &format!("more {noun}"))
                    )
                )
            ),
        }
    }

    fn uri(&self, name: Option<Name>) -> String {
        name.map_or("?".into(), |name| short_uri(self.report.model.text(name)).into_owned())
    }

    fn headline(&mut self) -> io::Result<()> {
        let (report, palette) = (self.report, self.palette);
        let overall = &report.statistics.overall;
        let span = report.summary.span.map(|(start, end)| {
            format!(", {} from {}Z", duration(end.since(start)), &start.rfc3339().as_str()[..19])
        });
        let title = format!(
            "{} in {}",
            count(overall.messages(), "message"),
            count(report.conversations().count(), "conversation")
        );
        writeln!(self.out, "{}{}", palette.paint(STRONG, title), span.unwrap_or_default())?;
        if report.model.tables.sealed > 0 {
            writeln!(
                self.out,
                "{} could not be followed: the IDs are encrypted",
                count(report.model.tables.sealed, "sighting")
            )?;
        }
        if overall.messages() == 0 {
            return Ok(());
        }
        let outcomes =
            Outcome::ALL.into_iter().zip(overall.outcomes).filter(|&(_, number)| number > 0);
        let outcomes: Vec<String> = outcomes
            .map(|(outcome, number)| {
                palette.paint(outcome_style(outcome), format_args!("{number} {}", outcome.name()))
            })
            .collect();
        writeln!(self.out, "  Outcomes       {}", outcomes.join(", "))?;
        writeln!(self.out, "  Delivery rate  {}", palette.paint(STRONG, rate(overall)))?;
        for (label, latencies) in [("Delivered in", &overall.delivered), ("Read in", &overall.read)]
            .into_iter()
            .filter(|(_, latencies)| latencies.percentile(50).is_some())
        {
            let [p50, p95, p99] = percentiles(latencies);
            writeln!(self.out, "  {label:<14} p50 {p50}, p95 {p95}, p99 {p99}")?;
        }
        Ok(())
    }

    fn table<'t>(
        &mut self,
        title: &str,
        rows: impl ExactSizeIterator<Item = (&'t Name, &'t Tally)>,
    ) -> io::Result<()> {
        const USUAL: usize = 8;
        let total = rows.len();
        let rows: Vec<_> = rows
            .take(self.most(USUAL))
            .map(|(name, tally)| (self.palette.plain(shorten(&self.uri(Some(*name)), 39)), tally))
            .collect();
        let heading = format!(
            "{title:<40} {:>8} {:>20} {:>8} {:>8} {:>8}",
            "Messages", "Delivered", "p50", "p95", "p99"
        );
        writeln!(self.out, "\n{}", self.palette.paint(STRONG, heading))?;
        for (uri, tally) in rows {
            let [p50, p95, p99] = percentiles(&tally.delivered);
            writeln!(
                self.out,
                "{uri:<40} {:>8} {:>20} {p50:>8} {p95:>8} {p99:>8}",
                tally.messages(),
                rate(tally)
            )?;
        }
        self.cut(0, total, USUAL, &title.to_lowercase())
    }

    fn findings(&mut self) -> io::Result<()> {
        const USUAL: usize = 3;
        let (findings, palette) = (&self.report.findings, self.palette);
        let of = |severity: Severity| {
            count(
                findings.iter().filter(|finding| finding.severity == severity).count(),
                severity.name(),
            )
        };
        let totals = if findings.is_empty() {
            "none".into()
        } else {
            [Severity::Error, Severity::Warning, Severity::Note].map(of).join(", ")
        };
        writeln!(self.out, "\n{}: {totals}", palette.paint(STRONG, "Findings"))?;
        for group in findings.chunk_by(|a, b| a.rule == b.rule && a.severity == b.severity) {
            let Finding { rule, severity, .. } = group[0];
            let label = palette.paint(
                style::of_severity(severity),
                format_args!("{} {}", severity.name(), rule.name),
            );
            writeln!(
                self.out,
                "  {label} ({})  {}",
                group.len(),
                palette.paint(
                    FAINT,
                    if rule.concerns_capture() { "the capture" } else { rule.clause }
                )
            )?;
            for finding in group.iter().take(self.most(USUAL)) {
                let frames: Vec<String> = finding.blame.frames.iter().map(u64::to_string).collect();
                let frames = format!(
                    "frame{} {}",
                    if frames.len() == 1 { "" } else { "s" },
                    frames.join(", ")
                );
                let party = finding
                    .blame
                    .party
                    .as_ref()
                    .map(|party| palette.paint(PARTY, short_uri(party)) + ": ")
                    .unwrap_or_default();
                writeln!(
                    self.out,
                    "    {party}{}  {}",
                    palette.plain(&finding.text),
                    palette.paint(FAINT, format_args!("({frames})"))
                )?;
            }
            self.cut(4, group.len(), USUAL, "finding")?;
        }
        Ok(())
    }

    fn conversations(&mut self) -> io::Result<()> {
        const USUAL: usize = 20;
        let report = self.report;
        for entries in report.conversations().take(self.most(USUAL)) {
            let id = entries[0].conversation;
            let name = report
                .model
                .tables
                .profile
                .interworking
                .designation(id)
                .map_or(id.to_string(), |designation| designation.to_string());
            writeln!(
                self.out,
                "\n{} {}",
                self.palette.paint(STRONG, "Conversation"),
                self.palette.paint(FAINT, name)
            )?;
            entries.iter().take(self.most(USUAL)).try_for_each(|entry| self.message(entry))?;
            self.cut(2, entries.len(), USUAL, "message")?;
        }
        self.cut(0, report.conversations().count(), USUAL, "conversation")
    }

    fn message(&mut self, entry: &Entry) -> io::Result<()> {
        const USUAL: usize = 8;
        let (message, palette) = (self.report.message(entry.message), self.palette);
        let (story, first) = (message.story, message.story.first());
        let indent = 2 * entry.depth.min(6) as usize;
        let target = match story.group() {
            Some(group) => format!("group {}", self.uri(Some(group))),
            None => self.uri(story.recipient()),
        };
        writeln!(
            self.out,
            "  {} {:>indent$}{} → {}  {}",
            palette.paint(FAINT, &first.seen.time.rfc3339().as_str()[11..19]),
            if indent > 0 { "↳ " } else { "" },
            palette.paint(PARTY, self.uri(story.sender())),
            palette.paint(PARTY, target),
            palette.plain(shorten(story.said().map_or("", |said| &said.excerpt), self.most(100))),
        )?;
        let place = format!(
            "({}, frame {}, {})",
            first.means.carrier().name(),
            first.seen.frame,
            short_id(story.id().unwrap_or_default())
        );
        writeln!(
            self.out,
            "{:margin$}{}  {}",
            "",
            self.fate(message, message.fate),
            palette.paint(FAINT, place),
            margin = 13 + indent
        )?;
        let members: Vec<_> = message.named().filter(|_| story.is_for_many()).collect();
        for (name, fate) in members.iter().take(self.most(USUAL)) {
            writeln!(
                self.out,
                "{:margin$}{}: {}",
                "",
                palette.plain(self.uri(Some(*name))),
                self.fate(message, fate),
                margin = 15 + indent
            )?;
        }
        self.cut(15 + indent, members.len(), USUAL, "recipient")
    }

    fn fate(&self, message: Message<'_>, fate: &Fate) -> String {
        let detail = match (fate.read, fate.delivered, message.rejection(fate)) {
            (Some(read), Some(delivered), _) if read != delivered => {
                format!(" in {}, delivered in {}", duration(read), duration(delivered))
            }
            (Some(latency), ..) | (_, Some(latency), _) => format!(" in {}", duration(latency)),
            (.., Some(answer)) => format!(": {}", self.report.rejection_text(answer)),
            _ => String::new(),
        };
        self.palette.paint(outcome_style(fate.outcome), fate.outcome.name())
            + &self.palette.plain(detail)
    }
}
