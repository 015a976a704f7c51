//! The taps' clocks, and the devices'.

use std::time::Duration;

use foldhash::HashMap;
use journeys::findings::{Blame, Finding, Findings};
use journeys::log::content::What;
use journeys::log::names::Name;
use journeys::log::sighting::Means;
use journeys::maps::IndexMap;
use journeys::model::clocks::{Setting, is_named};
use journeys::model::leg::Leg;
use journeys::model::story::{Model, Story};
use journeys::model::taps::{Clock, Tap};
use journeys::units::duration;
use mcdata_codec::SdsDisposition;
use records::{Summary, rule};

/// Skews that are this close, in seconds, are one and the same.
const SAME_SKEW: u64 = 10;

fn ahead(nanos: i64) -> String {
    let amount = duration(Duration::from_nanos(nanos.unsigned_abs()));
    format!("{amount} {}", if nanos < 0 { "behind" } else { "ahead" })
}

pub fn offsets(model: &Model, summary: &Summary, findings: &mut Findings) {
    let taps = &model.taps.all;
    let name = |tap: &Tap| {
        let file = summary.files.get(tap.file()).map_or("the capture", |name| name);
        match taps.iter().filter(|other| other.file() == tap.file()).nth(1) {
            Some(_) => format!("interface {} of {file}", tap.interface & 0xFFFF),
            None => file.to_owned(),
        }
    };
    let mut first_legs: HashMap<u32, &Leg> = HashMap::default();
    for leg in model.legs.iter().filter(|_| taps.len() > 1 || taps[0].offset != 0) {
        first_legs.entry(leg.seen.tap).or_insert(leg);
    }
    let reference =
        taps.iter().zip(&model.settings).find(|(_, setting)| matches!(setting, Setting::Reference));
    let reference = reference.map_or("the other files".into(), |(tap, _)| name(tap));
    for (tap, &setting) in taps.iter().zip(&model.settings) {
        let (first, offset) = (first_legs.get(&tap.interface), || ahead(tap.offset));
        let text = match setting {
            Setting::Profile(None) if tap.offset != 0 => {
                format!(
                    "the clock of {} is {} by the profile, and its times were corrected",
                    name(tap),
                    offset()
                )
            }
            Setting::Profile(Some(shown)) => format!(
                "the clock of {} was taken as {}, as the profile says, but the traffic shows it {}",
                name(tap),
                offset(),
                ahead(shown)
            ),
            Setting::Measured { doubt } if tap.offset != 0 => format!(
                "the clock of {} is {} by that of {reference}, and its times were corrected; if the way there and the way back differ, that is wrong by up to {}",
                name(tap),
                offset(),
                duration(Duration::from_nanos(doubt.unsigned_abs()))
            ),
            Setting::Unknown if first.is_some() => format!(
                "the clock of {} could not be compared with that of {reference}, so no latency spans the two; give its offset under [clocks] in the profile",
                name(tap)
            ),
            _ => continue,
        };
        let blame =
            Blame { frames: first.iter().map(|leg| leg.seen.frame).collect(), ..Blame::default() };
        findings.push(blame.finding(rule::CLOCK_OFFSET, text));
    }
    for (file, times) in summary.files.iter().zip(&summary.clocks) {
        let text = match times {
            Clock::Absolute => continue,
            Clock::Relative => {
                "times without their zone or date, so they may be shown on the wrong hour or day"
            }
            Clock::Absent => {
                "no times, so there are no latencies, and the times that are shown mean nothing"
            }
        };
        let text = format!("{file} gives {text}; no device's clock is judged by it");
        findings.push(Blame::default().finding(rule::CLOCK_OFFSET, text));
    }
    for key in model
        .tables
        .profile
        .clocks
        .keys()
        .filter(|key| !summary.files.iter().any(|path| is_named(key, path)))
    {
        let text = format!(
            "the profile gives an offset for {key}, which is not among the files that were read"
        );
        findings.push(Blame::default().finding(rule::CLOCK_OFFSET, text));
    }
}

/// The first sighting of a message or notification, and by how many seconds its Date and time is ahead.
#[derive(Clone, Copy)]
struct Stamp<'a> {
    story: Story<'a>,
    leg: &'a Leg,
    skew: i64,
}

fn stamp<'a>(story: Story<'a>, leg: &'a Leg) -> Option<Stamp<'a>> {
    if story.model.taps.get(leg.seen.tap).times != Clock::Absolute {
        return None;
    }
    let sent = story.model.version(leg).sent?.unix().cast_signed();
    let by_own_clock =
        leg.seen.time.unix_seconds() + story.model.taps.get(leg.seen.tap).offset / 1_000_000_000;
    // Off the network, DELIVERED has the time at which the message came (TS 24.282 12.3).
    let is_stored =
        leg.means == Means::OffNetwork && leg.seen.what == What::Sds(SdsDisposition::Delivered);
    let received =
        story.hops().first().filter(|_| is_stored).map(|message| message.seen.time.unix_seconds());
    // Which of two taps has the right time is not known, so either will do.
    let times = [leg.seen.time.unix_seconds(), by_own_clock].into_iter().chain(received);
    Some(Stamp { story, leg, skew: times.map(|time| sent - time).min_by_key(|skew| skew.abs())? })
}

pub fn skew(model: &Model, findings: &mut Findings) {
    let tolerance = model.tables.profile.tolerances.clock_skew.as_secs();
    let (mut off, mut right) =
        (IndexMap::<Option<Name>, Vec<Stamp<'_>>>::default(), foldhash::HashSet::default());
    for story in model.stories() {
        let firsts = story
            .hops()
            .first()
            .into_iter()
            .chain(story.notices().map(|(_, leg)| leg).filter(|leg| !leg.is_retry));
        for stamp in firsts.filter_map(|leg| stamp(story, leg)) {
            match stamp.skew.unsigned_abs() > tolerance {
                true => off.entry(stamp.leg.author).or_default().push(stamp),
                false => _ = right.insert(stamp.leg.author),
            }
        }
    }
    let agree = |a: &Stamp<'_>, b: &Stamp<'_>| a.skew.abs_diff(b.skew) <= SAME_SKEW;
    if let Some(first) = off.values().flatten().next()
        && right.is_empty()
        && off.len() >= 3
        && off.values().flatten().all(|other| agree(first, other))
    {
        let text = format!(
            "the Date and time of all {} users is {} by the capture's clock, which is therefore the likelier to be wrong",
            off.len(),
            seconds_ahead(first.skew)
        );
        let blame = Blame { message_id: None, ..first.story.blame(first.leg) };
        return findings.push(compared(blame.finding(rule::CLOCK_SKEW, text), first));
    }
    for (author, stamps) in &off {
        let (first, last) = (&stamps[0], &stamps[stamps.len() - 1]);
        // Messages that a server has stored are old by different amounts, or come all at once.
        let is_steady = stamps.iter().all(|other| agree(first, other))
            && last.leg.seen.time.since(first.leg.seen.time) >= Duration::from_secs(1);
        for stamp @ &Stamp { story, leg, skew } in stamps {
            let may_be_stored = (!leg.from_user || model.nodes.get(leg.src).relays) && skew < 0;
            let text = format!(
                "the Date and time of {} is {} by the capture's clock",
                story.describe(leg),
                seconds_ahead(skew)
            );
            if !may_be_stored || is_steady && !right.contains(author) {
                let party = author.map(|name| model.text(name).into());
                let blame = story.blame_author(leg);
                findings.once(compared(
                    Blame { party: party.or(blame.party.clone()), ..blame }
                        .finding(rule::CLOCK_SKEW, text),
                    stamp,
                ));
            } else if !right.contains(author) {
                let text = text + "; a server may have stored it for that long";
                findings.once(
                    compared(story.blame(leg).finding(rule::CLOCK_SKEW, text), stamp).into_note(),
                );
            }
        }
    }
}

fn seconds_ahead(skew: i64) -> String {
    format!(
        "{} {}",
        duration(Duration::from_secs(skew.unsigned_abs())),
        if skew < 0 { "behind" } else { "ahead" }
    )
}

fn compared(finding: Finding, Stamp { story, leg, .. }: &Stamp<'_>) -> Finding {
    let sent = story.model.version(leg).sent.map(|sent| sent.to_string());
    finding.expected(
        format_args!("about {}Z", &leg.seen.time.rfc3339().as_str()[..19]),
        sent.unwrap_or_default(),
    )
}
