//! The way from records to a report.

use journeys::{Intake, model};

use records::{Profile, Record, Summary};

use crate::report::Report;
use crate::rules;
use crate::verdict::Verdicts;

/// Gathers records for a [`Report`].
pub struct Analysis(Intake);

impl Analysis {
    /// The profile gives the timers, limits and severities.
    pub fn new(profile: Profile) -> Self {
        Self(Intake::new(profile))
    }

    /// Takes the records in the order that the dissector gives them.
    pub fn add(&mut self, record: &Record) {
        self.0.add(record);
    }

    /// `summary` says when the capture ended, which decides what it could have shown.
    pub fn finish(self, summary: &Summary) -> Report {
        let mut log = self.0.finish();
        let (mut findings, absences) =
            (std::mem::take(&mut log.findings), std::mem::take(&mut log.absences));
        let model = model::build(log, summary);
        let verdicts = Verdicts::new(&model);
        rules::check(&model, &verdicts, summary, absences, &mut findings);
        Report::new(model, verdicts, findings, summary.clone())
    }
}
