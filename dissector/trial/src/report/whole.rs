//! What all four forms are written from.

use foldhash::{HashMap, HashSet};
use journeys::findings::{Finding, Findings};
use journeys::log::exchanges::Answer;
use journeys::log::names::Name;
use journeys::model::story::{Model, Story};
use mcdata_codec::Severity;
use records::Summary;
use records::filter::{Filter, Subject};

use crate::statistics::Statistics;
use crate::threads::{self, Entry};
use crate::verdict::{Message, Verdicts};
use crate::warning_codes;

/// Outcomes, latencies, conversations and findings.
///
/// It serializes as the JSON object that `docs/json.md` describes.
pub struct Report {
    pub(super) model: Model,
    pub(super) summary: Summary,
    verdicts: Verdicts,
    /// For each message, the one that it answers.
    pub(super) parents: Vec<Option<u32>>,
    /// Which messages and failed INVITEs a filter has kept.
    shown: Vec<bool>,
    pub(super) findings: Vec<Finding>,
    pub(super) threads: Vec<Entry>,
    pub(super) statistics: Statistics,
}

impl Report {
    pub(crate) fn new(
        model: Model,
        verdicts: Verdicts,
        mut findings: Findings,
        summary: Summary,
    ) -> Self {
        let shown = vec![true; verdicts.invites().end as usize];
        let (parents, threads, statistics) = Default::default();
        let mut report = Self {
            model,
            summary,
            verdicts,
            parents,
            shown,
            findings: Vec::new(),
            threads,
            statistics,
        };
        report.parents = threads::parents(&report.every_story(), &mut findings);
        report.findings = findings.graded(&report.model.tables.profile);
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
        let (model, mut aliases) = (&self.model, HashMap::<Name, Vec<Name>>::default());
        model.users.aliases().for_each(|(name, user)| aliases.entry(user).or_default().push(name));
        let matches = |message: Message<'_>| {
            let story = message.story;
            let users: HashSet<Name> =
                story.sender().into_iter().chain(message.named().map(|(user, _)| user)).collect();
            let names =
                users.iter().flat_map(|user| aliases.get(user).into_iter().flatten().chain([user]));
            filter.admits_time(story.first().seen.time)
                && filter.admits(&Subject {
                    users: names.map(|&name| model.text(name)).collect(),
                    group: story.group().map(|name| model.text(name)),
                    conversation: story.id().map(|_| story.version().conversation),
                    message_id: story.id(),
                    message_type: story.version().message_type,
                })
        };
        self.shown =
            (0..self.verdicts.invites().end).map(|index| matches(self.message(index))).collect();
        let kept: HashSet<_> =
            self.messages().filter_map(|(_, message)| message.story.id()).collect();
        self.findings.retain(|finding| match finding.blame.message_id {
            Some(id) if self.model.tables.stories.contains_key(&id) => kept.contains(&id),
            _ => finding.blame.time.is_none_or(|time| filter.admits_time(time)),
        });
        self.sum_up();
    }

    fn sum_up(&mut self) {
        self.threads = threads::arrange(&self.every_story(), &self.parents, &self.shown);
        self.statistics = Statistics::new(self.attempts());
    }

    pub(super) fn message(&self, index: u32) -> Message<'_> {
        self.verdicts.get(&self.model, index)
    }

    fn every_story(&self) -> Vec<Story<'_>> {
        self.verdicts.messages().map(|index| self.message(index).story).collect()
    }

    /// Those that a filter has kept, with their indices.
    pub(super) fn messages(&self) -> impl Iterator<Item = (u32, Message<'_>)> + Clone {
        self.verdicts
            .messages()
            .filter(|&index| self.shown[index as usize])
            .map(|index| (index, self.message(index)))
    }

    /// The standalone SDS that failed at their INVITE, and so have no Message ID.
    pub(super) fn refused_invites(&self) -> impl Iterator<Item = Message<'_>> + Clone {
        self.verdicts
            .invites()
            .filter(|&index| self.shown[index as usize])
            .map(|index| self.message(index))
    }

    /// All that the tallies count.
    pub(super) fn attempts(&self) -> impl Iterator<Item = Message<'_>> + Clone {
        self.messages().map(|(_, message)| message).chain(self.refused_invites())
    }

    pub(super) fn conversations(&self) -> impl Iterator<Item = &[Entry]> {
        self.threads.chunk_by(|a, b| a.conversation == b.conversation)
    }

    /// `403 Forbidden, warning 116: the sender is not a member of the group`.
    pub(super) fn rejection_text(&self, answer: &Answer) -> String {
        let reason =
            answer.reason.map(|reason| format!(" {}", self.model.text(reason))).unwrap_or_default();
        let warning = answer.warning.map(|(code, text)| {
            format!(
                ", warning {code}: {}",
                warning_codes::meaning(code).unwrap_or(self.model.text(text))
            )
        });
        format!("{}{reason}{}", answer.status, warning.unwrap_or_default())
    }
}
