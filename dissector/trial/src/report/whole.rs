//! What all four forms are written from.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use journeys::findings::{Blame, Finding, Findings};
use journeys::log::exchanges::Answer;
use journeys::log::names::Name;
use journeys::model::story::{Model, Story};
use mcdata_codec::{Severity, Uuid};
use records::filter::{Filter, Subject};
use records::{Summary, rule};

use super::cases;
use crate::baseline::Baseline;
use crate::baseline::comparison::Comparison;
use crate::figures::Figures;
use crate::figures::case::Host;
use crate::threads::{self, Entry};
use crate::verdict::{Message, Verdicts};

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
    /// The messages and failed INVITEs that are shown, in the order of time.
    pub(super) rows: Vec<u32>,
    pub(super) hosts: Vec<Host>,
    pub(super) figures: Figures,
    pub(super) comparison: Option<Comparison>,
}

impl Report {
    pub(crate) fn new(
        model: Model,
        verdicts: Verdicts,
        mut findings: Findings,
        summary: Summary,
    ) -> Self {
        let shown = vec![true; verdicts.invites().end as usize];
        let (parents, threads, rows, figures) = Default::default();
        let mut report = Self {
            hosts: cases::hosts(&model),
            model,
            summary,
            verdicts,
            parents,
            shown,
            findings: Vec::new(),
            threads,
            rows,
            figures,
            comparison: None,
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
        let time = |index: u32| self.message(index).story.first().seen.time;
        let mut rows: Vec<u32> =
            (0..self.verdicts.invites().end).filter(|&index| self.shown[index as usize]).collect();
        rows.sort_by_key(|&index| time(index));
        let profile = &self.model.tables.profile;
        let cases = rows.iter().map(|&index| cases::case(self.message(index)));
        let times = rows.iter().filter_map(|&index| time(index).known());
        self.figures = Figures::new(cases, times, &self.hosts, &profile.targets);
        self.rows = rows;

        let mut missed = Findings::default();
        for text in self.figures.targets.iter().filter_map(|target| target.complaint()) {
            missed.push(Blame::default().finding(rule::TARGET_MISSED, text));
        }
        self.findings.retain(|finding| finding.rule != rule::TARGET_MISSED);
        self.findings.splice(..0, missed.graded(profile));
        self.findings.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
    }

    /// Sets the report beside an earlier one. A filter has to come first.
    #[doc(hidden)]
    pub fn compare_with(&mut self, earlier: &Baseline) {
        let rules = self.findings.iter().map(|finding| finding.rule.name);
        self.comparison = Some(Comparison::new(earlier, &self.figures, rules));
    }

    /// How many messages a filter has kept, and of how many, if it has dropped any.
    pub(super) fn narrowing(&self) -> Option<(usize, usize)> {
        (self.rows.len() < self.shown.len()).then_some((self.rows.len(), self.shown.len()))
    }

    /// How often each final status answered a request whose IDs are encrypted.
    pub(super) fn unfollowed_statuses(&self) -> BTreeMap<u16, usize> {
        let (tables, mut statuses) = (&self.model.tables, BTreeMap::new());
        for answer in
            tables.unfollowed.values().filter_map(|&exchange| tables.exchanges.answer_of(exchange))
        {
            *statuses.entry(answer.status).or_default() += 1;
        }
        statuses
    }

    /// Its ID, or what the profile designates that for.
    pub(super) fn conversation_name(&self, id: Uuid) -> String {
        let designation = self.model.tables.profile.interworking.designation(id);
        designation.map_or_else(|| id.to_string(), |designation| designation.to_string())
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
        cases::reply(&self.model, answer).to_string()
    }
}
