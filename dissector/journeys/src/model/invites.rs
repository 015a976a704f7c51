//! Finds the message that each INVITE for a standalone SDS was sent for (TS 24.282 9.2.3).

use std::time::Duration;

use base::Timestamp;
use foldhash::HashMap;

use super::merge::Parts;
use super::nodes::NodeId;
use super::stance::Stage;
use super::taps::Taps;
use crate::log::content::What;
use crate::log::names::Name;
use crate::log::sighting::{Means, NO_STORY, Sighting};

/// How many earlier dialogs are tried as the cause of one.
const TRIES: usize = 32;

#[derive(Clone, Copy)]
struct Setup {
    /// Its INVITE nearest to the caller.
    first: Sighting,
    /// The node that it ends at, as far as it was seen.
    callee: NodeId,
    /// When the INVITE, or the message after it, last arrived.
    active: Timestamp,
    carried: Option<u32>,
    cause: Option<usize>,
    /// It has caused a dialog for a single recipient.
    is_spent: bool,
    /// It may follow from any of several, so it is left out.
    is_unclear: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Clue {
    Target(Name),
    Callee(NodeId),
    Hidden,
}

/// Gives the INVITEs their stories; those of a message that was never sent get a new one. Says for
/// each dialog whether the message passed through it.
pub fn assign(
    sightings: &mut [Sighting],
    parts: &Parts<'_>,
    taps: &Taps,
    stories: &mut u32,
) -> Vec<bool> {
    let tables = parts.tables;
    let mut setups: Vec<Option<Setup>> = vec![None; tables.dialogs.len()];
    let is_invite = |sighting: &Sighting| tables.route(sighting).means == Means::Invite;
    for invite in sightings.iter().filter(|sighting| is_invite(sighting)) {
        let Some(dialog) = invite.dialog.map(|dialog| dialog as usize) else { continue };
        let callee = parts.nodes.of_route(tables.dialogs[dialog].last.1)[1];
        let new = Setup {
            first: *invite,
            callee,
            active: invite.time,
            carried: None,
            cause: None,
            is_spent: false,
            is_unclear: false,
        };
        let setup = setups[dialog].get_or_insert(new);
        if (invite.path.depth, invite.time) < (setup.first.path.depth, setup.first.time) {
            setup.first = *invite;
        }
        setup.active = setup.active.max(invite.time);
    }
    for message in sightings.iter().filter(|one| one.story != NO_STORY && one.what == What::Message)
    {
        if let Some(setup) = message.dialog.and_then(|dialog| setups[dialog as usize].as_mut()) {
            (setup.carried, setup.active) =
                (setup.carried.or(Some(message.story)), setup.active.max(message.time));
        }
    }

    let mut order: Vec<(Timestamp, usize)> = setups
        .iter()
        .zip(0..)
        .filter_map(|(setup, dialog)| Some((setup.as_ref()?.first.time, dialog)))
        .collect();
    order.sort_unstable();
    let mut earlier: HashMap<Clue, Vec<usize>> = HashMap::default();
    for &(_, dialog) in &order {
        let Some(mut setup) = setups[dialog] else { continue };
        find_cause(&mut setup, &setups, &earlier, parts, taps);
        if let Some(cause) = setup.cause.and_then(|cause| setups[cause].as_mut()) {
            let naming = tables.naming(&cause.first);
            cause.is_spent |= !naming.for_group || naming.is_addressed();
        }
        setups[dialog] = Some(setup);
        let hidden =
            (tables.naming(&setup.first).hidden != Default::default()).then_some(Clue::Hidden);
        for clue in targets(&setup.first, parts)
            .map(Clue::Target)
            .chain([Clue::Callee(setup.callee)])
            .chain(hidden)
        {
            earlier.entry(clue).or_default().push(dialog);
        }
    }

    // What a dialog carried has passed through those before it, seen or not.
    for &(_, dialog) in order.iter().rev() {
        if let Some(Setup { carried: Some(story), cause: Some(cause), .. }) = setups[dialog]
            && let Some(cause) = &mut setups[cause]
        {
            cause.carried.get_or_insert(story);
        }
    }
    let mut story_of = vec![NO_STORY; setups.len()];
    for (setup, dialog) in order.iter().filter_map(|&(_, dialog)| Some((setups[dialog]?, dialog))) {
        story_of[dialog] = match (setup.carried, setup.cause) {
            (Some(story), _) => story,
            (_, Some(cause)) => story_of[cause],
            _ if setup.is_unclear => NO_STORY,
            _ => std::mem::replace(stories, *stories + 1),
        };
    }
    for invite in sightings.iter_mut().filter(|sighting| is_invite(sighting)) {
        invite.story = invite.dialog.map_or(NO_STORY, |dialog| story_of[dialog as usize]);
    }
    setups.iter().map(|setup| setup.is_some_and(|setup| setup.carried.is_some())).collect()
}

/// The recipients, and after them the group.
fn targets<'a>(invite: &Sighting, parts: &'a Parts<'_>) -> impl Iterator<Item = Name> + use<'a> {
    let naming = parts.tables.naming(invite);
    let listed = parts.tables.lists[naming.entries as usize].iter().copied();
    let users = parts.stances[invite.naming as usize].addressee.into_iter().chain(listed);
    users.map(|name| parts.users.of(name)).chain(naming.group)
}

fn find_cause(
    setup: &mut Setup,
    setups: &[Option<Setup>],
    earlier: &HashMap<Clue, Vec<usize>>,
    parts: &Parts<'_>,
    taps: &Taps,
) {
    let (invite, tables) = (setup.first, parts.tables);
    let (stance, [caller, _]) =
        (parts.stances[invite.naming as usize], parts.nodes.of_route(invite.route));
    let (group, wait): (_, Duration) =
        (tables.naming(&invite).group, tables.profile.tolerances.answer);
    let may_cause = |other: &Setup| {
        let (before, naming) =
            (parts.stances[other.first.naming as usize], tables.naming(&other.first));
        let is_over = tables.exchanges.answer_of(other.first.exchange).is_some_and(|answer| {
            answer.is_error() && !answer.is_step() && answer.time < invite.time
        });
        (before.stage < stance.stage
            || other.callee == caller && before.stage <= stance.stage && invite.path.depth <= 1)
            && (invite.time.since(other.active) <= wait
                || !taps.share_a_clock(invite.tap, other.first.tap))
            && !is_over
            && setup.carried.zip(other.carried).is_none_or(|(own, others)| own == others)
            && parts.users.may_be_one(before.author, stance.author)
            && naming.for_group == tables.naming(&invite).for_group
            && naming.group.zip(group).is_none_or(|(a, b)| a == b)
            && (naming.for_group && !naming.is_addressed()
                || parts.users.may_be_one(before.addressee, stance.addressee))
    };
    for clue in targets(&invite, parts).map(Clue::Target).chain([Clue::Callee(caller)]) {
        let recent = earlier.get(&clue).into_iter().flatten().rev().take(TRIES);
        let mut fitting: Vec<(usize, Setup)> = recent
            .filter_map(|&dialog| Some((dialog, setups[dialog]?)))
            .filter(|(_, other)| may_cause(other))
            .collect();
        // The one that was there last, among those that have not been handed on yet.
        let is_near = |other: &Setup| setup.carried.is_some() && other.carried == setup.carried;
        fitting.sort_by_key(|(_, other)| {
            std::cmp::Reverse((is_near(other), !other.is_spent, other.active.min(invite.time)))
        });
        let Some(&(dialog, best)) = fitting.first() else { continue };
        // With names hidden only time is left, and that has to leave no doubt.
        let is_rival = |(_, other): &(usize, Setup)| {
            other.is_spent == best.is_spent
                && best.active.min(invite.time).since(other.active) < Duration::from_millis(100)
        };
        setup.is_unclear = matches!(clue, Clue::Callee(_))
            && !is_near(&best)
            && fitting.get(1).is_some_and(is_rival);
        setup.cause = Some(dialog).filter(|_| !setup.is_unclear);
        return;
    }
    // A server that is seen to take messages in is trying again with one that is counted already.
    // So may one be whose names are hidden, and whose server no tap saw.
    let mut hidden = earlier
        .get(&Clue::Hidden)
        .into_iter()
        .flatten()
        .rev()
        .take(TRIES)
        .filter_map(|&dialog| setups[dialog]);
    setup.is_unclear = stance.stage > Stage::FromUser
        && (earlier.contains_key(&Clue::Callee(caller)) || hidden.any(|other| may_cause(&other)));
}
