//! Finds the story of a request that is too damaged to give its Message ID.

use std::time::Duration;

use foldhash::{HashMap, HashSet};
use mcdata_codec::MessageType;

use super::merge::Parts;
use super::nodes::NodeId;
use crate::log::content::What;
use crate::log::sighting::{Means, NO_STORY, Sighting};

/// How long a server holds a request: as a rule, and at most.
const HOLDS: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(2)];
const TRIES: usize = 64;

/// A stray that fits no story, or several, begins one of its own.
pub fn assign(sightings: &mut [Sighting], parts: &Parts<'_>, stories: &mut u32) {
    let tables = parts.tables;
    let is_request =
        |sighting: &Sighting| matches!(tables.route(sighting).means, Means::Message | Means::Msrp);
    let mut strays: Vec<usize> = (0..sightings.len())
        .filter(|&index| sightings[index].story == NO_STORY && is_request(&sightings[index]))
        .collect();
    if strays.is_empty() {
        return;
    }
    strays.sort_by_key(|&index| (sightings[index].time, sightings[index].frame));
    let origins: HashSet<u64> = strays.iter().map(|&index| sightings[index].path.origin).collect();
    let senders: HashSet<NodeId> =
        strays.iter().map(|&index| parts.nodes.of(&sightings[index], tables)[0]).collect();

    let mut transactions: HashMap<u64, (u32, What)> = HashMap::default();
    let mut arrivals: HashMap<NodeId, Vec<usize>> = HashMap::default();
    let mut departures = HashMap::default();
    for (index, sighting) in
        sightings.iter().enumerate().filter(|(_, sighting)| is_request(sighting))
    {
        let [src, dst] = parts.nodes.of(sighting, tables);
        if sighting.story != NO_STORY && origins.contains(&sighting.path.origin) {
            transactions.insert(sighting.path.origin, (sighting.story, sighting.what));
        }
        if senders.contains(&dst) {
            arrivals.entry(dst).or_default().push(index);
        }
        if senders.contains(&src) {
            departures.insert((sighting.story, sighting.what, src), sighting.time);
        }
    }
    arrivals.values_mut().for_each(|list| list.sort_by_key(|&index| sightings[index].time));

    for index in strays {
        let stray = sightings[index];
        let [src, _] = parts.nodes.of(&stray, tables);
        let by_time = |hold: Duration| {
            let list = arrivals.get(&src).filter(|_| stray.path.depth <= 1)?;
            let until = list.partition_point(|&other| sightings[other].time <= stray.time);
            let recent = list[..until].iter().rev().take(TRIES).map(|&other| &sightings[other]);
            let mut causes =
                recent.take_while(|other| stray.time.since(other.time) <= hold).filter(|other| {
                    let has_left = departures
                        .get(&(other.story, other.what, src))
                        .is_some_and(|&time| time >= other.time);
                    let fans_out = other.what == What::Message
                        && tables.naming(other).for_group
                        && tables.naming(&stray).is_addressed();
                    let was_refused = tables
                        .exchanges
                        .answer_of(other.exchange)
                        .is_some_and(|answer| answer.is_error() && answer.time <= stray.time);
                    other.story != NO_STORY
                        && !was_refused
                        && (!has_left || fans_out)
                        && may_cause(other, &stray, parts)
                });
            let found = causes.next().map(|cause| (cause.story, cause.what))?;
            causes.all(|other| (other.story, other.what) == found).then_some(found)
        };
        let found = transactions
            .get(&stray.path.origin)
            .copied()
            .or_else(|| HOLDS.into_iter().find_map(by_time));
        let (story, what) =
            found.unwrap_or_else(|| (std::mem::replace(stories, *stories + 1), stray.what));
        (sightings[index].story, sightings[index].what) = (story, what);
        transactions.insert(stray.path.origin, (story, what));
        departures.insert((story, what, src), stray.time);
    }
}

fn may_cause(cause: &Sighting, stray: &Sighting, parts: &Parts<'_>) -> bool {
    let [before, after] = [cause, stray].map(|one| parts.stances[one.naming as usize]);
    let groups = [cause, stray].map(|one| parts.tables.naming(one).group);
    let is_of_its_type = match [cause, stray].map(|one| parts.tables.version(one).message_type) {
        // A body that is no message at all could be of any type.
        types if types.iter().any(|one| one.name().is_none()) => true,
        types if types.contains(&MessageType::DataPayload) => cause.what == What::Message,
        [causes, own] => causes == own,
    };
    before.stage <= after.stage
        && parts.tables.naming(cause).for_group == parts.tables.naming(stray).for_group
        && groups[0].zip(groups[1]).is_none_or(|(a, b)| a == b)
        && is_of_its_type
        && parts.users.may_be_one(before.author, after.author)
        && parts.users.may_be_one(before.addressee, after.addressee)
}
