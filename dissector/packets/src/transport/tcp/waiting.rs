//! What one direction of a connection holds back, and for how long.

use std::collections::BTreeMap;
use std::time::Duration;

use base::Timestamp;

use super::progress::{Progress, Start};
use crate::loss::{Cause, Loss};
use crate::pieces::Pieces;
use crate::place::Trace;

/// For octets that the receiver has, and that only a reordering in the capture could still bring.
const SHORT_WAIT: Duration = Duration::from_secs(3);
/// For octets that the sender may yet retransmit.
const LONG_WAIT: Duration = Duration::from_secs(120);

#[derive(Clone, Copy)]
pub(super) enum Patience {
    Until(Timestamp),
    None,
}

impl Patience {
    fn has_run_out(self, since: Timestamp, wait: Duration) -> bool {
        match self {
            Self::Until(now) => now.since(since) >= wait,
            Self::None => true,
        }
    }
}

#[derive(Default)]
pub(super) struct Waiting {
    /// What lies beyond a hole. It is empty until reading begins.
    pub ahead: Pieces,
    /// What lies before the place where reading began, or all until it does.
    pub early: Pieces,
    /// What the capture cut off segments or the sender never sent, by where that begins.
    pub marks: BTreeMap<u64, (Mark, Trace)>,
}

pub(super) enum Mark {
    Cut { end: u64, loss: Loss },
    Fin,
}

/// Missing octets that are no longer waited for.
pub(super) struct Hole {
    pub end: u64,
    pub loss: Loss,
    /// The frame that shows it.
    pub trace: Trace,
}

impl Hole {
    pub fn gap(progress: &Progress, end: u64, trace: &Trace) -> Self {
        let length = end - progress.next;
        let text = format!(
            "{length} octets of the TCP stream are not in the capture; reading resumes at the next message"
        );
        Self { end, loss: Loss::new(Cause::StreamGap, text), trace: trace.clone() }
    }
}

impl Waiting {
    /// Keeps the part of a segment that has not been delivered.
    pub fn hold(&mut self, progress: &mut Progress, start: u64, data: &[u8], trace: &Trace) {
        let offset = |position: u64| (position.saturating_sub(start) as usize).min(data.len());
        match progress.start() {
            None => {
                progress.first = progress.first.min(start);
                return self.early.insert(start, data, trace);
            }
            Some(Start::MidStream) => {
                self.early.insert(start, &data[..offset(progress.first)], trace)
            }
            Some(Start::Syn) => {}
        }
        self.ahead.insert(start.max(progress.next), &data[offset(progress.next)..], trace);
    }

    /// Forgets the marks that reading has passed, and says whether the FIN was one.
    pub fn pass_marks(&mut self, next: u64) -> bool {
        let mut has_ended = false;
        while let Some(first) = self.marks.first_entry() {
            match first.get().0 {
                Mark::Cut { end, .. } if end <= next => {}
                Mark::Fin if *first.key() <= next => has_ended = true,
                _ => break,
            }
            first.remove();
        }
        has_ended
    }

    /// Whether the stream's beginning has been waited for long enough.
    pub fn is_beginning_overdue(&self, patience: Patience) -> bool {
        let marked = self.marks.values().next().map(|(_, trace)| trace);
        let since = self.early.first().map(|(_, piece)| &piece.trace).or(marked);
        since.is_some_and(|trace| patience.has_run_out(trace.time, SHORT_WAIT))
    }

    pub fn overdue_hole(&self, progress: &Progress, patience: Patience) -> Option<Hole> {
        let piece = self.ahead.first().map(|(start, piece)| (start, &piece.trace));
        let mark = self.marks.first_key_value();
        if let Some((&start, (Mark::Cut { end, loss }, trace))) = mark
            && start <= progress.next
        {
            let end = piece.map_or(*end, |(start, _)| start.min(*end));
            let hole = || Hole { end, loss: loss.clone(), trace: trace.clone() };
            return patience.has_run_out(trace.time, SHORT_WAIT).then(hole);
        }
        let marked = mark.map(|(&start, (_, trace))| (start, trace));
        let (end, trace) = piece.into_iter().chain(marked).min_by_key(|(start, _)| *start)?;
        let wait = if progress.acknowledged >= end { SHORT_WAIT } else { LONG_WAIT };
        patience.has_run_out(trace.time, wait).then(|| Hole::gap(progress, end, trace))
    }

    pub fn first_frame(&self) -> Option<u64> {
        self.early.first().or(self.ahead.first()).map(|(_, piece)| piece.trace.frame)
    }

    pub fn is_empty(&self) -> bool {
        self.ahead.is_empty() && self.early.is_empty() && self.marks.is_empty()
    }

    #[inline]
    pub fn held(&self) -> usize {
        self.ahead.held() + self.early.held() + self.marks.len() * 2 * size_of::<(Mark, Trace)>()
    }
}
