//! The profile's targets beside what was measured.

use std::time::Duration;

use base::text::count;
use journeys::units::{duration, milliseconds};
use records::profile::{Figure, Target};
use serde::Serialize;

use super::tally::Tally;
use crate::words::percent;

#[derive(Serialize)]
pub struct Judged {
    pub name: &'static str,
    pub limit: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    pub samples: usize,
    pub met: bool,
    pub title: String,
    pub limit_text: String,
    pub value_text: String,
}

pub fn title(figure: Figure) -> String {
    match figure {
        Figure::DeliveryRate => "Delivery rate".into(),
        Figure::ReachRate => "Reach rate".into(),
        Figure::Delivered(rank) => format!("Delivered in (p{rank})"),
    }
}

/// The figure's value, and the number of samples behind it.
pub fn measure(figure: Figure, tally: &Tally) -> (Option<f64>, usize) {
    match figure {
        Figure::DeliveryRate => (tally.delivery.rate(), tally.delivery.whole),
        Figure::ReachRate => (tally.reach.rate(), tally.reach.whole),
        Figure::Delivered(rank) => {
            (tally.delivered.percentile(rank).map(milliseconds), tally.delivered.count())
        }
    }
}

pub fn value_text(figure: Figure, value: Option<f64>) -> String {
    match (figure, value) {
        (_, None) => "no sample".into(),
        (Figure::Delivered(_), Some(ms)) => {
            duration(Duration::try_from_secs_f64(ms / 1000.0).unwrap_or_default())
        }
        (_, Some(rate)) => percent(rate),
    }
}

impl Judged {
    pub fn new(&Target { name, figure, limit }: &Target, overall: &Tally) -> Self {
        let (value, samples) = measure(figure, overall);
        let is_rate = !matches!(figure, Figure::Delivered(_));
        let met = value.is_some_and(|value| if is_rate { value >= limit } else { value <= limit });
        let exactly = |value: f64| match is_rate {
            true => format!("{}%", (value * 1e8 + 1e-6).floor() / 1e6),
            false => format!("{value} ms"),
        };
        // Rounded, a near miss would read as the limit itself.
        let rounded = value_text(figure, value);
        let is_close = value != Some(limit) && rounded == value_text(figure, Some(limit));
        Self {
            name,
            limit,
            value,
            samples,
            met,
            title: title(figure),
            limit_text: format!("at {} {}", if is_rate { "least" } else { "most" }, exactly(limit)),
            value_text: value.filter(|_| is_close).map_or(rounded, exactly),
        }
    }

    /// The text of its finding, if it was missed.
    pub fn complaint(&self) -> Option<String> {
        let Self { name, limit_text, value_text, .. } = self;
        (!self.met).then(|| match self.samples {
            0 => format!("{name} has to be {limit_text}, and the capture holds no sample of it"),
            samples => {
                let samples = count(samples, "sample");
                format!("{name} has to be {limit_text}, and was {value_text} over {samples}")
            }
        })
    }
}

/// Whether all were met, and `1 of 3 targets missed`. `None` if there are no targets.
pub fn ruling(targets: &[Judged]) -> Option<(bool, String)> {
    let all = count(targets.len(), "target");
    let unmeasured = targets.iter().filter(|target| target.samples == 0).count();
    let missed = targets.iter().filter(|target| !target.met).count() - unmeasured;
    let detail = match (missed, unmeasured) {
        (0, 0) => format!("{} of {all} met", targets.len()),
        (_, 0) => format!("{missed} of {all} missed"),
        (0, _) => format!("{unmeasured} of {all} could not be measured"),
        _ => format!("{missed} of {all} missed, and {unmeasured} could not be measured"),
    };
    (!targets.is_empty()).then_some((missed + unmeasured == 0, detail))
}
