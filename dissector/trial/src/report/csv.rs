//! The report as CSV: a row for each message.

use std::io::{self, Write};

use foldhash::HashMap;
use records::print::csv::{cell, row};

use super::{Report, milliseconds};
use crate::trial::Name;

/// Columns are only ever added at the end.
const COLUMNS: [&str; 16] = [
    "message_id",
    "conversation_id",
    "frame",
    "time",
    "type",
    "sender",
    "recipient",
    "group",
    "disposition_request",
    "outcome",
    "delivered_ms",
    "read_ms",
    "rejection",
    "recipients",
    "content",
    "findings",
];

impl Report {
    /// Writes a row for each message, after a row of column names.
    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        let mut rules: HashMap<_, Vec<&str>> = HashMap::default();
        self.findings.iter().for_each(|finding| {
            rules.entry(finding.blame.message_id).or_default().push(finding.rule.name)
        });
        let mut text = Vec::new();
        row(COLUMNS, &mut text);
        for (_, story) in self.stories() {
            let (first, fate, id) = (story.first, story.fate(), self.trial.message_id(story.first));
            let name = |name: Option<Name>| cell(name.map(|name| self.trial.text(name)));
            let recipients: Vec<String> = story
                .recipients()
                .iter()
                .map(|(name, fate)| format!("{} {}", self.trial.text(*name), fate.outcome.name()))
                .collect();
            let cells: [String; COLUMNS.len()] = [
                id.to_string(),
                first.conversation.to_string(),
                first.frame.to_string(),
                first.time.to_string(),
                first.message_type.to_string(),
                name(story.sender()),
                name(story.recipient()),
                name(story.group()),
                cell(first.request),
                fate.outcome.name().into(),
                cell(fate.delivered.map(milliseconds)),
                cell(fate.read.map(milliseconds)),
                cell(fate.rejection.map(|answer| self.rejection_text(answer))),
                recipients.join(" | "),
                self.trial.stories[first.story as usize].excerpt.to_string(),
                cell(rules.get(&Some(id)).map(|rules| rules.join(" "))),
            ];
            row(cells, &mut text);
            out.write_all(&text)?;
            text.clear();
        }
        out.write_all(&text)
    }
}
