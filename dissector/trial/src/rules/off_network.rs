//! The rules about off-network copies (TS 24.282 9.3, annexes F and G).

use std::time::Duration;

use foldhash::HashSet;
use journeys::findings::{Blame, Findings};
use journeys::log::content::What;
use journeys::log::sighting::Sighting;
use journeys::maps::IndexMap;
use journeys::model::story::Story;
use journeys::units::duration;
use mcdata_codec::{MessageType, monp};
use records::rule;

use super::identity::{self, Difference, MOST_VERSIONS};

/// A switch's mirror port may give each packet twice, this close together.
const MIRRORED: Duration = Duration::from_micros(500);

/// The copies of one message or notification, as the tap that heard most of them has them.
pub fn bursts<'a>(
    story: Story<'_>,
    copies: impl Iterator<Item = &'a Sighting>,
) -> Vec<Vec<&'a Sighting>> {
    let tables = &story.model.tables;
    let mut bursts: IndexMap<_, IndexMap<(u32, u32), Vec<&Sighting>>> = IndexMap::default();
    for copy in copies {
        let route = tables.route(copy);
        let key = (copy.what, tables.naming(copy).signer, route.src.ip(), route.dst);
        bursts.entry(key).or_default().entry((copy.tap, copy.layer)).or_default().push(copy);
    }
    let best = |by_tap: IndexMap<_, Vec<&'a Sighting>>| {
        by_tap.into_values().map(each_once).rev().max_by_key(Vec::len)
    };
    bursts.into_values().filter_map(best).collect()
}

/// Without the packets that were captured again: on a mirror port, or in logs that were merged.
fn each_once(mut copies: Vec<&Sighting>) -> Vec<&Sighting> {
    if copies.iter().any(|copy| copy.ip_id != copies[0].ip_id) {
        let mut seen = HashSet::default();
        copies.retain(|copy| seen.insert((copy.ip_id, copy.version)));
        return copies;
    }
    let mut has_mirror = false;
    copies.dedup_by(|later, kept| {
        has_mirror = !has_mirror && later.time.since(kept.time) < MIRRORED;
        has_mirror
    });
    copies
}

pub fn blame_sender(story: Story<'_>, copy: &Sighting) -> Blame {
    let (model, tables) = (story.model, &story.model.tables);
    let sender = tables.naming(copy).signer.map(|name| model.text(model.users.of(name)).into());
    Blame {
        frames: vec![copy.frame],
        time: Some(copy.time),
        party: Some(sender.unwrap_or_else(|| tables.route(copy).src.ip().to_string())),
        message_id: story.id(),
        interface: None,
    }
}

pub fn check(story: Story<'_>, copies: &[Sighting], findings: &mut Findings) {
    let version = |copy: &Sighting| story.model.tables.version(copy);
    for copies in bursts(story, copies.iter()) {
        let first = version(copies[0]);
        addressing(story, &copies, findings);
        changes(story, &copies, findings);
        let is_one_burst = |copy: &&Sighting| {
            version(copy).sent == first.sent && version(copy).conversation == first.conversation
        };
        if !first.partial && copies.iter().all(is_one_burst) {
            repetition(story, &copies, findings);
        }
    }
}

fn addressing(story: Story<'_>, copies: &[&Sighting], findings: &mut Findings) {
    let (tables, first) = (&story.model.tables, copies[0]);
    let (what, dst, ports) =
        (first.what, tables.route(first).dst, &tables.profile.ports.off_network);
    if let Some((copy, ttl)) =
        copies.iter().find_map(|copy| Some((copy, copy.ttl.filter(|&ttl| ttl != monp::TTL)?)))
    {
        let text = format!("{what} was sent with a TTL of {ttl}, and not {}", monp::TTL);
        findings.push(
            blame_sender(story, copy).finding(rule::OFF_NETWORK_TTL, text).expected(monp::TTL, ttl),
        );
    }
    if !ports.is_empty() && !ports.contains(&dst.port()) {
        let listed = ports.iter().map(u16::to_string).collect::<Vec<_>>().join(" or ");
        let text = format!("{what} was sent to port {}, and not to {listed}", dst.port());
        findings.push(
            blame_sender(story, first)
                .finding(rule::OFF_NETWORK_PORT, text)
                .expected(listed, dst.port()),
        );
    }
    let (naming, version, address) = (tables.naming(first), tables.version(first), dst.ip());
    let (expected, seen, text) = match (naming.called, naming.group, address.is_multicast()) {
        _ if version.message_type != MessageType::SdsOffNetworkMessage || version.partial => return,
        (None, None, _) => (
            "a recipient or a group",
            "neither".into(),
            "the message names neither a recipient nor a group".to_owned(),
        ),
        (_, None, true) => (
            "a group",
            format!("a recipient, at the multicast address {address}"),
            format!(
                "the message names a recipient and no group, but went to the multicast address {address}"
            ),
        ),
        (None, _, false) => (
            "a recipient",
            format!("a group, at the unicast address {address}"),
            format!(
                "the message names a group and no recipient, but went to the unicast address {address}"
            ),
        ),
        _ => return,
    };
    findings.push(
        blame_sender(story, first).finding(rule::OFF_NETWORK_TARGET, text).expected(expected, seen),
    );
}

/// A copy that differs is a changed one within the burst, and after that a new message.
fn changes(story: Story<'_>, copies: &[&Sighting], findings: &mut Findings) {
    let (model, tables) = (story.model, &story.model.tables);
    let mut whole = copies.iter().filter(|copy| !tables.version(copy).partial);
    let Some(&first) = whole.next() else { return };
    let burst = tables
        .profile
        .timers
        .tfs1
        .saturating_mul(tables.profile.counters.cfs1 as u32)
        .max(Duration::from_millis(500));
    let (mut versions, mut previous) = (vec![first.version], first);
    for &copy in whole {
        let is_in_burst = copy.time.since(std::mem::replace(&mut previous, copy).time) <= burst;
        if versions.contains(&copy.version) || versions.len() == MOST_VERSIONS {
            continue;
        }
        versions.push(copy.version);
        let [old, new] = [first, copy].map(|one| tables.version(one));
        let times =
            || [old, new].map(|one| one.sent.map(|sent| sent.to_string()).unwrap_or_default());
        let difference =
            Difference::between(model, old, new).unwrap_or_else(|| match old.sent == new.sent {
                true => Difference { field: "content", values: None },
                false => Difference { field: "Date and time", values: Some(times()) },
            });
        let frames = [first.frame, copy.frame];
        if is_in_burst || copy.what != What::Message {
            let text = format!(
                "the {} of {} changed{} between two of its copies",
                difference.field,
                copy.what,
                difference.change()
            );
            let ([expected, seen], blame) =
                (difference.sides(frames), blame_sender(story, copy).and_frames(frames));
            findings.push(blame.finding(rule::OFF_NETWORK_CHANGED, text).expected(expected, seen));
        } else {
            identity::reused(blame_sender(story, copy), frames, &difference, findings);
        }
    }
}

fn repetition(story: Story<'_>, copies: &[&Sighting], findings: &mut Findings) {
    let (first, last, profile) = (copies[0], copies[copies.len() - 1], &story.model.tables.profile);
    let (what, tap, heard) = (first.what, story.model.taps.get(first.tap), copies.len());
    let (number, period, limit) = match what {
        What::Message => (1, profile.timers.tfs1, profile.counters.cfs1),
        _ => (2, profile.timers.tfs2, profile.counters.cfs2),
    };
    let blame = || blame_sender(story, first).and_frames(copies.iter().map(|copy| copy.frame));
    let count = |text: String| {
        blame()
            .finding(rule::OFF_NETWORK_TOO_MANY, text)
            .expected(format_args!("{limit} copies"), heard)
    };
    let burst = period.saturating_mul(limit as u32);
    if heard > limit {
        findings
            .push(count(format!("{what} was sent {heard} times, and CFS{number} allows {limit}")));
    } else if heard < limit
        && first.time.since(tap.start) > burst
        && tap.end.since(last.time) >= burst
    {
        let text = format!(
            "only {heard} of the {limit} copies of {what} were heard; the radio may have lost the others"
        );
        findings.push(count(text).into_note());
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
    let is_too_long = periods(first, last) > (limit.max(heard) - 1) as f64 * (1.0 + slack);
    if heard > 1 && (is_too_long || 2 * misfits > heard - 1) {
        let gaps: Vec<String> = copies
            .windows(2)
            .take(6)
            .map(|pair| duration(pair[1].time.since(pair[0].time)))
            .collect();
        let (gaps, period) = (gaps.join(", "), duration(period));
        let text = format!(
            "the gaps between the copies of {what} are {gaps}, and TFS{number} is {period}"
        );
        findings.push(blame().finding(rule::OFF_NETWORK_INTERVAL, text).expected(period, gaps));
    }
}
