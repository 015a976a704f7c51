//! Builds the model from the log, each part from those before it.

use std::cmp::Reverse;
use std::ops::Range;

use foldhash::HashMap;
use records::Summary;

use super::causes::Ground;
use super::exits::Exits;
use super::leg::Leg;
use super::merge::{Merger, Parts};
use super::nodes::Nodes;
use super::stance::{Roles, Stage, Stance};
use super::story::Model;
use super::taps::Taps;
use super::tree::Grower;
use super::users::Users;
use super::{aliases, clocks, ends, invites, sequels, strays};
use crate::log::content::What;
use crate::log::losses::{Extent, Loss};
use crate::log::sighting::{Means, NO_STORY, Route, Sighting};
use crate::log::store::{Claim, Log, Tables};

/// The log's findings and absences have to be taken out first; they are no part of the model.
pub fn build(mut log: Log, summary: &Summary) -> Model {
    log.sightings.sort_unstable_by_key(|sighting| (sighting.story, sighting.frame, sighting.part));
    let roles = Roles::new(&log);
    let stances: Vec<Stance> =
        log.tables.namings.iter().map(|naming| roles.stance(naming)).collect();
    let mut users = Users::new(&log, &roles, &stances);
    let mut nodes = Nodes::new(&log, &stances, &users);
    let mut taps = Taps::new(summary, &log);
    let settings = clocks::set(&mut taps, &log, &stances, summary);
    correct_times(&mut log, &taps);

    let Log { mut tables, mut sightings, claims, losses, .. } = log;
    let parts = Parts { tables: &tables, stances: &stances, users: &users, nodes: &nodes };
    let mut stories = tables.stories.len() as u32;
    strays::assign(&mut sightings, &parts, &mut stories);
    // A stray that found no story may be what any other seems to lack.
    let unplaced = sightings
        .iter()
        .filter(|one| (tables.stories.len() as u32..stories).contains(&one.story))
        .map(|stray| {
            let Route { src, dst, .. } = tables.route(stray);
            Loss {
                interface: stray.tap,
                time: stray.time,
                hosts: Some((src.ip(), dst.ip())),
                extent: Extent::Then,
            }
        });
    taps.set_losses(losses.into_iter().chain(unplaced));
    let carried = invites::assign(&mut sightings, &parts, &taps, &mut stories);
    let (mut legs, spans, copies) = into_legs(sightings, &parts, stories);
    for leg in &mut legs {
        leg.opens = leg.means == Means::Invite
            && leg.seen.dialog.is_some_and(|dialog| carried[dialog as usize]);
        take_answer_at_own_tap(leg, &mut tables);
    }

    let mut grower = Grower::default();
    for story in legs.chunk_by_mut(|a, b| a.seen.story == b.seen.story) {
        grower.grow(story, &Ground { tables: &tables, users: &users, taps: &taps });
        aliases::learn(story, &tables, &mut users);
    }
    for story in legs.chunk_by_mut(|a, b| a.seen.story == b.seen.story) {
        aliases::apply(story, &users);
        story.iter().for_each(|leg| note_roles(leg, &mut nodes));
    }
    let (exits, sequels) = (Exits::default(), HashMap::default());
    let mut model =
        Model { tables, users, nodes, taps, settings, exits, legs, spans, copies, sequels };

    let mut exits = Exits::default();
    for claim in claims {
        if let Claim::Comes { user, route } = claim {
            exits.registered(model.users.of(user), model.nodes.of_route(route));
        }
    }
    for story in model.stories() {
        exits.observe(
            story.legs,
            story.group(),
            &model.nodes,
            &model.taps,
            model.tables.profile.tolerances.answer,
        );
    }
    (model.exits, model.sequels) = (exits, sequels::find(&model));
    let mut found = Vec::with_capacity(model.legs.len());
    model.stories().for_each(|story| ends::of(story, &mut found));
    model.legs.iter_mut().zip(found).for_each(|(leg, end)| leg.end = end);
    model
}

/// Gives the legs, those of each story, and the off-network copies. The sightings are taken from the
/// end and freed as it goes, so that they and the legs are never all in memory together.
fn into_legs(
    mut sightings: Vec<Sighting>,
    parts: &Parts<'_>,
    stories: u32,
) -> (Vec<Leg>, Vec<Range<u32>>, Vec<Sighting>) {
    sightings.retain(|sighting| sighting.story != NO_STORY);
    sightings.sort_unstable_by_key(|one| Reverse((one.story, one.time, one.frame, one.part)));
    let (mut legs, mut spans, mut copies) = (Vec::new(), vec![0..0; stories as usize], Vec::new());
    let mut merger = Merger::default();
    while let Some(&Sighting { story, .. }) = sightings.last() {
        let others =
            sightings.iter().rposition(|other| other.story != story).map_or(0, |at| at + 1);
        let (own, start) = (&mut sightings[others..], legs.len() as u32);
        own.reverse();
        merger.merge(own, parts, &mut legs);
        spans[story as usize] = start..legs.len() as u32;
        copies.extend(own.iter().filter(|one| parts.tables.route(one).means == Means::OffNetwork));
        sightings.truncate(others);
        if others < sightings.capacity() / 8 * 7 {
            sightings.shrink_to_fit();
        }
    }
    (legs, spans, copies)
}

fn correct_times(log: &mut Log, taps: &Taps) {
    if taps.all.iter().all(|tap| tap.offset == 0) {
        return;
    }
    let Tables { exchanges, connections, .. } = &mut log.tables;
    let sightings = log.sightings.iter_mut().map(|one| (one.tap, &mut one.time));
    let answers = exchanges.answers.iter_mut().flatten().map(|one| (one.tap, &mut one.time));
    let echoes = exchanges.echoes.iter_mut().map(|(&(_, tap), (_, time))| (tap, time));
    let uses = connections.iter_mut().flat_map(|one| {
        let tap = one.interface;
        [&mut one.first_used, &mut one.last_used]
            .into_iter()
            .chain(&mut one.ended)
            .map(move |time| (tap, time))
    });
    let losses = log.losses.iter_mut().map(|one| (one.interface, &mut one.time));
    for (tap, time) in sightings.chain(losses).chain(answers).chain(echoes).chain(uses) {
        *time = taps.corrected(tap, *time);
    }
}

/// The time to an answer means most where one tap gives both ends of it.
fn take_answer_at_own_tap(leg: &Leg, tables: &mut Tables) -> Option<()> {
    let exchange = leg.seen.exchange?;
    let (frame, time) = *tables.exchanges.echoes.get(&(exchange, leg.seen.tap))?;
    let answer = tables.exchanges.answers[exchange.index()].as_mut()?;
    (answer.frame, answer.time, answer.tap) = (frame, time, leg.seen.tap);
    Some(())
}

fn note_roles(leg: &Leg, nodes: &mut Nodes) {
    let src = nodes.get_mut(leg.src);
    src.forwards |= leg.tie.is_next;
    src.relays |= leg.tie.is_next && !leg.tie.by_via;
    src.serves |=
        !leg.is_origin() || leg.author.is_some_and(|user| *src.user.get_or_insert(user) != user);
    let is_users_own = leg.is_origin() && leg.means != Means::Msrp;
    src.originates |= is_users_own;
    let dst = nodes.get_mut(leg.dst);
    dst.faces_devices |= is_users_own;
    if leg.to_user {
        dst.serves |= leg.addressee.is_some_and(|user| *dst.user.get_or_insert(user) != user);
    } else if leg.means != Means::OffNetwork {
        // A proxy may keep the server's name in To, all the way to a device.
        dst.serves |= leg.stage != Stage::FromUser
            || leg.parent.is_none() && leg.seen.what == What::Message && leg.author.is_some();
    }
}
