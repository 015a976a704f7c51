//! The rules that need all of a message's sightings.

mod identity;
mod notifications;
mod off_network;
mod relays;

use std::time::Duration;

use records::{Carrier, rule};

use super::findings::Findings;
use super::outcome::Story;
use super::report::duration;
use super::sighting::{Sighting, What};
use super::trial::Trial;

/// `trial.sightings` are sorted by story, and within one by time.
pub(super) fn run(trial: &Trial, findings: &mut Findings) {
    let all = || trial.sightings.chunk_by(|a, b| a.story == b.story);
    let relays = relays::Relays::new(all().filter_map(|sightings| Story::new(trial, sightings)));
    for sightings in all() {
        off_network::check(trial, sightings, findings);
        let mut authors = foldhash::HashSet::default();
        for sighting in sightings {
            // A relay may be handing on what it stored before the capture began.
            let may_be_stored = || {
                relays.forwards(trial.route(sighting).nodes()[0])
                    && seconds(sighting) < trial.coverage.start.unix_seconds()
            };
            let is_first = sightings.len() == 1
                || authors.insert(
                    (sighting.what != What::Message).then_some((sighting.what, sighting.sender)),
                );
            if is_first && skew(sighting) > trial.profile.tolerances.clock_skew && !may_be_stored()
            {
                clock_skew(trial, sighting, findings);
            }
        }
        let Some(story) = Story::new(trial, sightings) else {
            notifications::orphan(trial, sightings, findings);
            continue;
        };
        size_limit(story, findings);
        identity::check(story, findings);
        notifications::check(story, findings);
        relays.check(story, findings);
    }
}

fn seconds(sighting: &Sighting) -> i64 {
    sighting.sent.map_or(sighting.time.unix_seconds(), |sent| sent.unix().cast_signed())
}

fn skew(sighting: &Sighting) -> Duration {
    Duration::from_secs(seconds(sighting).abs_diff(sighting.time.unix_seconds()))
}

fn clock_skew(trial: &Trial, sighting: &Sighting, findings: &mut Findings) {
    let Some(sent) = sighting.sent else { return };
    let text = format!(
        "the Date and time of {} is {} off the capture's clock",
        sighting.what,
        duration(skew(sighting))
    );
    findings.once(
        trial
            .blame_author(sighting)
            .finding(rule::CLOCK_SKEW, text)
            .expected(format_args!("about {}Z", &sighting.time.rfc3339().as_str()[..19]), sent),
    );
}

fn size_limit(story: Story<'_>, findings: &mut Findings) {
    let Story { trial, first, .. } = story;
    let (size, carrier) = (
        trial.stories[first.story as usize].size.unwrap_or(0) as usize,
        trial.route(first).carrier,
    );
    if let Some((limit, key)) = trial
        .profile
        .limits
        .applying_to(story.group().is_some(), carrier == Carrier::Sip)
        .filter(|(limit, _)| size > *limit)
    {
        let finding = trial
            .blame_author(first)
            .finding(rule::SIZE_LIMIT, format!("the payload is over the profile's limit `{key}`"));
        findings.push(finding.expected(format_args!("at most {limit} octets"), size));
    }
}
