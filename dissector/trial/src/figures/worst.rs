//! When and where it was bad: the worst period, cell, sender, recipient and group.

use std::time::Duration;

use base::Timestamp;
use journeys::units::duration;
use serde::Serialize;

use super::intervals::Interval;
use super::latencies::Latencies;
use super::share::Share;
use super::tables::{Dimension, Row};
use super::tally::Tally;
use crate::words::percent;

/// A median is slow if it is this many times the trial's, and rests on [`FEWEST_SAMPLES`].
const SLOWER: u32 = 2;
const FEWEST_SAMPLES: usize = 5;
const MOST_PERIODS: usize = 3;

#[derive(Serialize)]
pub struct Spot {
    #[serde(flatten)]
    pub place: Where,
    fault: &'static str,
    /// Chance does not explain it.
    pub stands_out: bool,
    pub text: String,
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Where {
    Period { by: &'static str, start: Timestamp, end: Timestamp },
    Named { by: Dimension, name: String },
}

/// Those that stand out come first.
pub(super) fn spots(overall: &Tally, intervals: &[Interval], tables: &[Vec<Row>]) -> Vec<Spot> {
    let mut spots = failing_periods(intervals, overall);
    spots.extend(tables.iter().filter_map(|rows| {
        let all = rows.iter().fold(Share::default(), |sum, row| sum.plus(row.tally.failure));
        let worst = rows.first()?;
        failing(named(worst), worst.tally.failure, all, rows.len())
    }));
    if let Some(usual) = overall.delivered.percentile(50) {
        spots.extend(slow_period(intervals, usual));
        spots.extend(tables.iter().filter_map(|rows| {
            let slow_rows = rows.iter().filter(|row| is_slow(&row.tally.delivered, usual));
            let slowest = slow_rows.max_by_key(|row| row.tally.delivered.percentile(50))?;
            slow(named(slowest), &slowest.tally.delivered, usual)
        }));
    }
    spots.sort_by_key(|spot| !spot.stands_out);
    spots
}

fn named(row: &Row) -> Where {
    Where::Named { by: row.dimension, name: row.name.clone() }
}

fn period(run: &[Interval]) -> Where {
    Where::Period { by: "period", start: run[0].start, end: run[run.len() - 1].end }
}

/// The longest runs of neighbouring intervals that are all bad.
fn runs(
    intervals: &[Interval],
    is_bad: impl Fn(&Interval) -> bool + Copy,
) -> impl Iterator<Item = &[Interval]> {
    intervals
        .chunk_by(move |a, b| a.end == b.start && is_bad(a) && is_bad(b))
        .filter(move |run| is_bad(&run[0]))
}

/// `None` unless it fails more than the rest of `all` does.
fn failing(place: Where, own: Share, all: Share, candidates: usize) -> Option<Spot> {
    let rest = all.less(own);
    let others = rest.rate().filter(|&others| own.rate() > Some(others))?;
    let stands_out = own.stands_out(rest, candidates);
    let text = match stands_out {
        true => {
            format!("{} of {} failed, against {} of the rest", own.part, own.whole, percent(others))
        }
        false => format!("{} of {} failed, which may be chance", own.part, own.whole),
    };
    Some(Spot { place, fault: "failures", stands_out, text })
}

/// Each period that stands out, or else the worst.
fn failing_periods(intervals: &[Interval], overall: &Tally) -> Vec<Spot> {
    let mut rates: Vec<f64> = intervals.iter().filter_map(|it| it.tally.failure.rate()).collect();
    rates.sort_by(f64::total_cmp);
    // A long outage raises the trial's own rate, so an interval is compared with a good one.
    let usual = rates.get(rates.len() / 3).copied().unwrap_or_default();
    let floor = usual.max(overall.failure.rate().unwrap_or_default() / 2.0);
    let mut periods: Vec<(&[Interval], Share)> =
        runs(intervals, |it| it.tally.failure.assured() > floor)
            .map(|run| {
                (run, run.iter().fold(Share::default(), |sum, it| sum.plus(it.tally.failure)))
            })
            .collect();
    periods.sort_by(|(_, a), (_, b)| b.assured().total_cmp(&a.assured()));
    (periods.into_iter().take(MOST_PERIODS))
        .filter_map(|(run, own)| failing(period(run), own, overall.failure, intervals.len()))
        .enumerate()
        .filter_map(|(place, spot)| (place == 0 || spot.stands_out).then_some(spot))
        .collect()
}

fn is_slow(latencies: &Latencies, usual: Duration) -> bool {
    latencies.count() >= FEWEST_SAMPLES && latencies.percentile(50) > Some(usual * SLOWER)
}

fn slow(place: Where, latencies: &Latencies, usual: Duration) -> Option<Spot> {
    let median = duration(latencies.percentile(50)?);
    let text = format!("took {median} (p50), against {} overall", duration(usual));
    Some(Spot { place, fault: "latency", stands_out: true, text })
}

fn slow_period(intervals: &[Interval], usual: Duration) -> Option<Spot> {
    let merged = runs(intervals, |it| is_slow(&it.tally.delivered, usual)).map(|run| {
        let mut latencies = Latencies::default();
        run.iter().for_each(|interval| latencies.merge(&interval.tally.delivered));
        latencies.sort();
        (run, latencies)
    });
    let (run, latencies) = merged.max_by_key(|(_, latencies)| latencies.percentile(50))?;
    slow(period(run), &latencies, usual)
}
