//! Tallies by cell, user and group.

use journeys::maps::IndexMap;
use serde::ser::{Serialize, Serializer};

use super::case::Case;
use super::share::Share;
use super::tally::Tally;

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Dimension {
    Cell,
    Sender,
    Recipient,
    Group,
}

impl Dimension {
    pub const ALL: [Self; 4] = [Self::Cell, Self::Sender, Self::Recipient, Self::Group];

    pub fn title(self) -> &'static str {
        ["Cell", "Sender", "Recipient", "Group"][self as usize]
    }
}

pub struct Row {
    pub dimension: Dimension,
    pub name: String,
    pub tally: Tally,
    /// Of a group, the members that some message never reached, the most missed first.
    pub missed: Vec<Missed>,
}

#[derive(serde::Serialize)]
pub struct Missed {
    pub uri: String,
    pub count: usize,
    /// The messages to this member whose reach is known.
    pub addressed: usize,
}

#[derive(Default)]
pub(super) struct Tables<'a> {
    tallies: [IndexMap<&'a str, Tally>; Dimension::ALL.len()],
    /// By group and member, the share of messages that did not arrive.
    misses: IndexMap<&'a str, IndexMap<&'a str, Share>>,
}

impl<'a> Tables<'a> {
    pub fn add(&mut self, case: &Case<'a>) {
        let [cells, senders, recipients, groups] = &mut self.tallies;
        for (table, name) in [(cells, case.cell), (senders, case.sender), (groups, case.group)] {
            if let Some(name) = name {
                table.entry(name).or_default().add(case.fate, case.pairs());
            }
        }
        for &(name, fate) in &case.recipients {
            let Some(name) = name else { continue };
            recipients.entry(name).or_default().add(fate, [fate]);
            if let Some(group) = case.group {
                let misses = self.misses.entry(group).or_default().entry(name).or_default();
                misses.count(fate.reached.map(|reached| !reached));
            }
        }
    }

    /// In the order of [`Dimension::ALL`], each with the worst first.
    pub fn finish(mut self) -> [Vec<Row>; Dimension::ALL.len()] {
        Dimension::ALL.map(|dimension| {
            let row = |(name, mut tally): (&str, Tally)| {
                tally.finish();
                let members = self.misses.get(name).filter(|_| dimension == Dimension::Group);
                Row { dimension, name: name.into(), tally, missed: missed(members) }
            };
            let table = std::mem::take(&mut self.tallies[dimension as usize]);
            let mut rows: Vec<Row> = table.into_iter().map(row).collect();
            rows.sort_by(|a, b| a.tally.worst_first(&b.tally));
            rows
        })
    }
}

fn missed(members: Option<&IndexMap<&str, Share>>) -> Vec<Missed> {
    let mut missed: Vec<Missed> = (members.into_iter().flatten())
        .filter(|(_, misses)| misses.part > 0)
        .map(|(&uri, misses)| Missed {
            uri: uri.into(),
            count: misses.part,
            addressed: misses.whole,
        })
        .collect();
    missed.sort_by_key(|member| std::cmp::Reverse(member.count));
    missed
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(serde::Serialize)]
        struct Keys<'a> {
            #[serde(skip_serializing_if = "Option::is_none")]
            cell: Option<&'a str>,
            #[serde(skip_serializing_if = "Option::is_none")]
            uri: Option<&'a str>,
            #[serde(flatten)]
            tally: &'a Tally,
            #[serde(skip_serializing_if = "<[_]>::is_empty")]
            missed: &'a [Missed],
        }
        let is_cell = self.dimension == Dimension::Cell;
        let [cell, uri] = [is_cell, !is_cell].map(|applies| applies.then_some(self.name.as_str()));
        Keys { cell, uri, tally: &self.tally, missed: &self.missed }.serialize(serializer)
    }
}
