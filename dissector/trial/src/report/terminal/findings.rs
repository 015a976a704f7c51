//! The findings, by rule.

use std::io;

use base::text::count;
use journeys::findings::Finding;
use mcdata_codec::Severity;
use records::print::line::short_uri;
use records::print::style::{self, FAINT, PARTY};

use super::sheet::Sheet;

const USUAL: usize = 3;

/// `1 error, 2 warnings, 0 notes`.
pub(super) fn totals(findings: &[Finding]) -> String {
    let of = |severity: Severity| {
        count(
            findings.iter().filter(|finding| finding.severity == severity).count(),
            severity.name(),
        )
    };
    match findings {
        [] => "none".into(),
        _ => [Severity::Error, Severity::Warning, Severity::Note].map(of).join(", "),
    }
}

pub(super) fn write(sheet: &mut Sheet<'_>, findings: &[Finding]) -> io::Result<()> {
    let palette = sheet.palette;
    if !findings.is_empty() {
        sheet.heading("Findings")?;
    }
    for group in findings.chunk_by(|a, b| a.rule == b.rule && a.severity == b.severity) {
        let Finding { rule, severity, .. } = group[0];
        let label = palette
            .paint(style::of_severity(severity), format_args!("{} {}", severity.name(), rule.name));
        let clause = if rule.concerns_capture() { "the capture" } else { rule.clause };
        writeln!(sheet.out, "  {label} ({})  {}", group.len(), palette.paint(FAINT, clause))?;
        for Finding { text, blame, .. } in group.iter().take(sheet.most(USUAL)) {
            let frames: Vec<String> = blame.frames.iter().map(u64::to_string).collect();
            let frames = match &frames[..] {
                [] => String::new(),
                [frame] => palette.paint(FAINT, format_args!("  (frame {frame})")),
                _ => palette.paint(FAINT, format_args!("  (frames {})", frames.join(", "))),
            };
            let party =
                blame.party.as_deref().map(short_uri).filter(|party| !text.contains(&**party));
            let party = party.map(|party| palette.paint(PARTY, party) + ": ").unwrap_or_default();
            writeln!(sheet.out, "    {party}{}{frames}", palette.plain(text))?;
        }
        sheet.cut(4, group.len(), USUAL, "finding")?;
    }
    Ok(())
}
