//! The rules about off-network copies (TS 24.282 9.3, annexes F and G).

use std::time::Duration;

use mcdata_codec::{MessageType, monp};
use records::{Carrier, rule};

use crate::findings::Findings;
use crate::report::duration;
use crate::sighting::{Sighting, What};
use crate::trial::{IndexMap, Trial};

/// A switch's mirror port may give each packet twice, this close together.
const MIRRORED: Duration = Duration::from_micros(500);

pub(super) fn check(trial: &Trial, sightings: &[Sighting], findings: &mut Findings) {
    let mut bursts: IndexMap<_, IndexMap<u32, Vec<&Sighting>>> = IndexMap::default();
    for copy in sightings.iter().filter(|copy| trial.route(copy).carrier == Carrier::Monp) {
        let route = trial.route(copy);
        bursts
            .entry((copy.what, copy.sender, route.src.ip(), route.dst))
            .or_default()
            .entry(copy.tap)
            .or_default()
            .push(copy);
    }
    for by_tap in bursts.into_values() {
        // The tap that heard most has lost least.
        let Some(copies) = by_tap.into_values().map(without_mirrored).rev().max_by_key(Vec::len)
        else {
            continue;
        };
        addressing(trial, &copies, findings);
        if !copies[0].partial
            && copies.iter().all(|copy| {
                copy.sent == copies[0].sent && copy.conversation == copies[0].conversation
            })
        {
            repetition(trial, &copies, findings);
        }
    }
}

fn without_mirrored(mut copies: Vec<&Sighting>) -> Vec<&Sighting> {
    let mut has_mirror = false;
    copies.dedup_by(|later, kept| {
        has_mirror = !has_mirror && later.time.since(kept.time) < MIRRORED;
        has_mirror
    });
    copies
}

fn addressing(trial: &Trial, copies: &[&Sighting], findings: &mut Findings) {
    let first = copies[0];
    if let Some((copy, ttl)) =
        copies.iter().find_map(|copy| Some((copy, copy.ttl.filter(|&ttl| ttl != monp::TTL)?)))
    {
        findings.push(
            trial
                .blame_author(copy)
                .finding(rule::OFF_NETWORK_TTL, format!("{} has the wrong TTL", copy.what))
                .expected(monp::TTL, ttl),
        );
    }
    if let Some(changed) = copies.iter().find(|copy| {
        copy.what != What::Message && !copy.partial && !first.partial && copy.wire != first.wire
    }) {
        let finding = trial.blame_author(changed).and_frames([first.frame]).finding(
            rule::OFF_NETWORK_CHANGED,
            format!("a copy of {} differs from the first", first.what),
        );
        findings
            .push(finding.expected(format_args!("the octets of frame {}", first.frame), "others"));
    }
    let address = trial.route(first).dst.ip();
    let (expected, seen) = match (first.recipient, first.group, address.is_multicast()) {
        _ if first.message_type != MessageType::SdsOffNetworkMessage || first.partial => return,
        (None, None, _) => ("a recipient or a group", "neither".into()),
        (_, None, true) => ("a group", format!("a recipient, at the multicast address {address}")),
        (None, _, false) => ("a recipient", format!("a group, at the unicast address {address}")),
        _ => return,
    };
    findings.push(
        trial
            .blame_author(first)
            .finding(rule::OFF_NETWORK_TARGET, "the message's target does not fit its address")
            .expected(expected, seen),
    );
}

fn repetition(trial: &Trial, copies: &[&Sighting], findings: &mut Findings) {
    let (first, last, profile) = (copies[0], copies[copies.len() - 1], &trial.profile);
    let (number, period, limit) = match first.what {
        What::Message => (1, profile.timers.tfs1, profile.counters.cfs1),
        _ => (2, profile.timers.tfs2, profile.counters.cfs2),
    };
    let blame = || trial.blame_author(first).and_frames(copies.iter().map(|copy| copy.frame));
    let count = |how: &str| {
        blame()
            .finding(
                rule::OFF_NETWORK_TOO_MANY,
                format!("{} was {how} than CFS{number} says", first.what),
            )
            .expected(format_args!("{limit} copies"), copies.len())
    };
    let burst = period.saturating_mul(limit as u32);
    if copies.len() > limit {
        findings.push(count("sent more often"));
    } else if copies.len() < limit
        && first.time.since(trial.coverage.start) > burst
        && trial.coverage.lasts(last.time, burst)
    {
        findings.push(count("heard less often").into_note());
    }

    // In periods. A gap of several is copies that were lost, and one odd gap is a busy device.
    let periods =
        |from: &Sighting, to: &Sighting| to.time.since(from.time).div_duration_f64(period);
    let slack = f64::from(profile.tolerances.interval_percent) / 100.0;
    let misfits = copies
        .windows(2)
        .map(|pair| periods(pair[0], pair[1]))
        .filter(|gap| (gap - gap.round().max(1.0)).abs() > slack * gap.round().max(1.0).sqrt())
        .count();
    let is_too_long = periods(first, last) > (limit.max(copies.len()) - 1) as f64 * (1.0 + slack);
    if copies.len() > 1 && (is_too_long || 2 * misfits > copies.len() - 1) {
        let gaps: Vec<String> = copies
            .windows(2)
            .take(6)
            .map(|pair| duration(pair[1].time.since(pair[0].time)))
            .collect();
        let finding = blame().finding(
            rule::OFF_NETWORK_INTERVAL,
            format!("the copies of {} are not spaced by TFS{number}", first.what),
        );
        findings.push(finding.expected(duration(period), gaps.join(", ")));
    }
}
