//! The report as CSV: a row for each message, and for each refused INVITE.

use std::io::{self, Write};

use foldhash::HashMap;
use journeys::log::names::Name;
use journeys::units::milliseconds;
use records::print::csv::{cell, row};

use super::whole::Report;
use crate::verdict::{Basis, Message};

/// Columns are only ever added at the end.
const COLUMNS: [&str; 27] = [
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
    "reached",
    "failed_src",
    "failed_dst",
    "failed_frame",
    "failed_status",
    "sender_informed",
    "members_addressed",
    "members_reached",
    "members_confirmed",
    "latency_basis",
    "cell",
];

impl Report {
    /// Writes a row for each message, after a row of column names.
    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        let mut rules: HashMap<_, Vec<&str>> = HashMap::default();
        for finding in &self.findings {
            finding
                .blame
                .message_id
                .into_iter()
                .for_each(|id| rules.entry(id).or_default().push(finding.rule.name));
        }
        let mut text = Vec::new();
        row(COLUMNS, &mut text);
        for message in self.attempts() {
            let findings = message.story.id().and_then(|id| rules.get(&id));
            row(self.cells(message, findings.map(|rules| rules.join(" "))), &mut text);
            out.write_all(&text)?;
            text.clear();
        }
        out.write_all(&text)
    }

    fn cells(&self, message: Message<'_>, findings: Option<String>) -> [String; COLUMNS.len()] {
        let (Message { story, fate, .. }, model) = (message, &self.model);
        let (first, version) = (&story.first().seen, story.id().map(|_| story.version()));
        let name = |name: Option<Name>| cell(name.map(|name| model.text(name)));
        let recipients: Vec<String> = message
            .named()
            .map(|(user, fate)| format!("{} {}", model.text(user), fate.outcome.name()))
            .collect();
        let (failed, members) = (fate.failed_at.map(|leg| story.leg(leg)), message.members());
        [
            cell(story.id()),
            cell(version.map(|version| version.conversation)),
            first.frame.to_string(),
            first.time.to_string(),
            version.map_or("INVITE".into(), |version| version.message_type.to_string()),
            name(story.sender()),
            name(story.recipient()),
            name(story.group()),
            cell(story.version().request),
            fate.outcome.name().into(),
            cell(fate.delivered.map(milliseconds)),
            cell(fate.read.map(milliseconds)),
            cell(message.rejection(fate).map(|answer| self.rejection_text(answer))),
            recipients.join(" | "),
            cell(story.said().map(|said| &said.excerpt)),
            cell(findings),
            cell(fate.reached),
            cell(failed.map(|leg| model.route(leg).src)),
            cell(failed.map(|leg| model.route(leg).dst)),
            cell(failed.map(|leg| leg.seen.frame)),
            cell(failed.and_then(|leg| model.answer(leg)).map(|answer| answer.status)),
            cell(fate.sender_informed),
            cell(members.map(|counts| counts[0])),
            cell(members.map(|counts| counts[1])),
            cell(members.map(|counts| counts[2])),
            cell(fate.basis.map(Basis::name)),
            name(story.cell()),
        ]
    }
}
