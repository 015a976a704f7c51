//! The finished analysis, and its four forms: terminal, JSON, CSV and HTML.

mod csv;
mod html;
mod json;
mod terminal;
mod viewer;

use std::ops::Range;
use std::time::Duration;

use foldhash::HashSet;
use mcdata_codec::Severity;
use records::Summary;
use records::filter::{Filter, Subject};

use super::findings::Finding;
use super::outcome::Story;
use super::sighting::Answer;
use super::statistics::Statistics;
use super::threads::{self, Entry};
use super::trial::Trial;
use super::{checks, warning_codes};

/// Outcomes, latencies, conversations and findings.
///
/// It serializes as the JSON object that `docs/json.md` describes.
pub struct Report {
    trial: Trial,
    summary: Summary,
    /// Each message's sightings, in the order of the messages' times.
    messages: Vec<Range<u32>>,
    parents: Vec<Option<u32>>,
    /// Which messages a filter has kept.
    shown: Vec<bool>,
    findings: Vec<Finding>,
    threads: Vec<Entry>,
    statistics: Statistics,
}

impl Report {
    pub(super) fn new(mut trial: Trial, summary: Summary) -> Self {
        trial.sightings.sort_unstable_by_key(|sighting| {
            (sighting.story, sighting.time, sighting.frame, sighting.wire)
        });
        let mut findings = std::mem::take(&mut trial.findings);
        checks::run(&trial, &mut findings);

        let mut messages = Vec::new();
        let mut start = 0;
        for sightings in trial.sightings.chunk_by(|a, b| a.story == b.story) {
            let range = start..start + sightings.len() as u32;
            start = range.end;
            messages.extend(
                Story::new(&trial, sightings)
                    .map(|story| (story.first.time, story.first.frame, range)),
            );
        }
        messages.sort_by_key(|&(time, frame, _)| (time, frame));
        let messages: Vec<Range<u32>> = messages.into_iter().map(|(.., range)| range).collect();

        let shown = vec![true; messages.len()];
        let mut report = Self {
            trial,
            summary,
            messages,
            parents: Vec::new(),
            shown,
            findings: Vec::new(),
            threads: Vec::new(),
            statistics: Statistics::default(),
        };
        report.parents = threads::parents(&report.every_story().collect::<Vec<_>>(), &mut findings);
        report.findings = findings.graded(&report.trial.profile);
        report.sum_up();
        report
    }

    /// The severity of the worst finding.
    pub fn severity(&self) -> Option<Severity> {
        self.findings.first().map(|finding| finding.severity)
    }

    /// Keeps the messages that match, each with all its sightings and findings.
    #[doc(hidden)]
    pub fn retain(&mut self, filter: &Filter) {
        let matches = |story: Story<'_>| {
            let users = story
                .sightings
                .iter()
                .flat_map(|sighting| [sighting.sender, sighting.recipient])
                .flatten();
            filter.admits_time(story.first.time)
                && filter.admits(&Subject {
                    users: users.map(|name| self.trial.text(name)).collect(),
                    group: story.group().map(|name| self.trial.text(name)),
                    conversation: Some(story.first.conversation),
                    message_id: Some(self.trial.message_id(story.first)),
                    message_type: story.first.message_type,
                })
        };
        self.shown = self.every_story().map(matches).collect();
        let kept: HashSet<_> =
            self.stories().map(|(_, story)| self.trial.message_id(story.first)).collect();
        self.findings.retain(|finding| match finding.blame.message_id {
            Some(id) if self.trial.stories.contains_key(&id) => kept.contains(&id),
            _ => finding.blame.time.is_none_or(|time| filter.admits_time(time)),
        });
        self.sum_up();
    }

    fn sum_up(&mut self) {
        self.threads =
            threads::arrange(&self.every_story().collect::<Vec<_>>(), &self.parents, &self.shown);
        self.statistics = Statistics::new(self.stories().map(|(_, story)| story));
    }

    fn story(&self, index: u32) -> Story<'_> {
        let range = &self.messages[index as usize];
        Story::new(&self.trial, &self.trial.sightings[range.start as usize..range.end as usize])
            .expect("only ranges with a message are listed")
    }

    fn every_story(&self) -> impl Iterator<Item = Story<'_>> {
        (0..self.messages.len() as u32).map(|index| self.story(index))
    }

    fn stories(&self) -> impl Iterator<Item = (u32, Story<'_>)> {
        (0..).zip(self.every_story()).filter(|&(index, _)| self.shown[index as usize])
    }

    fn conversations(&self) -> impl Iterator<Item = &[Entry]> {
        self.threads.chunk_by(|a, b| a.conversation == b.conversation)
    }

    /// `403 Forbidden, warning 116: the sender is not a member of the group`.
    fn rejection_text(&self, answer: &Answer) -> String {
        let reason =
            answer.reason.map(|reason| format!(" {}", self.trial.text(reason))).unwrap_or_default();
        let warning = answer.warning.map(|(code, text)| {
            format!(
                ", warning {code}: {}",
                warning_codes::meaning(code).unwrap_or(self.trial.text(text))
            )
        });
        format!("{}{reason}{}", answer.status, warning.unwrap_or_default())
    }
}

/// To the microsecond.
pub fn milliseconds(duration: Duration) -> f64 {
    duration.as_micros() as f64 / 1000.0
}

/// With a unit, and as many digits as a reader wants.
pub fn duration(duration: Duration) -> String {
    let seconds = duration.as_secs_f64();
    let (value, unit) = match seconds {
        ..0.9995 => (seconds * 1000.0, "ms"),
        ..120.0 => (seconds, "s"),
        ..7200.0 => (seconds / 60.0, "min"),
        ..172_800.0 => (seconds / 3600.0, "h"),
        _ => (seconds / 86_400.0, "days"),
    };
    let decimals = usize::from(value < 9.95 || unit != "ms" && value < 99.95);
    format!("{} {unit}", format!("{value:.decimals$}").trim_end_matches(".0"))
}
