//! The first screen: did we pass, where did messages die, what took the time, when and where was
//! it bad, and is it better than last time.

use std::io;

use base::text::{count, shorten};
use journeys::units::duration;
use records::Outcome;
use records::print::line::short_uri;
use records::print::style::{BAD, DOUBTFUL, FAINT, GOOD, STRONG};

use super::sheet::{Sheet, outcome_style};
use crate::baseline::comparison::Comparison;
use crate::figures::Figures;
use crate::figures::intervals::Interval;
use crate::figures::latencies::Latencies;
use crate::figures::share::Share;
use crate::figures::tally::Tally;
use crate::figures::targets::{Judged, ruling};
use crate::figures::worst::{Spot, Where};
use crate::words::percent;

/// A terminal's height, less the line of its prompt.
const ROWS: usize = 23;
/// The title, the outcomes, the rates, two latencies, four questions, the servers and the timeline.
const FIXED_ROWS: usize = 11;

pub(super) struct Answers<'a> {
    pub figures: &'a Figures,
    pub comparison: Option<&'a Comparison>,
    pub caveats: &'a [String],
    /// How many findings there are of each severity.
    pub findings: String,
}

impl Answers<'_> {
    /// It follows the report's title.
    pub fn write(&self, sheet: &mut Sheet<'_>) -> io::Result<()> {
        let Self { figures, comparison, caveats, findings } = self;
        let palette = sheet.palette;
        let has_messages = figures.overall.messages() > 0;
        if has_messages {
            headline(sheet, &figures.overall)?;
        }
        targets(sheet, &figures.targets)?;
        if has_messages {
            let others =
                figures.targets.len() + usize::from(comparison.is_some()) + caveats.len() + 1;
            let room = ROWS.saturating_sub(FIXED_ROWS + others).max(4);
            let causes = figures.causes.len().min(room - figures.worst.len().min(room / 2));
            deaths(sheet, figures, causes)?;
            holding(sheet, figures)?;
            spots(sheet, figures, room - causes)?;
        }
        if let Some(comparison) = comparison {
            question(sheet, "Is it better than last time?", palette.plain(&comparison.verdict))?;
        }
        writeln!(sheet.out, "{} {findings}", palette.paint(STRONG, "Findings:"))?;
        caveats
            .iter()
            .try_for_each(|caveat| writeln!(sheet.out, "{}", palette.paint(DOUBTFUL, caveat)))
    }
}

fn question(sheet: &mut Sheet<'_>, question: &str, answer: String) -> io::Result<()> {
    let line = format!("{} {answer}", sheet.palette.paint(STRONG, question));
    writeln!(sheet.out, "{}", line.trim_end())
}

fn headline(sheet: &mut Sheet<'_>, overall: &Tally) -> io::Result<()> {
    let palette = sheet.palette;
    let outcomes: Vec<String> = (Outcome::ALL.into_iter().zip(overall.outcomes))
        .filter(|&(_, number)| number > 0)
        .map(|(outcome, number)| {
            palette.paint(outcome_style(outcome), format_args!("{number} {}", outcome.name()))
        })
        .collect();
    writeln!(sheet.out, "  Outcomes       {}", outcomes.join(", "))?;
    let [delivery, reach] =
        [overall.delivery, overall.reach].map(|share: Share| match share.rate() {
            Some(rate) => {
                format!("{} ({}/{})", palette.paint(STRONG, percent(rate)), share.part, share.whole)
            }
            None => "unknown".into(),
        });
    writeln!(sheet.out, "  Delivery rate  {delivery}, reach rate {reach}")?;
    for (label, latencies) in [("Delivered in", &overall.delivered), ("Read in", &overall.read)] {
        let [Some(p50), Some(p95), Some(p99)] =
            [50, 95, 99].map(|rank| latencies.percentile(rank).map(duration))
        else {
            continue;
        };
        writeln!(
            sheet.out,
            "  {label:<14} p50 {p50}, p95 {p95}, p99 {p99}{}",
            palette.paint(FAINT, basis(latencies))
        )?;
    }
    Ok(())
}

fn basis(latencies: &Latencies) -> String {
    match (latencies.mixture(), latencies.bases().next()) {
        (Some(mixture), _) => format!("  (of {mixture})"),
        (None, Some((basis, _))) => format!("  ({})", basis.name()),
        (None, None) => String::new(),
    }
}

fn targets(sheet: &mut Sheet<'_>, targets: &[Judged]) -> io::Result<()> {
    let palette = sheet.palette;
    let style = |is_met| if is_met { GOOD } else { BAD };
    let answer = match ruling(targets) {
        Some((is_met, detail)) => palette
            .paint(style(is_met), format_args!("{}: {detail}.", if is_met { "Yes" } else { "No" })),
        None => "No verdict: the profile sets no [targets].".into(),
    };
    question(sheet, "Did we pass?", answer)?;
    for Judged { met, title, value_text, limit_text, samples, .. } in targets {
        let verdict = palette.paint(style(*met), if *met { "met   " } else { "missed" });
        let samples = palette.paint(FAINT, count(*samples, "sample"));
        writeln!(
            sheet.out,
            "  {verdict}  {title:<18} {value_text:>9}  {limit_text:<17} {samples}"
        )?;
    }
    Ok(())
}

fn deaths(sheet: &mut Sheet<'_>, figures: &Figures, most: usize) -> io::Result<()> {
    let (palette, causes) = (sheet.palette, &figures.causes);
    let answer = match causes.len() {
        0 => "None was seen to fail.".into(),
        all if all > most => format!("The worst {most} of {all} causes:"),
        _ => String::new(),
    };
    question(sheet, "Where did messages die?", answer)?;
    for cause in causes.iter().take(most) {
        let number = palette.paint(
            if cause.died { BAD } else { DOUBTFUL },
            format_args!("{:>6}", cause.failure.count),
        );
        writeln!(sheet.out, "  {number} × {}", palette.plain(shorten(&cause.sentence(), 89)))?;
    }
    Ok(())
}

fn holding(sheet: &mut Sheet<'_>, figures: &Figures) -> io::Result<()> {
    let palette = sheet.palette;
    if figures.nodes.is_empty() {
        return question(
            sheet,
            "What took the time?",
            "No server was seen to take a message and pass it on.".into(),
        );
    }
    question(sheet, "What took the time?", "The servers that held messages longest (p95):".into())?;
    let servers: Vec<String> = (figures.nodes.iter().take(3))
        .map(|server| {
            let held = server.hold_ms.percentile(95).map(duration).unwrap_or_default();
            let text =
                format!("{} {held}", shorten(server.name.as_ref().unwrap_or(&server.node), 39));
            if server.stands_out { palette.paint(BAD, text) } else { palette.plain(text) }
        })
        .collect();
    writeln!(sheet.out, "  {}", servers.join(", "))
}

fn spots(sheet: &mut Sheet<'_>, figures: &Figures, most: usize) -> io::Result<()> {
    let palette = sheet.palette;
    let answer = if figures.worst.is_empty() { "Nothing did worse than the rest." } else { "" };
    question(sheet, "When and where was it bad?", answer.into())?;
    if let ([first, .., last], 1..) = (&figures.intervals[..], figures.overall.failure.part) {
        let (start, end) = (sheet.moment(first.start), sheet.moment(last.end));
        writeln!(
            sheet.out,
            "  {start} {} {end}  {}",
            failure_line(&figures.intervals),
            palette.paint(FAINT, "(failures)")
        )?;
    }
    for Spot { place, stands_out, text, .. } in figures.worst.iter().take(most) {
        let (kind, name) = match place {
            Where::Period { start, end, .. } => ("Period", sheet.period(*start, *end)),
            Where::Named { by, name } => (by.title(), shorten(&short_uri(name), 39).into_owned()),
        };
        let name = if *stands_out { palette.paint(BAD, name) } else { palette.plain(name) };
        writeln!(sheet.out, "  {kind:<9}  {name}: {text}")?;
    }
    Ok(())
}

/// A mark for each interval: a bar as high as its share of failures, on the scale of the worst; a
/// dot where none failed; and a space where nothing can be said.
fn failure_line(intervals: &[Interval]) -> String {
    const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let rates = intervals.iter().filter_map(|interval| interval.tally.failure.rate());
    let highest = rates.fold(0.1, f64::max);
    let mut line = Vec::new();
    for Interval { start, end, tally, .. } in intervals {
        let place = start.since(intervals[0].start).as_secs() / end.since(*start).as_secs().max(1);
        line.resize(place as usize, ' ');
        line.push(match tally.failure.rate() {
            None => ' ',
            Some(0.0) => '·',
            Some(rate) => BARS[((rate / highest * 8.0).ceil() as usize).clamp(1, 8) - 1],
        });
    }
    line.into_iter().collect()
}
