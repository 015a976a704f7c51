//! Says what happens at the far end of each leg, as far as the taps can tell.

use std::time::Duration;

use super::leg::{End, Leg};
use super::stance::Stage;
use super::story::Story;
use crate::log::content::What;
use crate::log::exchanges::Answer;
use crate::log::names::Name;
use crate::log::sighting::Means;

/// How long a client may take to follow a challenge or a redirection.
const FOLLOW_UP: Duration = Duration::from_secs(2);
/// The longest gap between the copies of a SIP request, T2 (RFC 3261 17.1.2.2).
const T2: Duration = Duration::from_secs(4);

struct Judge<'a> {
    story: Story<'a>,
    for_many: bool,
    /// Whom the message is for, and whom its notifications.
    targets: [Option<Name>; 2],
    /// The last few legs whose cause was not seen. Any of them may continue a leg that seems to end.
    loose: Vec<&'a Leg>,
    is_notified: bool,
}

/// Adds one for each leg.
pub fn of(story: Story<'_>, ends: &mut Vec<End>) {
    let is_loose = |leg: &&Leg| {
        !leg.tie.is_next
            && !leg.tie.by_via
            && !leg.opens
            && (leg.parent.is_some() || !leg.is_origin())
    };
    let judge = Judge {
        story,
        for_many: story.is_for_many(),
        targets: [story.group().or(story.recipient()), story.sender()],
        loose: [story.outward(), story.notifications()]
            .iter()
            .flat_map(|legs| legs.iter().rev().filter(is_loose).take(16))
            .collect(),
        is_notified: story.notices().next().is_some(),
    };
    ends.extend((0..story.legs.len() as u32).map(|index| judge.end(index)));
}

impl Judge<'_> {
    fn end(&self, index: u32) -> End {
        let (model, leg) = (self.story.model, self.story.leg(index));
        let answer = model.answer(leg);
        let goes_on_renamed = || {
            model
                .sequels
                .get(&self.story.number)
                .is_some_and(|sequel| sequel.leg == index || sequel.is_resent)
        };
        match answer {
            _ if leg.opens => End::Passed,
            // A proxy passes on the user's own answer.
            Some(Answer { status: 200, .. })
                if leg.has_children
                    && !leg.is_relayed
                    && leg.to_user
                    && leg.means == Means::Message =>
            {
                End::Reached
            }
            _ if leg.has_children => End::Passed,
            _ if leg.means == Means::OffNetwork || goes_on_renamed() => End::Open,
            Some(answer) if answer.tells_of_delay() => End::Open,
            Some(answer)
                if answer.is_step()
                    && !model.taps.lasts(model.way_back(leg), leg.moment(), FOLLOW_UP) =>
            {
                End::Open
            }
            Some(answer) if answer.is_error() => End::Refused { at: index, by: index },
            // The message that would follow may take a way that no tap sees.
            Some(_) if leg.means == Means::Invite => End::Open,
            Some(answer) => self.accepted(leg, answer),
            None => self.silent(index),
        }
    }

    fn accepted(&self, leg: &Leg, answer: &Answer) -> End {
        let (model, is_message) = (self.story.model, leg.seen.what == What::Message);
        let (node, target) = (model.nodes.get(leg.dst), self.targets[usize::from(!is_message)]);
        let target = leg.addressee.filter(|_| is_message && leg.is_branch()).or(target);
        let is_at_home = node.is_device()
            && (node.user.is_some() && node.user == target || !is_message && self.is_senders(leg));
        let is_users_answer = answer.status == 200 && leg.to_user;
        if is_at_home && answer.status == 200 || is_users_answer && !node.relays {
            End::Reached
        } else if self.is_kept(leg, target) {
            End::Kept
        } else if is_users_answer && leg.stage == Stage::ToUser && leg.means == Means::Message {
            End::Reached
        } else {
            End::Open
        }
    }

    fn is_senders(&self, leg: &Leg) -> bool {
        let first = self.story.first();
        first.seen.what == What::Message && first.is_origin() && first.src == leg.dst
    }

    fn is_kept(&self, leg: &Leg, target: Option<Name>) -> bool {
        let model = self.story.model;
        let may_continue = |other: &&Leg| {
            other.seen.what == leg.seen.what
                && !std::ptr::eq(*other, leg)
                && (other.src == leg.dst
                    || other.seen.time > leg.seen.time
                    || !model.taps.share_a_clock(other.seen.tap, leg.seen.tap))
        };
        // A notification proves that the message went on, seen or not.
        let is_disproved = self.is_notified
            && leg.seen.what == What::Message
            && !(self.for_many && leg.is_branch());
        // Where its INVITE was missed, the one that follows cannot be tied to it.
        let lacks_dialog = leg.means == Means::Msrp
            && leg.seen.dialog.is_none()
            && !model.tables.dialogs.is_empty();
        !is_disproved
            && !lacks_dialog
            && !model.version(leg).partial
            && !self.loose.iter().any(may_continue)
            && model.exits.would_show(
                leg,
                target,
                &model.nodes,
                &model.taps,
                model.tables.profile.tolerances.answer,
            )
    }

    /// The leg itself has no answer in the capture, but one above it may.
    fn silent(&self, index: u32) -> End {
        let (model, leg) = (self.story.model, self.story.leg(index));
        let (wait, way_back) = (model.tables.profile.tolerances.answer, model.way_back(leg));
        let mut is_one_transaction = true;
        for (_, below) in self.story.upwards(index) {
            let Some(by) = below.parent.filter(|_| !below.tie.is_guess) else { break };
            let above = self.story.leg(by);
            is_one_transaction &= below.tie.by_via;
            match model.answer(above) {
                _ if self.for_many && below.is_branch() && !above.is_branch() => break,
                Some(answer) if answer.tells_of_delay() => return End::Open,
                Some(answer) if answer.is_error() => {
                    let until_error = answer.time.since(leg.seen.time);
                    let is_seen_silent = leg.last_copy > leg.seen.time + Duration::from_millis(400)
                        || model.taps.sees(way_back)
                            && model.taps.would_show(way_back, leg.moment(), until_error);
                    return End::Refused { at: if is_seen_silent { index } else { by }, by };
                }
                Some(_) if is_one_transaction => return End::Open,
                _ => {}
            }
        }
        // A sender that repeats itself to the end has heard nothing, whatever the tap sees.
        let gave_up = leg.copies > 2
            && leg.last_copy.since(leg.seen.time) + T2 >= wait
            && model.taps.is_intact_between(way_back, leg.seen.time, wait);
        let is_unanswered = leg.seen.wants_answer
            && (gave_up || model.taps.would_show(way_back, leg.moment(), wait));
        if is_unanswered { End::Unanswered } else { End::Open }
    }
}
