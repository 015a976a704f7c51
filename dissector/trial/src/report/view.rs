//! What the viewer draws first: the summary, and a row for each message. `viewer/view-types.d.ts`
//! describes it. It is no supported format.
//!
//! A large trial's legs would take a browser minutes to parse, so they are left to the batches of
//! `view_entry.rs`, which are read when a message is opened.

use std::io::{self, Write};

use foldhash::HashMap;
use journeys::findings::Finding;
use journeys::maps::IndexSet;
use journeys::units::milliseconds;
use mcdata_codec::Uuid;
use records::Outcome;
use serde::Serialize;

use super::cases::case;
use super::json_writing::In;
use super::whole::Report;
use crate::baseline::comparison::Comparison;
use crate::figures::case::Host;
use crate::figures::causes::Key;
use crate::figures::network::ends;
use crate::figures::targets::ruling;
use crate::verdict::Basis;

/// Entries in a batch.
pub const BATCH: usize = 250;

#[derive(Serialize)]
struct View<'a> {
    summary: In<'a, ()>,
    findings: &'a [Finding],
    #[serde(skip_serializing_if = "Option::is_none")]
    baseline: Option<&'a Comparison>,
    ruling: Option<(bool, String)>,
    conversations: usize,
    batch: usize,
    names: Vec<&'a str>,
    hosts: &'a [Host],
    outcomes: [&'static str; Outcome::ALL.len()],
    bases: [&'static str; Basis::ALL.len()],
    routes: Vec<Vec<usize>>,
    columns: Columns<'a>,
}

#[derive(Default, Serialize)]
struct Columns<'a> {
    message_id: Vec<Option<Uuid>>,
    time: Vec<Option<f64>>,
    frame: Vec<u64>,
    outcome: Vec<u8>,
    sender: Vec<Option<usize>>,
    group: Vec<Option<usize>>,
    recipients: Vec<Vec<usize>>,
    missed: Vec<Vec<usize>>,
    cell: Vec<Option<usize>>,
    route: Vec<usize>,
    causes: Vec<Vec<usize>>,
    delivered_ms: Vec<Option<f64>>,
    read_ms: Vec<Option<f64>>,
    basis: Vec<Option<u8>>,
    content: Vec<std::borrow::Cow<'a, str>>,
    location: Vec<Option<[f64; 2]>>,
    conversation: Vec<Option<String>>,
    thread: Vec<Option<(usize, u32)>>,
}

impl Report {
    /// Writes the JSON that the viewer starts from.
    #[doc(hidden)]
    pub fn write_view(&self, out: impl Write) -> io::Result<()> {
        let (figures, hosts) = (&self.figures, &self.hosts);
        let links: HashMap<_, _> = figures.links.iter().map(|link| link.ends).zip(0..).collect();
        let causes: HashMap<_, _> =
            figures.causes.iter().map(|cause| cause.key()).zip(0..).collect();
        let threads: HashMap<_, _> = (self.threads.iter().enumerate())
            .map(|(place, entry)| (entry.message, (place, entry.depth)))
            .collect();
        let (mut names, mut routes) = (IndexSet::default(), IndexSet::default());
        let mut columns = Columns::default();
        for &index in &self.rows {
            let message = self.message(index);
            let (story, fate, case) = (message.story, message.fate, case(message));
            let mut number = |name| names.insert_full(name).0;
            let named = || case.recipients.iter().filter_map(|&(name, fate)| Some((name?, fate)));
            let missed = named().filter(|(_, fate)| fate.reached == Some(false));
            let outward = case.crossings.iter().filter(|crossing| !crossing.is_notification);
            let route = distinct(outward.map(|crossing| links[&ends(crossing, hosts)]));
            let said = story.said().filter(|_| story.id().is_some());
            columns.message_id.push(story.id());
            columns.time.push(case.time.map(|time| (time.unix_nanos() / 1000) as f64 / 1000.0));
            columns.frame.push(story.first().seen.frame);
            columns.outcome.push(fate.outcome as u8);
            columns.sender.push(case.sender.map(&mut number));
            columns.group.push(case.group.map(&mut number));
            columns.cell.push(case.cell.map(&mut number));
            columns.recipients.push(named().map(|(name, _)| number(name)).collect());
            columns.missed.push(missed.map(|(name, _)| number(name)).collect());
            columns.route.push(routes.insert_full(route).0);
            columns
                .causes
                .push(distinct(case.losses.iter().map(|loss| causes[&Key::of(loss, hosts)])));
            columns.delivered_ms.push(fate.delivered.map(milliseconds));
            columns.read_ms.push(fate.read.map(milliseconds));
            columns.basis.push(fate.basis.map(|basis| basis as u8));
            columns.content.push(match said {
                Some(said) if !said.excerpt.is_empty() => (*said.excerpt).into(),
                Some(_) => story.version().message_type.to_string().into(),
                None => "(an INVITE that no message followed)".into(),
            });
            let location = said.and_then(|said| said.location);
            columns.location.push(location.map(|at| [at.latitude(), at.longitude()]));
            columns
                .conversation
                .push(story.id().map(|_| self.conversation_name(story.version().conversation)));
            columns.thread.push(threads.get(&index).copied());
        }
        let view = View {
            summary: In(self, ()),
            findings: &self.findings,
            baseline: self.comparison.as_ref(),
            ruling: ruling(&figures.targets),
            conversations: self.conversations().count(),
            batch: BATCH,
            names: names.into_iter().collect(),
            hosts,
            outcomes: Outcome::ALL.map(Outcome::name),
            bases: Basis::ALL.map(Basis::name),
            routes: routes.into_iter().collect(),
            columns,
        };
        Ok(serde_json::to_writer(out, &view)?)
    }
}

fn distinct(numbers: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut numbers: Vec<usize> = numbers.collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}
