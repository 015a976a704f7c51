//! Tallies by the time at which messages were sent.

use std::collections::BTreeMap;

use base::Timestamp;
use serde::Serialize;

use super::case::Case;
use super::tally::Tally;

/// As many as a terminal's line has room for.
const MOST: i64 = 72;
/// Fewer messages in an interval would show chance and little else.
const FEWEST_MESSAGES: usize = 4;
const SECOND: i64 = 1_000_000_000;
const LENGTHS: [i64; 17] =
    [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200];

#[derive(Serialize)]
pub struct Interval {
    pub start: Timestamp,
    pub end: Timestamp,
    /// The worst is 1.
    pub rank: usize,
    #[serde(flatten)]
    pub tally: Tally,
}

pub(super) struct Intervals {
    seconds: i64,
    tallies: BTreeMap<i64, Tally>,
}

impl Intervals {
    /// Of a round length, and beginning at round times.
    pub fn new(times: impl Iterator<Item = Timestamp>) -> Self {
        let (mut first, mut last, mut messages) = (i64::MAX, i64::MIN, 0);
        for time in times.map(Timestamp::unix_seconds) {
            (first, last, messages) = (first.min(time), last.max(time), messages + 1);
        }
        let most = ((messages / FEWEST_MESSAGES) as i64).clamp(12, MOST);
        let days = std::iter::successors(Some(86_400), |seconds| Some(seconds * 2));
        let fits = |&length: &i64| {
            messages == 0 || last.div_euclid(length) - first.div_euclid(length) < most
        };
        let seconds = LENGTHS.into_iter().chain(days).find(fits).unwrap_or(1);
        Self { seconds, tallies: BTreeMap::new() }
    }

    pub fn add(&mut self, case: &Case<'_>) {
        let Some(time) = case.time else { return };
        let number = time.unix_seconds().div_euclid(self.seconds);
        self.tallies.entry(number).or_default().add(case.fate, case.pairs());
    }

    /// In the order of time, without those in which nothing was sent.
    pub fn finish(self) -> Vec<Interval> {
        let edge = |number: i64| {
            Timestamp::from_unix_nanos((number * self.seconds).saturating_mul(SECOND))
        };
        let mut intervals: Vec<Interval> = (self.tallies.into_iter())
            .map(|(number, mut tally)| {
                tally.finish();
                Interval { start: edge(number), end: edge(number + 1), rank: 0, tally }
            })
            .collect();
        let mut ranked: Vec<&mut Interval> = intervals.iter_mut().collect();
        ranked.sort_by(|a, b| a.tally.worst_first(&b.tally));
        (1..).zip(ranked).for_each(|(rank, interval)| interval.rank = rank);
        intervals
    }
}
