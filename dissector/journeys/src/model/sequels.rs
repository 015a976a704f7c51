//! Messages that go on under a new Message ID: sent anew after a 300 or a challenge, or renamed by
//! a relay.

use std::time::Duration;

use foldhash::{HashMap, HashSet};

use super::leg::Leg;
use super::story::{Model, Sequel};

/// How soon the new message has to follow.
const SOON: Duration = Duration::from_secs(5);

pub fn find(model: &Model) -> HashMap<u32, Sequel> {
    let is_step = |leg: &Leg| {
        leg.parent.is_none() && model.answer(leg).is_some_and(|answer| answer.is_step())
    };
    let is_loose_end = |leg: &Leg| !leg.is_superseded && (is_step(leg) || !leg.has_children);
    // Where it stopped, and what a new message would have in common with it.
    let likeness = |leg: &Leg, node| Some((node, leg.author, model.version(leg).data?));
    let stop = |leg: &Leg| likeness(leg, if is_step(leg) { leg.src } else { leg.dst });

    let starts: HashSet<_> = model
        .stories()
        .filter_map(|story| likeness(story.hops().first()?, story.first().src))
        .collect();
    let mut stops: HashMap<_, Vec<(&Leg, u32)>> = HashMap::default();
    for (index, leg) in model.stories().flat_map(|story| (0..).zip(story.hops())) {
        if let Some(key) = stop(leg).filter(|key| is_loose_end(leg) && starts.contains(key)) {
            stops.entry(key).or_default().push((leg, index));
        }
    }
    stops.values_mut().for_each(|stops| stops.sort_by_key(|(leg, _)| leg.seen.time));

    let mut sequels = HashMap::default();
    for story in model.stories().filter(|_| !stops.is_empty()) {
        let first = story.first();
        let Some(stops) = likeness(first, first.src).and_then(|key| stops.get(&key)) else {
            continue;
        };
        let before = &stops[..stops.partition_point(|(leg, _)| leg.seen.time <= first.seen.time)];
        let goes_on = |(leg, _): &&(&Leg, u32)| match is_step(leg) {
            true => first.seen.time.since(leg.seen.time) <= SOON,
            false => {
                first.author.is_some()
                    && model.version(leg).sent == model.version(first).sent
                    && first.dst != leg.src
            }
        };
        let others = before.iter().rev().filter(|(leg, _)| leg.seen.story != story.number);
        if let Some(&(leg, index)) = others.take(8).find(goes_on) {
            sequels.entry(leg.seen.story).or_insert(Sequel {
                leg: index,
                story: story.number,
                is_resent: is_step(leg),
            });
        }
    }
    sequels
}
