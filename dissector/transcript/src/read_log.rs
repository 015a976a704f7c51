//! A log's messages, with the times and addresses on the lines before them.

use base::text::lossy;
use signalling::sip::Head;

use crate::log::{
    Entry, Setting, from_json, has_line_break, restore_dotted_breaks, scan, unescaped,
};
use crate::piece::{Ends, Stamp, Transcript, unnamed_ends};
use crate::plain::{lines, mentions};
use crate::sheet::Sheet;
use crate::stamp;
use crate::traffic::Traffic;

/// How many lines before a message may be its heading.
const HEADING_LINES: usize = 3;
/// How much of each is looked at.
const LONGEST_HEADING: usize = 512;

/// `None` if the text shows neither SIP nor MSRP.
pub(crate) fn read_log(text: &[u8]) -> Option<Transcript> {
    let (sheet, setting) = unfolded(text);
    let (entries, is_log) = scan(&sheet.octets, setting);
    let form = match &entries[..] {
        [] => return None,
        _ if is_log => "a log",
        [only] if sheet.octets[only.range.clone()].starts_with(b"MSRP") => "an MSRP frame",
        [_] => "a SIP message",
        _ => "SIP or MSRP messages",
    };
    let mut done = 0;
    let mut heading = |entry: &Entry| {
        // Where a message broke off, there is no telling where the log's own lines began.
        let end = if entry.octets.is_some() { entry.range.end } else { entry.range.start };
        let lead = &sheet.octets[std::mem::replace(&mut done, end)..entry.range.start];
        let nearest = lead.rsplit(|&c| c == b'\n').filter(|line| !line.trim_ascii().is_empty());
        let lines: Vec<_> = nearest
            .take(HEADING_LINES)
            .map(|line| lossy(&line[..line.len().min(LONGEST_HEADING)]))
            .collect();
        let mut stamp = sheet.stamp(entry.range.start);
        stamp.time = stamp.time.or_else(|| lines.iter().find_map(|line| stamp::time(line)));
        (stamp, lines.iter().find_map(|line| stamp::ends(line)))
    };
    let headings: Vec<(Stamp, Option<Ends>)> = entries.iter().map(&mut heading).collect();
    // An answer is matched to its request by their addresses, so either all have some or none.
    let names_all_ends = entries
        .iter()
        .zip(&headings)
        .all(|(entry, (_, ends))| entry.octets.is_none() || ends.is_some());
    let mut traffic = Traffic::default();
    for (entry, (stamp, ends)) in entries.into_iter().zip(headings) {
        let ends = ends.filter(|_| names_all_ends);
        let is_stream = ends.is_some() && entry.octets.as_deref().is_some_and(went_by_stream);
        traffic.entry(stamp, ends.unwrap_or(unnamed_ends([0, 0])), is_stream, entry);
    }
    Some(traffic.finish(form))
}

/// The text with each line of a message on a line of its own.
fn unfolded(text: &[u8]) -> (Sheet, Setting) {
    let (mut sheet, mut setting) = (Sheet::default(), Setting::default());
    // Text that has kept a NUL has not had its line breaks replaced.
    let may_be_folded = !text.contains(&0);
    for (line, number) in lines(text).zip(1..) {
        let mut stamp = Stamp::at_line(number);
        if !may_be_folded {
            sheet.push(stamp, line);
        } else if let Some((text, time)) = from_json(line) {
            stamp.time = time.as_deref().and_then(stamp::time);
            sheet.push(stamp, &text);
            setting.is_log = true;
        } else if has_line_break(line, b"..") {
            restore_dotted_breaks(sheet.push(stamp, line));
            (setting.is_altered, setting.is_guessed) = (true, true);
        } else {
            sheet.push(stamp, &unescaped(line));
        }
    }
    (sheet, setting)
}

/// MSRP always does, and SIP says so in its first Via.
fn went_by_stream(message: &[u8]) -> bool {
    Head::parse(message).is_none_or(|head| {
        let protocol = head.top_via.and_then(|via| via.split(|&c| c == b';').next());
        protocol.is_some_and(|protocol| !mentions(protocol, "/udp"))
            && head.content_length().is_some()
    })
}
