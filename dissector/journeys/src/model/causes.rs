//! Whether one leg can have caused another.

use std::time::Duration;

use super::leg::Leg;
use super::stance::Stage;
use super::taps::Taps;
use super::users::Users;
use crate::log::content::What;
use crate::log::names::Name;
use crate::log::sighting::Means;
use crate::log::store::Tables;

/// By how much an effect may seem to precede its cause: at one tap, and at two whose clocks were set.
pub const JITTER: Duration = Duration::from_millis(2);
pub const CLOCK_ERROR: Duration = Duration::from_millis(250);

pub struct Ground<'a> {
    pub tables: &'a Tables,
    pub users: &'a Users,
    pub taps: &'a Taps,
}

/// A message's recipient once a server has picked one, or a notification's author.
pub fn whose(leg: &Leg) -> Option<Name> {
    if leg.seen.what == What::Message {
        leg.addressee.filter(|_| leg.is_branch())
    } else {
        leg.author
    }
}

pub fn is_nameless_notice(leg: &Leg) -> bool {
    leg.seen.what != What::Message && leg.author.is_none()
}

impl Ground<'_> {
    pub fn may_precede(&self, cause: &Leg, effect: &Leg) -> bool {
        let slack = if cause.seen.tap == effect.seen.tap { JITTER } else { CLOCK_ERROR };
        cause.seen.time <= effect.seen.time + slack + self.head_start(effect)
            || !self.taps.share_a_clock(cause.seen.tap, effect.seen.tap)
    }

    /// A relay hands on chunks as they come, so its leg may break off before the one it got is whole.
    pub fn head_start(&self, leg: &Leg) -> Duration {
        let is_broken_off = leg.means == Means::Msrp && self.tables.version(&leg.seen).partial;
        if is_broken_off { self.tables.profile.tolerances.answer } else { Duration::ZERO }
    }

    /// Whether `leg` had its final answer, or its error, well before `later` was sent.
    fn was_answered_before(&self, leg: &Leg, later: &Leg, only_errors: bool) -> bool {
        self.tables.exchanges.answer_of(leg.seen.exchange).is_some_and(|answer| {
            let slack = if answer.tap == later.seen.tap { Duration::ZERO } else { CLOCK_ERROR };
            (!only_errors || answer.is_error() && !answer.tells_of_delay())
                && self.taps.share_a_clock(answer.tap, later.seen.tap)
                && answer.time + slack <= later.seen.time
        })
    }

    pub fn may_cause(&self, parent: &Leg, child: &Leg, for_many: bool) -> bool {
        let sent = |leg: &Leg| self.tables.version(&leg.seen).sent;
        let is_in_turn = parent.dst == child.src && !parent.has_children;
        let is_for_another = (for_many || child.seen.what != What::Message)
            && !self.users.may_be_one(whose(parent), whose(child))
            && !(is_in_turn && self.users.may_be_renamed(whose(parent), whose(child)));
        // Of a group's notifications that name nobody, each can follow only from one that is waiting.
        let is_unfounded = for_many && is_nameless_notice(child) && !is_in_turn;
        // A device that had a message may use its ID for one of its own.
        let is_its_own = child.stage == Stage::FromUser
            && !self.users.may_be_one(parent.author, child.author)
            && (sent(parent) != sent(child) || child.dst == parent.src);
        (parent.stage <= child.stage || child.to_user && parent.stage < Stage::ToUser)
            && (self.head_start(child).is_zero() || parent.src != child.dst)
            && !is_for_another
            && !is_unfounded
            && !is_its_own
            && self.may_precede(parent, child)
            && !self.was_answered_before(parent, child, true)
    }

    /// Across hops that were not captured, and with no change of stage to show the way.
    pub fn may_continue(&self, parent: &Leg, child: &Leg) -> bool {
        let sent = |leg: &Leg| self.tables.version(&leg.seen).sent;
        parent.src != child.src
            && parent.dst != child.dst
            && parent.author == child.author
            && self.head_start(child).is_zero()
            && sent(parent) == sent(child)
            && (child.stage == Stage::FromUser || !self.was_answered_before(parent, child, false))
    }
}
