//! Puts each leg under the leg that caused it: by its Vias, else by node, names and time.

use std::time::Duration;

use base::Timestamp;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::causes::{CLOCK_ERROR, Ground, JITTER, is_nameless_notice, whose};
use super::leg::{Leg, Tie};
use super::nodes::NodeId;
use super::stance::Stage;
use crate::log::content::What;
use crate::log::names::Name;
use crate::log::sighting::Means;
use crate::maps::reuse;

/// A leg that has waited this much longer than its neighbours for a child is passed over.
const STALE: Duration = Duration::from_secs(2);
/// A request that is sent anew sooner than SIP's T1 is a fork, and no retry.
const T1: Duration = Duration::from_millis(500);
/// How many legs of a pool are tried, so that a large group costs no more for each member.
const TRIES: usize = 8;

/// Legs of different kinds are never parent and child, but for an INVITE under the message.
type Kind = (What, bool);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Into(NodeId),
    At(Stage),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Whose {
    Anyones,
    /// A message's recipient, or a notification's author.
    Of(Option<Name>),
}

#[derive(Default)]
struct Pool {
    legs: SmallVec<[u32; 4]>,
    /// Those before this have a child, or will get none.
    settled: usize,
    by_stage: [u32; 4],
}

/// The maps are kept from story to story only to save allocating them.
#[derive(Default)]
pub struct Grower {
    began: HashMap<u64, Timestamp>,
    hops: HashMap<(What, u16, u32), u32>,
    transactions: HashMap<(What, u16, u64), u32>,
    pools: HashMap<(Kind, Place, Whose), Pool>,
    attempts: HashMap<(Kind, NodeId, Stage, Option<Name>), u32>,
    /// By dialog, the leg in which it carried the message.
    carried: HashMap<u32, u32>,
}

fn kind(leg: &Leg) -> Kind {
    (leg.seen.what, leg.means == Means::Invite)
}

impl Grower {
    /// Orders the legs of one story, and ties them into trees.
    pub fn grow(&mut self, legs: &mut [Leg], ground: &Ground<'_>) {
        if legs.len() == 1 {
            return;
        }
        self.order(legs, ground);
        let for_many = legs.iter().any(|leg| {
            let naming = ground.tables.naming(&leg.seen);
            leg.seen.what == What::Message && (naming.for_group || naming.entries != 0)
        });
        for index in 0..legs.len() {
            let found = self.parent(index, legs, ground, for_many);
            let found =
                found.map(|(parent, tie)| (self.carrier_instead(parent, index, legs, ground), tie));
            legs[index].root = index as u32;
            if let Some((parent, tie)) = found {
                let (above, opens) = (legs[parent as usize], legs[index].opens);
                let leg = &mut legs[index];
                let is_guess = tie.is_guess || !tie.by_via && for_many && is_nameless_notice(leg);
                let tie = Tie { is_guess, ..tie };
                (leg.parent, leg.tie, leg.root) = (Some(parent), tie, above.root);
                if above.is_branch() && !tie.is_guess {
                    leg.addressee = leg.addressee.or(above.addressee);
                }
                if !opens || above.opens {
                    legs[parent as usize].has_children = true;
                    legs[parent as usize].is_relayed |= !tie.by_via;
                }
            }
            self.note_retry(index, legs, ground);
            self.offer(index as u32, &legs[index]);
        }
        for index in 0..legs.len() {
            legs[index].is_superseded |=
                legs[index].parent.is_some_and(|parent| legs[parent as usize].is_superseded);
        }
        reuse(&mut self.began);
        reuse(&mut self.hops);
        reuse(&mut self.transactions);
        reuse(&mut self.pools);
        reuse(&mut self.attempts);
        reuse(&mut self.carried);
    }

    /// By time, but with causes first even where the clocks are a little, or wholly, apart.
    fn order(&mut self, legs: &mut [Leg], ground: &Ground<'_>) {
        let first = legs[0].seen.tap;
        let step = match legs.iter().all(|leg| leg.seen.tap == first) {
            true => JITTER.as_nanos() as i128 / 2,
            false if legs.iter().all(|leg| ground.taps.share_a_clock(first, leg.seen.tap)) => {
                CLOCK_ERROR.as_nanos() as i128
            }
            false => 1 << 64,
        };
        for leg in legs.iter().filter(|leg| leg.seen.path.depth > 0) {
            self.began.entry(leg.seen.path.origin).or_insert(leg.seen.time);
        }
        legs.sort_by_cached_key(|leg| {
            let began = self.began.get(&leg.seen.path.origin).unwrap_or(&leg.seen.time);
            let turn = i128::from((*began + ground.head_start(leg)).unix_nanos())
                + step * leg.stage as i128;
            (leg.seen.what != What::Message, leg.means == Means::Invite, turn, leg.seen.path.depth)
        });
    }

    fn offer(&mut self, index: u32, leg: &Leg) {
        if leg.means == Means::OffNetwork {
            return;
        }
        let (what, part, path) = (leg.seen.what, leg.seen.part, leg.seen.path);
        if path.depth > 0 {
            self.hops.insert((what, part, path.hop), index);
            self.transactions.insert((what, part, path.origin), index);
        } else if let Some(dialog) = leg.seen.dialog.filter(|_| what == What::Message) {
            self.carried.insert(dialog, index);
        }
        for place in [Place::Into(leg.dst), Place::At(leg.stage)] {
            for whose in [Whose::Anyones, Whose::Of(whose(leg))] {
                let pool = self.pools.entry((kind(leg), place, whose)).or_default();
                pool.legs.push(index);
                pool.by_stage[leg.stage as usize] += 1;
            }
        }
    }

    fn parent(
        &mut self,
        index: usize,
        legs: &[Leg],
        ground: &Ground<'_>,
        for_many: bool,
    ) -> Option<(u32, Tie)> {
        let leg = &legs[index];
        let (what, part, path) = (leg.seen.what, leg.seen.part, leg.seen.path);
        if leg.means == Means::OffNetwork {
            return None;
        }
        if path.depth > 1 {
            let is_before = |&&parent: &&u32| legs[parent as usize].seen.path.depth < path.depth;
            let by_via = self.hops.get(&(what, part, path.previous)).filter(is_before);
            let by_origin = || {
                let latest = *self.transactions.get(&(what, part, path.origin))?;
                // The latest may be a fork beside this one.
                let above = std::iter::successors(Some(latest), |&leg| legs[leg as usize].parent);
                above
                    .take(TRIES)
                    .take_while(|&leg| legs[leg as usize].seen.path.origin == path.origin)
                    .find(|leg| is_before(&leg))
            };
            if let Some(parent) = by_via.copied().or_else(by_origin) {
                let is_next = legs[parent as usize].dst == leg.src || by_via.is_some();
                return Some((parent, Tie { is_next, by_via: true, is_guess: false }));
            }
        }
        let fits = |parent: &Leg| ground.may_cause(parent, leg, for_many);
        // Without addresses, as in some logs, every leg would seem to follow from the one before.
        if path.depth <= 1
            && leg.src != leg.dst
            && let Some(found) = self.pick(Place::Into(leg.src), leg, legs, ground, &fits)
        {
            return Some(found);
        }
        let goes_on =
            |parent: &Leg| fits(parent) && !parent.has_children && ground.may_continue(parent, leg);
        let earlier_stages = [Stage::Addressed, Stage::Unaddressed, Stage::FromUser]
            .into_iter()
            .filter(|&stage| stage < leg.stage);
        self.pick(Place::At(leg.stage), leg, legs, ground, &goes_on).or_else(|| {
            earlier_stages
                .into_iter()
                .find_map(|stage| self.pick(Place::At(stage), leg, legs, ground, &fits))
        })
    }

    /// A leg of the same user; else the one that has waited longest; else one that fans out.
    fn pick(
        &mut self,
        place: Place,
        leg: &Leg,
        legs: &[Leg],
        ground: &Ground<'_>,
        fits: &dyn Fn(&Leg) -> bool,
    ) -> Option<(u32, Tie)> {
        let key = |whose: Whose| (kind(leg), place, whose);
        let tie = Tie { is_next: matches!(place, Place::Into(_)), ..Tie::default() };
        let by_stage = self.pools.get(&key(Whose::Anyones))?.by_stage;
        if let Some(pool) =
            whose(leg).and_then(|user| self.pools.get_mut(&key(Whose::Of(Some(user)))))
            && let Some(parent) = pool.waiting(legs, fits).or_else(|| pool.latest(legs, fits))
        {
            return Some((parent, tie));
        }
        // Among legs that name nobody, one that got the same answer is the likelier, and next one that got any.
        let status = |leg: &Leg| {
            ground.tables.exchanges.answer_of(leg.seen.exchange).map(|answer| answer.status)
        };
        let likelier: [&dyn Fn(&Leg) -> bool; 3] = [
            &|parent| status(parent).unwrap_or(408) == status(leg).unwrap_or(408) && fits(parent),
            &|parent| status(parent).is_some() && fits(parent),
            fits,
        ];
        let pool = self.pools.get_mut(&key(Whose::Anyones))?;
        let parent =
            likelier.into_iter().find_map(|fits| pool.waiting(legs, fits)).or_else(|| {
                [Whose::Of(None), Whose::Anyones]
                    .into_iter()
                    .find_map(|whose| self.pools.get(&key(whose))?.latest(legs, fits))
            })?;
        let above = &legs[parent as usize];
        let is_shared = leg.seen.what == What::Message && !above.is_branch();
        Some((parent, Tie { is_guess: !is_shared && by_stage[above.stage as usize] > 1, ..tie }))
    }

    /// A server's onward INVITE follows from the message that it got, more than from that INVITE.
    fn carrier_instead(&self, parent: u32, index: usize, legs: &[Leg], ground: &Ground<'_>) -> u32 {
        let (above, leg) = (&legs[parent as usize], &legs[index]);
        let dialog = above
            .seen
            .dialog
            .filter(|_| leg.means == Means::Invite && above.seen.dialog != leg.seen.dialog);
        let carrier = dialog.and_then(|dialog| self.carried.get(&dialog).copied());
        carrier
            .filter(|&carrier| !leg.opens || ground.may_precede(&legs[carrier as usize], leg))
            .unwrap_or(parent)
    }

    fn note_retry(&mut self, index: usize, legs: &mut [Leg], ground: &Ground<'_>) {
        let leg = legs[index];
        // The legs for members whose names are hidden cannot be told from retries.
        let is_anonymous =
            whose(&leg).is_none() && (leg.is_branch() || leg.seen.what != What::Message);
        if is_anonymous || leg.means == Means::OffNetwork {
            return;
        }
        let Some(earlier) =
            self.attempts.insert((kind(&leg), leg.src, leg.stage, whose(&leg)), index as u32)
        else {
            return;
        };
        let before = &legs[earlier as usize];
        let had_failed = match ground.tables.exchanges.answer_of(before.seen.exchange) {
            Some(answer) => answer.is_error() && answer.time <= leg.seen.time + JITTER,
            None => before.seen.wants_answer && before.last_copy + T1 <= leg.seen.time,
        };
        // A proxy's leg is a retry only by way of the leg above it.
        let is_new = !leg.tie.by_via || before.parent == leg.parent;
        if had_failed && is_new {
            (legs[earlier as usize].is_superseded, legs[index].is_retry) = (true, true);
        }
    }
}

impl Pool {
    fn waiting(&mut self, legs: &[Leg], fits: &dyn Fn(&Leg) -> bool) -> Option<u32> {
        let newest = legs[*self.legs.last()? as usize].seen.time;
        let is_settled = |leg: &Leg| leg.has_children || leg.seen.time + STALE < newest;
        while self.legs.get(self.settled).is_some_and(|&index| is_settled(&legs[index as usize])) {
            self.settled += 1;
        }
        let is_free =
            |&index: &u32| !legs[index as usize].has_children && fits(&legs[index as usize]);
        let found =
            self.legs[self.settled..].iter().take(4 * TRIES).position(is_free)? + self.settled;
        // Refused legs get no child, and must not fill the view.
        self.settled = self.settled.max(found.saturating_sub(2 * TRIES));
        Some(self.legs[found])
    }

    fn latest(&self, legs: &[Leg], fits: &dyn Fn(&Leg) -> bool) -> Option<u32> {
        self.legs.iter().rev().take(TRIES).copied().find(|&index| fits(&legs[index as usize]))
    }
}
