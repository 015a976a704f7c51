//! What whoever signs the verdict has to know about the figures behind it.

use std::collections::BTreeSet;

use base::text::count;
use mcdata_codec::Severity;
use records::{Outcome, rule};

use super::whole::Report;
use crate::verdict::Basis;
use crate::words::listed;

impl Report {
    pub(super) fn caveats(&self) -> Vec<String> {
        let (figures, tables) = (&self.figures, &self.model.tables);
        let mut caveats = Vec::new();
        if let Some((kept, all)) = self.narrowing() {
            caveats.push(format!(
                "A filter kept {kept} of {}; every figure is of those alone.",
                count(all, "message")
            ));
        }
        let losses = self
            .findings
            .iter()
            .filter(|it| it.rule.concerns_capture() && it.severity > Severity::Note);
        let losses =
            Vec::from_iter(losses.map(|it| it.rule.name.to_owned()).collect::<BTreeSet<_>>());
        if !losses.is_empty() {
            caveats.push(format!("Messages may be missing: see {}.", listed(&losses)));
        }
        if self.findings.iter().any(|finding| finding.rule == rule::CLOCK_OFFSET) {
            caveats
                .push("Some times were corrected, or cannot be compared: see clock-offset.".into());
        }
        if tables.sealed > 0 {
            let statuses: Vec<_> = (self.unfollowed_statuses().into_iter())
                .map(|(status, number)| format!("{number} got {status}"))
                .collect();
            let attempts = match tables.unfollowed.len() {
                0 => count(tables.sealed, "sighting"),
                attempts => count(attempts, "request"),
            };
            let answers = if statuses.is_empty() {
                String::new()
            } else {
                format!(" ({})", listed(&statuses))
            };
            caveats
                .push(format!("{attempts} could not be followed: the IDs are encrypted{answers}."));
        }
        let pending = figures.overall.outcomes[Outcome::Pending as usize];
        let left_out: Vec<String> = [
            (pending > 0).then(|| count(pending, "pending message")),
            (figures.reach_unknown > 0).then(|| {
                format!(
                    "{} whose reach the taps cannot tell",
                    count(figures.reach_unknown, "recipient")
                )
            }),
        ]
        .into_iter()
        .flatten()
        .collect();
        if !left_out.is_empty() {
            caveats.push(format!("The rates leave out {}.", listed(&left_out)));
        }
        let delivered = &figures.overall.delivered;
        if let Some(mixture) = delivered.mixture() {
            caveats.push(format!(
                "The percentiles mix {mixture} latencies, which span different paths."
            ));
        } else if delivered.bases().any(|(basis, _)| basis == Basis::Partial) {
            caveats.push("The latencies span only the part of the path that was captured.".into());
        }
        caveats
    }
}
