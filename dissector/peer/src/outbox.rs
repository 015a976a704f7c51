//! What a sender has to send, and what became of it: one message, a paced run, or typed lines.

use std::collections::BTreeMap;
use std::time::Duration;

use agent::Timers;
use base::Timestamp;
use base::recent::Recent;
use bytes::Bytes;
use mcdata_codec::Uuid;
use records::Record;

use crate::machine::{Event, Output, Turn};
use crate::originator::Originator;
use crate::verdict::{Tally, Verdict};

/// While this many messages wait for their outcome, no more are sent.
const MOST_OPEN: usize = 8192;
/// A run that has fallen further behind than this does not catch up in a burst.
const LONGEST_LAG: Duration = Duration::from_secs(1);

/// A message that is ready to go.
pub struct Letter {
    pub bodies: Vec<Bytes>,
    pub originator: Originator,
}

/// Makes the next message at the given time, from a typed line if there is one.
pub type Compose = Box<dyn FnMut(Option<&str>, Timestamp) -> Result<Letter, String>>;

enum Source {
    /// `next` is `None` before the first message.
    Run {
        left: u64,
        interval: Duration,
        next: Option<Timestamp>,
    },
    /// One line is asked for at a time, so that a fast writer waits in its pipe.
    LineWanted,
    LineAsked,
    LineReady(String),
    Spent,
}

/// Messages are numbered from 1. Each that is sent gets exactly one verdict.
pub struct Outbox {
    compose: Compose,
    source: Source,
    /// A lone message stays open to the end, and its verdict is asked for and not told.
    is_lone: bool,
    open: BTreeMap<u64, Originator>,
    /// Also of settled messages, whose late notifications are no cause for a warning.
    numbers: Recent<Uuid, u64>,
    timers: Timers<u64>,
    pub tally: Tally,
}

impl Outbox {
    fn new(compose: Compose, source: Source, is_lone: bool) -> Self {
        let (open, numbers, timers, tally) = Default::default();
        Self { compose, source, is_lone, open, numbers, timers, tally }
    }

    pub fn lone(letter: Letter) -> Self {
        let mut letter = Some(letter);
        let compose = move |_: Option<&str>, _| letter.take().ok_or("it has been sent".into());
        let source = Source::Run { left: 1, interval: Duration::ZERO, next: None };
        Self::new(Box::new(compose), source, true)
    }

    pub fn run(compose: Compose, count: u64, interval: Duration) -> Self {
        Self::new(compose, Source::Run { left: count, interval, next: None }, false)
    }

    pub fn lines(compose: Compose) -> Self {
        Self::new(compose, Source::LineWanted, false)
    }

    /// Of a lone message.
    pub fn verdict(&self) -> Option<Verdict> {
        self.open.values().next().filter(|_| self.is_lone).map(Originator::verdict)
    }

    pub(crate) fn is_open(&self, number: u64) -> bool {
        self.open.contains_key(&number)
    }

    /// The answer to [`Output::ReadLine`].
    pub(crate) fn line(&mut self, line: Option<Result<String, String>>, turn: &mut Turn) {
        let Source::LineAsked = self.source else { return };
        self.source = match line {
            None => Source::Spent,
            Some(Ok(line)) if line.trim().is_empty() => Source::LineWanted,
            Some(Ok(line)) => Source::LineReady(line),
            Some(Err(cause)) => {
                self.not_sent(&cause, turn);
                Source::LineWanted
            }
        };
    }

    fn not_sent(&mut self, cause: &str, turn: &mut Turn) {
        self.tally.unsent += 1;
        turn.trouble(format!("a message was not sent: {cause}"));
    }

    /// The next message whose time has come, with its number. Latencies count from now.
    pub(crate) fn due(&mut self, turn: &mut Turn) -> Option<(u64, Vec<Bytes>)> {
        loop {
            let line = self.advance(turn)?;
            match (self.compose)(line.as_deref(), turn.now) {
                Ok(Letter { bodies, mut originator }) => {
                    let number = self.tally.count_sent(turn.now);
                    originator.start(turn.now);
                    if let Some(id) = originator.message_id {
                        self.numbers.remember(id, turn.now, number, 2 * MOST_OPEN);
                    }
                    self.open.insert(number, originator);
                    return Some((number, bodies));
                }
                Err(cause) => self.not_sent(&cause, turn),
            }
        }
    }

    /// `Some` if a message is due, with its line if it has one.
    fn advance(&mut self, turn: &mut Turn) -> Option<Option<String>> {
        let now = turn.now;
        match &mut self.source {
            _ if self.open.len() >= MOST_OPEN => None,
            Source::Run { left, interval, next } if next.is_none_or(|next| next <= now) => {
                let due = next.filter(|next| now.since(*next) < LONGEST_LAG).unwrap_or(now);
                (*left, *next) = (left.saturating_sub(1), Some(due + *interval));
                if *left == 0 {
                    self.source = Source::Spent;
                }
                Some(None)
            }
            Source::LineWanted => {
                self.source = Source::LineAsked;
                turn.outputs.push(Output::ReadLine);
                None
            }
            Source::LineReady(line) => {
                let line = std::mem::take(line);
                self.source = Source::LineWanted;
                Some(Some(line))
            }
            _ => None,
        }
    }

    /// Changes a message's state, and tells its verdict if that settles it.
    pub(crate) fn update(
        &mut self,
        number: u64,
        turn: &mut Turn,
        change: impl FnOnce(&mut Originator, &mut Turn),
    ) {
        let Some(originator) = self.open.get_mut(&number) else { return };
        change(originator, turn);
        match originator.deadline() {
            Some(deadline) => self.timers.set(number, deadline),
            None => self.timers.stop(&number),
        }
        if originator.is_settled() && !self.is_lone {
            let verdict = originator.verdict();
            self.open.remove(&number);
            self.tally.count_settled(&verdict);
            turn.tell(Event::Settled(verdict));
        }
    }

    /// The next hop has taken the message, and the wait for notifications begins.
    pub(crate) fn handed_over(&mut self, number: u64, turn: &mut Turn) {
        self.update(number, turn, |originator, turn| originator.wait(turn.now));
    }

    pub(crate) fn rejected(&mut self, number: u64, cause: &str, turn: &mut Turn) {
        self.update(number, turn, |originator, _| originator.reject(cause.into()));
    }

    /// `false` if the record is about no message of ours.
    pub(crate) fn notification(&mut self, record: &Record, turn: &mut Turn) -> bool {
        let id = record.message().and_then(|message| message.message_id());
        let Some(&number) = id.and_then(|id| self.numbers.get(&id)) else { return false };
        self.update(number, turn, |originator, turn| originator.notification(record, turn));
        true
    }

    pub(crate) fn tick(&mut self, turn: &mut Turn) {
        while let Some(number) = self.timers.pop_expired(turn.now) {
            self.update(number, turn, |originator, turn| originator.tick(turn.now));
        }
    }

    /// Nothing more can be sent, and no notification can come.
    pub(crate) fn end(&mut self, cause: &str, turn: &mut Turn) {
        if self.is_lone {
            self.due(turn);
        }
        match std::mem::replace(&mut self.source, Source::Spent) {
            Source::Spent => {}
            Source::Run { left, .. } => {
                self.tally.unsent += left;
                self.tally.cut_short = Some(cause.into());
            }
            _ => self.tally.cut_short = Some(cause.into()),
        }
        for number in self.open.keys().copied().collect::<Vec<_>>() {
            self.update(number, turn, |originator, _| originator.end(cause));
        }
    }

    pub(crate) fn deadline(&self) -> Option<Timestamp> {
        let next = match self.source {
            Source::Run { next, .. } if self.open.len() < MOST_OPEN => next,
            _ => None,
        };
        next.into_iter().chain(self.timers.deadline()).min()
    }

    pub(crate) fn is_done(&self) -> bool {
        matches!(self.source, Source::Spent) && self.open.values().all(Originator::is_settled)
    }
}
