//! What the first screen's answers rest on, each list with the worst first.

use std::io;

use base::text::shorten;
use journeys::units::duration;
use records::print::line::short_uri;
use records::print::style::{BAD, FAINT, GOOD};

use super::sheet::Sheet;
use crate::baseline::comparison::{Change, Comparison, Counted};
use crate::figures::Figures;
use crate::figures::latencies::Latencies;
use crate::figures::share::Share;
use crate::figures::tally::Tally;
use crate::words::percent;

const USUAL: usize = 5;

pub(super) fn write(sheet: &mut Sheet<'_>, figures: &Figures) -> io::Result<()> {
    causes(sheet, figures)?;
    members(sheet, figures)?;
    servers(sheet, figures)?;
    let mut intervals: Vec<_> = figures.intervals.iter().collect();
    intervals.sort_by_key(|interval| interval.rank);
    let rows: Vec<_> =
        intervals.iter().map(|it| (sheet.period(it.start, it.end), &it.tally)).collect();
    if rows.len() > 1 {
        tallies(sheet, "Interval", &rows)?;
    }
    for table in [&figures.cells, &figures.senders, &figures.recipients, &figures.groups] {
        let Some(first) = table.first() else { continue };
        let rows: Vec<_> =
            table.iter().map(|row| (short_uri(&row.name).into_owned(), &row.tally)).collect();
        tallies(sheet, first.dimension.title(), &rows)?;
    }
    if figures.overall.delivered.mixture().is_some() {
        writeln!(
            sheet.out,
            "{}",
            sheet.palette.paint(FAINT, "* These percentiles mix latencies of different bases.")
        )?;
    }
    Ok(())
}

fn percentiles(latencies: &Latencies) -> String {
    let [p50, p95, p99] =
        [50, 95, 99].map(|rank| latencies.percentile(rank).map_or("-".into(), duration));
    format!("{p50:>8} {p95:>8} {p99:>8}{}", if latencies.mixture().is_some() { "*" } else { "" })
}

fn causes(sheet: &mut Sheet<'_>, figures: &Figures) -> io::Result<()> {
    const USUAL: usize = 10;
    if figures.causes.is_empty() {
        return Ok(());
    }
    sheet.heading("Causes of failure")?;
    for cause in figures.causes.iter().take(sheet.most(USUAL)) {
        writeln!(
            sheet.out,
            "  {:>6} × {}",
            cause.failure.count,
            sheet.palette.plain(cause.sentence())
        )?;
        let mut hit: Vec<String> =
            cause.recipients.iter().map(|it| short_uri(&it.uri).into_owned()).collect();
        hit.extend(
            (cause.other_recipients > 0).then(|| format!("{} more", cause.other_recipients)),
        );
        let when = cause.first.zip(cause.last).map(|(first, last)| sheet.period(first, last));
        let whom = (!hit.is_empty()).then(|| format!("for {}", hit.join(", ")));
        let detail = Vec::from_iter(when.into_iter().chain(whom)).join("; ");
        writeln!(sheet.out, "           {}", sheet.palette.paint(FAINT, detail))?;
    }
    sheet.cut(2, figures.causes.len(), USUAL, "cause")
}

fn members(sheet: &mut Sheet<'_>, figures: &Figures) -> io::Result<()> {
    let mut missed: Vec<_> = (figures.groups.iter())
        .flat_map(|group| group.missed.iter().map(move |member| (&group.name, member)))
        .collect();
    if missed.is_empty() {
        return Ok(());
    }
    missed.sort_by_key(|(_, member)| std::cmp::Reverse(member.count));
    sheet.heading("Members that a group's messages never reached")?;
    for (group, member) in missed.iter().take(sheet.most(USUAL)) {
        let text = format!(
            "{} missed {} of {} to {}",
            short_uri(&member.uri),
            member.count,
            member.addressed,
            short_uri(group)
        );
        writeln!(sheet.out, "  {}", sheet.palette.plain(text))?;
    }
    sheet.cut(2, missed.len(), USUAL, "member")
}

fn servers(sheet: &mut Sheet<'_>, figures: &Figures) -> io::Result<()> {
    if figures.nodes.is_empty() {
        return Ok(());
    }
    sheet.heading(format_args!(
        "{:<59} {:>8} {:>8} {:>8} {:>8}",
        "Holding time", "Legs", "p50", "p95", "p99"
    ))?;
    for server in figures.nodes.iter().take(sheet.most(USUAL)) {
        let name = server
            .name
            .as_ref()
            .map_or(server.node.clone(), |name| format!("{name} ({})", server.node));
        let name = sheet.palette.plain(shorten(&name, 58));
        writeln!(
            sheet.out,
            "{name:<59} {:>8} {}",
            server.hold_ms.count(),
            percentiles(&server.hold_ms)
        )?;
    }
    sheet.cut(0, figures.nodes.len(), USUAL, "server")
}

fn tallies(sheet: &mut Sheet<'_>, title: &str, rows: &[(String, &Tally)]) -> io::Result<()> {
    sheet.heading(format_args!(
        "{title:<34} {:>8} {:>7} {:>8} {:>7} {:>8} {:>8} {:>8}",
        "Messages", "Failed", "Delivery", "Reach", "p50", "p95", "p99"
    ))?;
    for (name, tally) in rows.iter().take(sheet.most(USUAL)) {
        let name = sheet.palette.plain(shorten(name, sheet.most(33)));
        let [delivery, reach] = [tally.delivery, tally.reach]
            .map(|share: Share| share.rate().map_or("-".into(), percent));
        let (messages, failed) = (tally.messages(), tally.failure.part);
        writeln!(
            sheet.out,
            "{name:<34} {messages:>8} {failed:>7} {delivery:>8} {reach:>7} {}",
            percentiles(&tally.delivered)
        )?;
    }
    sheet.cut(0, rows.len(), USUAL, &title.to_lowercase())
}

pub(super) fn comparison(
    sheet: &mut Sheet<'_>,
    comparison: &Comparison,
    messages: usize,
) -> io::Result<()> {
    const USUAL: usize = 10;
    let palette = sheet.palette;
    let change = |change: Change| match change {
        Change::New | Change::Worse => palette.paint(BAD, change.name()),
        Change::Gone | Change::Better => palette.paint(GOOD, change.name()),
        Change::Unclear | Change::Incomparable => palette.paint(FAINT, change.name()),
    };
    let title = format!("Beside {}", shorten(&comparison.name, 26));
    sheet.heading(format_args!(
        "{title:<34} {:>9} {:>8} {:>9} {:>8}",
        "Before", "Samples", "Now", "Samples"
    ))?;
    for it in &comparison.figures {
        let (before, now) = (
            format!("{:>9} {:>8}", it.before_text, it.samples_before),
            format!("{:>9} {:>8}", it.now_text, it.samples_now),
        );
        writeln!(sheet.out, "{:<34} {before} {now}  {}", it.title, change(it.change))?;
    }
    for (noun, rows) in [("cause", &comparison.causes), ("rule", &comparison.findings)] {
        if !rows.is_empty() {
            let title = format!(
                "By {noun}, in {} messages before and {messages} now:",
                comparison.messages_before
            );
            writeln!(sheet.out, "{}", palette.paint(FAINT, title))?;
        }
        for Counted { name, before, now, change: how, .. } in rows.iter().take(sheet.most(USUAL)) {
            writeln!(
                sheet.out,
                "  {before:>6} → {now:<6} {}: {}",
                palette.plain(name),
                change(*how)
            )?;
        }
        sheet.cut(2, rows.len(), USUAL, noun)?;
    }
    comparison
        .notes
        .iter()
        .try_for_each(|note| writeln!(sheet.out, "{}", palette.paint(FAINT, note)))
}
