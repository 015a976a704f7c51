//! Judges the chunks of an MSRP message together, since a part may lie across several.

use std::collections::{BTreeMap, HashMap};

use signalling::msrp::{Continuation, EndLine, Frame};

use super::envelope::Kind;
use super::found::Found;
use super::mend::{Fate, is_chunk};
use super::parts::Parts;

/// Where one chunk is lost, the first of its message stands for all.
pub(super) fn judge(found: &mut [Found]) {
    let mut open: HashMap<(Vec<u8>, Vec<u8>), Vec<usize>> = HashMap::new();
    for index in 0..found.len() {
        let Some(Kind::Msrp(head)) = found[index].envelope.kind() else { continue };
        let Some(id) = head.message_id.filter(|_| head.verb.is("SEND")) else { continue };
        let key = (head.from_path.to_vec(), id.to_vec());
        let is_last =
            frame(&found[index]).is_some_and(|frame| frame.continuation != Continuation::More);
        open.entry(key.clone()).or_default().push(index);
        if is_last {
            judge_message(found, &open.remove(&key).unwrap_or_default());
        }
    }
    open.values().for_each(|chunks| judge_message(found, chunks));
}

fn frame(found: &Found) -> Option<Frame<'_>> {
    let (Fate::Whole(octets), Some(Kind::Msrp(head))) = (&found.fate, found.envelope.kind()) else {
        return None;
    };
    let from = octets.len().saturating_sub(EndLine::longest(head.transaction));
    Frame::parse(octets, EndLine::find(octets, from, head.transaction, true))
}

fn judge_message(found: &mut [Found], chunks: &[usize]) {
    let frames = || chunks.iter().filter_map(|&index| frame(&found[index]));
    let lost_chunk = chunks.iter().find_map(|&index| match &found[index].fate {
        Fate::Lost(how) => Some(how.clone()),
        _ => None,
    });
    let lost = lost_chunk.or_else(|| {
        let start = |frame: &Frame<'_>| frame.byte_range.map_or(1, |range| range.start);
        let first = frames().filter(is_chunk).min_by_key(start)?;
        let bodies: BTreeMap<_, _> = frames().map(|frame| (start(&frame), frame.body)).collect();
        let body = bodies.into_values().collect::<Vec<_>>().concat();
        Parts::of(first.content, &body).lost.map(String::from)
    });
    let Some(how) = lost else { return };
    let is_mcdata =
        |&index: &usize| found[index].envelope.kind().is_some_and(|kind| kind.may_carry_mcdata());
    let first = chunks.iter().copied().find(is_mcdata);
    chunks.iter().for_each(|&index| found[index].fate = Fate::Dropped);
    if let Some(first) = first {
        found[first].fate = Fate::Lost(how);
    }
}
