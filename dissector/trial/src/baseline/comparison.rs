//! A report beside an earlier one. A difference that chance explains is not called a change.

use std::cmp::Reverse;
use std::time::Duration;

use base::text::count;
use journeys::maps::IndexMap;
use journeys::units::milliseconds;
use records::profile::Figure;
use serde::Serialize;

use super::earlier::Baseline;
use crate::figures::Figures;
use crate::figures::case::{Fault, OR_BEYOND};
use crate::figures::causes::Kind;
use crate::figures::latencies::Latencies;
use crate::figures::share::Share;
use crate::figures::targets::{measure, title, value_text};
use crate::words::listed;

#[derive(Serialize)]
pub struct Comparison {
    pub name: String,
    pub verdict: String,
    pub messages_before: usize,
    pub figures: Vec<Compared>,
    pub causes: Vec<Counted>,
    pub findings: Vec<Counted>,
    pub notes: Vec<String>,
}

/// In the order in which lists show them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    New,
    Worse,
    Gone,
    Better,
    Unclear,
    Incomparable,
}

#[derive(Serialize)]
pub struct Compared {
    name: &'static str,
    pub title: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    before: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    now: Option<f64>,
    pub before_text: String,
    pub now_text: String,
    pub samples_before: usize,
    pub samples_now: usize,
    pub change: Change,
}

/// A cause, or a rule's findings.
#[derive(Serialize)]
pub struct Counted {
    pub name: String,
    pub before: usize,
    pub now: usize,
    pub change: Change,
    /// Its place in the summary's causes.
    #[serde(skip_serializing_if = "Option::is_none")]
    cause: Option<usize>,
}

impl Change {
    pub fn name(self) -> &'static str {
        ["new", "worse", "gone", "better", "no clear change", "not comparable"][self as usize]
    }

    /// Of two shares of something bad.
    fn of(before: Share, now: Share) -> Self {
        match () {
            _ if before.whole == 0 || now.whole == 0 => Self::Incomparable,
            _ if now.exceeds(before) => Self::Worse,
            _ if before.exceeds(now) => Self::Better,
            _ => Self::Unclear,
        }
    }

    /// Mood's test, for any percentile: does one run have more than its share of the latencies
    /// beyond that percentile of both together?
    fn of_percentile(before: &Latencies, now: &Latencies, rank: usize) -> Self {
        let mut both = before.clone();
        both.merge(now);
        both.sort();
        let Some(pooled) = both.percentile(rank) else { return Self::Incomparable };
        let direction = match now.percentile(rank).cmp(&before.percentile(rank)) {
            _ if before.is_empty() || now.is_empty() => return Self::Incomparable,
            std::cmp::Ordering::Equal => return Self::Unclear,
            std::cmp::Ordering::Less => Self::Better,
            std::cmp::Ordering::Greater => Self::Worse,
        };
        let beyond = |run: &Latencies, limit| Share { part: run.above(limit), whole: run.count() };
        // Many latencies may equal the percentile, so they are counted on either side of it.
        let limits = [pooled, pooled.saturating_sub(Duration::from_micros(1))];
        let agrees = |limit| Self::of(beyond(before, limit), beyond(now, limit)) == direction;
        if limits.into_iter().any(agrees) { direction } else { Self::Unclear }
    }
}

impl Serialize for Change {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl Comparison {
    /// `rules` has the rule's name for each of this run's findings.
    pub fn new<'a>(
        earlier: &Baseline,
        now: &Figures,
        rules: impl Iterator<Item = &'a str>,
    ) -> Self {
        let bases: Vec<String> = now.latency_bases.iter().map(|of| of.basis.into()).collect();
        let bases_differ =
            !(earlier.bases.is_empty() || bases.is_empty() || earlier.bases == bases);
        let messages = [earlier.messages, now.overall.messages()];
        let mut notes = vec![
            "Better and worse are said only where chance does not explain the difference (95%)."
                .to_owned(),
        ];
        if bases_differ {
            let [before, now] = [&earlier.bases, &bases].map(|bases| listed(bases));
            notes.push(format!("The latencies were {before} before and are {now} now, so they span different paths."));
        }
        if earlier.is_of_first_release {
            notes.push(
                "The baseline is from sdsdump's first release, which knew no nodes and fewer rules, and \
                 missed most failures after the sender's 202. What is new or worse may only have gone \
                 unseen then; report on the earlier capture again to be sure."
                    .into(),
            );
        }
        let mut findings = IndexMap::default();
        for (rule, &number) in &earlier.findings {
            findings.insert(rule.as_str(), Counted::named(rule.clone(), number));
        }
        for rule in rules {
            findings.entry(rule).or_insert_with(|| Counted::named(rule.into(), 0)).now += 1;
        }
        let mut comparison = Self {
            name: earlier.name.clone(),
            verdict: String::new(),
            messages_before: earlier.messages,
            figures: (Figure::ALL.into_iter())
                .map(|(name, figure)| compared(name, figure, earlier, now, bases_differ))
                .collect(),
            causes: judged(causes(earlier, now), messages),
            findings: judged(findings.into_values(), messages),
            notes,
        };
        comparison.verdict = comparison.sum_up(earlier.is_of_first_release);
        comparison
    }

    fn sum_up(&self, is_of_first_release: bool) -> String {
        let those = |change: Change| self.figures.iter().filter(move |it| it.change == change);
        let [worse, better] = [Change::Worse, Change::Better].map(|change| {
            let it = those(change).next()?;
            Some(format!("{} {} → {}", it.title.to_lowercase(), it.before_text, it.now_text))
        });
        let mut text = match (worse, better) {
            (Some(worse), Some(better)) => format!("In part: {better}, but {worse}."),
            (Some(worse), None) => format!("No, worse: {worse}."),
            (None, Some(better)) => format!("Yes: {better}."),
            _ if those(Change::Unclear).next().is_some() => "No clear change.".into(),
            _ => "The two runs have no figure in common.".into(),
        };
        let mut changes = Vec::new();
        for (list, noun) in [(&self.causes, "cause"), (&self.findings, "rule")] {
            for change in [Change::New, Change::Gone] {
                let number = list.iter().filter(|it| it.change == change).count();
                changes.extend(
                    (number > 0).then(|| format!("{} {}", count(number, noun), change.name())),
                );
            }
        }
        if !changes.is_empty() {
            text += &format!(" {}.", changes.join(", "));
        }
        if is_of_first_release {
            text += " The baseline's release saw fewer failures.";
        }
        text
    }
}

fn compared(
    name: &'static str,
    figure: Figure,
    earlier: &Baseline,
    figures: &Figures,
    bases_differ: bool,
) -> Compared {
    let overall = &figures.overall;
    let of_rates = |before: Share, now: Share| {
        let [missed_before, missed_now] =
            [before, now].map(|it| Share { part: it.whole - it.part, ..it });
        (before.rate(), before.whole, Change::of(missed_before, missed_now))
    };
    let (before, samples_before, change) = match figure {
        Figure::DeliveryRate => of_rates(earlier.delivery, overall.delivery),
        Figure::ReachRate => of_rates(earlier.reach, overall.reach),
        Figure::Delivered(rank) => (
            earlier.delivered.percentile(rank).map(milliseconds),
            earlier.delivered.count(),
            match bases_differ {
                true => Change::Incomparable,
                false => Change::of_percentile(&earlier.delivered, &overall.delivered, rank),
            },
        ),
    };
    let (now, samples_now) = measure(figure, overall);
    let [before_text, now_text] = [before, now].map(|value| value_text(figure, value));
    let title = title(figure);
    Compared {
        name,
        title,
        before,
        now,
        before_text,
        now_text,
        samples_before,
        samples_now,
        change,
    }
}

impl Counted {
    fn named(name: String, before: usize) -> Self {
        Self { name, before, now: 0, change: Change::Unclear, cause: None }
    }
}

/// A server is the same one if it has the same name, or else the same address.
fn causes<'a>(earlier: &'a Baseline, now: &'a Figures) -> impl Iterator<Item = Counted> + use<'a> {
    let mut rows: IndexMap<(Option<&str>, Kind), Counted> = IndexMap::default();
    for (place, cause) in now.causes.iter().enumerate() {
        let failure = &cause.failure;
        let (node, name) = match () {
            _ if earlier.is_of_first_release => {
                (None, failure.text.trim_start_matches(OR_BEYOND).into())
            }
            _ if cause.devices > 0 => (Some("devices"), format!("devices {}", failure.text)),
            _ => (failure.node.as_deref(), cause.sentence()),
        };
        let or_beyond = failure.kind.or_beyond && !earlier.is_of_first_release;
        let kind = Kind { or_beyond, ..failure.kind };
        let row = rows.entry((node, kind)).or_insert_with(|| Counted::named(name, 0));
        row.cause = (row.now == 0).then_some(place);
        row.now += failure.count;
        let is_new_kind =
            matches!(failure.kind.fault, Fault::Unanswered | Fault::Kept | Fault::Uninformed);
        if earlier.is_of_first_release && is_new_kind {
            row.change = Change::Incomparable;
        }
    }
    for cause in &earlier.causes {
        let mut present = now.causes.iter().map(|it| &it.failure);
        let namesake =
            present.find(|it| it.kind == cause.kind && it.name.is_some() && it.name == cause.name);
        let (node, shown) = match cause.devices {
            0 => (
                namesake.map_or(&cause.node, |it| &it.node).as_deref(),
                cause.name.as_deref().or(cause.node.as_deref()),
            ),
            _ => (Some("devices"), Some("devices")),
        };
        let name = || shown.map_or(cause.text.clone(), |shown| format!("{shown} {}", cause.text));
        let row = rows.entry((node, cause.kind)).or_insert_with(|| Counted::named(name(), 0));
        row.before = row.before.saturating_add(cause.count.min(u32::MAX as usize / 4));
    }
    rows.into_values()
}

/// Counts are compared as shares of each run's `messages`.
fn judged(rows: impl Iterator<Item = Counted>, messages: [usize; 2]) -> Vec<Counted> {
    let mut rows: Vec<Counted> = rows.collect();
    for row in rows.iter_mut().filter(|row| row.change != Change::Incomparable) {
        // A message may fail on several branches, so both runs get room for as many.
        let room = [row.before, row.now]
            .into_iter()
            .zip(messages)
            .map(|(part, whole)| part / whole.max(1));
        let room = room.max().unwrap_or_default() + 1;
        let share = |part, whole: usize| Share { part, whole: whole.saturating_mul(room) };
        row.change = match (row.before, row.now) {
            (0, _) => Change::New,
            (_, 0) => Change::Gone,
            (before, now) => Change::of(share(before, messages[0]), share(now, messages[1])),
        };
    }
    rows.sort_by_key(|row| (row.change, Reverse(row.before.max(row.now))));
    rows
}
