//! The conversations, and the INVITEs that were refused before one began.

use std::io;

use base::text::shorten;
use journeys::log::names::Name;
use records::print::line::{short_id, short_uri};
use records::print::style::{FAINT, PARTY, STRONG};

use super::sheet::{Sheet, outcome_style};
use crate::report::cases::fate_detail;
use crate::report::whole::Report;
use crate::verdict::{Fate, Message};

pub(super) fn write(sheet: &mut Sheet<'_>, report: &Report) -> io::Result<()> {
    const USUAL: usize = 20;
    const USUAL_INVITES: usize = 5;
    let palette = sheet.palette;
    let invites = report.refused_invites().count();
    if invites > 0 {
        sheet.heading("INVITEs that no message followed")?;
    }
    for invite in report.refused_invites().take(sheet.most(USUAL_INVITES)) {
        write_message(sheet, invite, 0)?;
    }
    sheet.cut(2, invites, USUAL_INVITES, "INVITE")?;
    for entries in report.conversations().take(sheet.most(USUAL)) {
        let name = palette.paint(FAINT, report.conversation_name(entries[0].conversation));
        writeln!(sheet.out, "\n{} {name}", palette.paint(STRONG, "Conversation"))?;
        for entry in entries.iter().take(sheet.most(USUAL)) {
            write_message(sheet, report.message(entry.message), entry.depth)?;
        }
        sheet.cut(2, entries.len(), USUAL, "message")?;
    }
    sheet.cut(0, report.conversations().count(), USUAL, "conversation")
}

fn write_message(sheet: &mut Sheet<'_>, message: Message<'_>, depth: u32) -> io::Result<()> {
    const USUAL: usize = 8;
    let (story, first, palette) = (message.story, message.story.first(), sheet.palette);
    let uri =
        |name: Option<Name>| name.map_or("?".into(), |name| short_uri(story.model.text(name)));
    let fate = |fate: &Fate| {
        palette.paint(outcome_style(fate.outcome), fate.outcome.name())
            + &palette.plain(fate_detail(message, fate))
    };
    let indent = 2 * depth.min(6) as usize;
    let target = match story.group() {
        Some(group) => format!("group {}", uri(Some(group))).into(),
        None => uri(story.recipient()),
    };
    let time = first.seen.time.known().map(|time| time.rfc3339());
    let line = format!(
        "  {} {:>indent$}{} → {}  {}",
        palette.paint(FAINT, time.as_ref().map_or("--:--:--", |time| &time.as_str()[11..19])),
        if indent > 0 { "↳ " } else { "" },
        palette.paint(PARTY, uri(story.sender())),
        palette.paint(PARTY, target),
        palette.plain(shorten(story.said().map_or("", |said| &said.excerpt), sheet.most(100))),
    );
    writeln!(sheet.out, "{}", line.trim_end())?;
    let id = story.id().map(|id| format!(", {}", short_id(id))).unwrap_or_default();
    let place = format!("({}, frame {}{id})", first.means.carrier().name(), first.seen.frame);
    let margin = 13 + indent;
    writeln!(sheet.out, "{:margin$}{}  {}", "", fate(message.fate), palette.paint(FAINT, place))?;

    // Those that it did not reach come first, so that a cut list still names them.
    let mut members: Vec<_> = message.named().filter(|_| story.is_for_many()).collect();
    members.sort_by_key(|(_, fate)| fate.reached != Some(false));
    for (name, own) in members.iter().take(sheet.most(USUAL)) {
        writeln!(sheet.out, "{:margin$}  {}: {}", "", palette.plain(uri(Some(*name))), fate(own))?;
    }
    sheet.cut(margin + 2, members.len(), USUAL, "recipient")
}
