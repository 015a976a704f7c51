//! Weighs the legs that concern one recipient, or all of them.

use std::time::Duration;

use journeys::log::content::What;
use journeys::log::sighting::Means;
use journeys::model::leg::{End, Leg};
use journeys::model::story::Story;
use journeys::model::taps::Moment;
use mcdata_codec::SdsDisposition;
use records::Outcome;
use smallvec::SmallVec;

use super::fate::{Basis, Fate};

/// Legs, by their index in the story.
#[derive(Clone, Default)]
pub struct Case {
    /// Those at which the message arrives, fails, or is last seen.
    pub ends: SmallVec<[u32; 2]>,
    /// Every leg of the notifications.
    pub notices: SmallVec<[u32; 8]>,
    /// It may have branches that no tap saw, so the failure of these proves nothing.
    pub is_partial: bool,
}

pub struct Judge<'a> {
    pub story: Story<'a>,
    pub is_requested: bool,
}

impl Judge<'_> {
    pub fn fate(&self, case: &Case) -> Fate {
        let story = self.story;
        let has = |is_wanted: fn(What) -> bool| {
            case.notices.iter().any(|&leg| is_wanted(story.leg(leg).seen.what))
        };
        let is_reached = has(What::proves_reach)
            || case.ends.iter().any(|&leg| story.leg(leg).end == End::Reached);
        let failure = self.failure(case).filter(|_| !is_reached);
        let is_prevented = has(|what| what == What::Sds(SdsDisposition::PreventedBySystem));
        let is_resent =
            story.model.sequels.get(&story.number).is_some_and(|sequel| sequel.is_resent);
        let outcome = match failure.map(|leg| story.leg(leg).end) {
            _ if has(What::is_reading) => Outcome::Read,
            _ if has(What::is_delivery) => Outcome::Delivered,
            _ if has(What::is_failure) => Outcome::Undelivered,
            Some(End::Refused { .. }) => Outcome::Rejected,
            Some(End::Unanswered) => Outcome::Unanswered,
            _ if !self.is_requested || is_resent => Outcome::Sent,
            None if !is_prevented && self.is_too_soon(case) => Outcome::Pending,
            _ => Outcome::Unconfirmed,
        };
        let [delivered, read] =
            [What::is_delivery, What::is_reading].map(|is_wanted| self.latency(case, is_wanted));
        let (failed_at, refused_by) = match failure.map(|leg| (leg, story.leg(leg).end)) {
            Some((_, End::Refused { at, by })) => {
                (Some(at), Some(by).filter(|_| outcome == Outcome::Rejected))
            }
            _ => (failure, None),
        };
        Fate {
            outcome,
            reached: (is_reached || failure.is_some()).then_some(is_reached),
            failed_at,
            refused_by,
            sender_informed: self.is_sender_informed(case, outcome),
            delivered: delivered.map(|(latency, _)| latency),
            read: read.map(|(latency, _)| latency),
            basis: delivered.or(read).map(|(_, basis)| basis),
        }
    }

    /// The leg that stands for the failure, if every branch has failed. One that was kept or never
    /// answered comes before an error, which has to have ended all of them to be the verdict.
    fn failure(&self, case: &Case) -> Option<u32> {
        let mut worst = None;
        for &index in case.ends.iter().filter(|&&leg| !self.story.leg(leg).is_superseded) {
            let leg = self.story.leg(index);
            let weight = match leg.end {
                End::Refused { .. } => 0,
                End::Unanswered => 1,
                End::Kept => 2,
                _ => return None,
            };
            worst = worst.max(Some((weight, leg.seen.time, index)));
        }
        worst.filter(|_| !case.is_partial).map(|(.., index)| index)
    }

    /// Whether every tap on the way back stopped before a notification was due.
    fn is_too_soon(&self, case: &Case) -> bool {
        let (story, model) = (self.story, self.story.model);
        let last =
            case.ends.iter().copied().max_by_key(|&leg| story.leg(leg).seen.time).unwrap_or(0);
        let (end, wait) = (story.leg(last), model.tables.profile.tolerances.notification);
        let is_stored = story
            .upwards(last)
            .any(|(_, leg)| model.answer(leg).is_some_and(|answer| answer.tells_of_delay()));
        is_stored
            || !story.upwards(last).any(|(_, leg)| {
                let time = if model.taps.share_a_clock(leg.seen.tap, end.seen.tap) {
                    end.seen.time
                } else {
                    leg.seen.time
                };
                model.taps.lasts(model.way_back(leg), Moment { tap: leg.seen.tap, time }, wait)
            })
    }

    /// From the message's first sighting to the notification's, by one clock.
    fn latency(&self, case: &Case, is_wanted: fn(What) -> bool) -> Option<(Duration, Basis)> {
        let (story, taps) = (self.story, &self.story.model.taps);
        let notices =
            case.notices.iter().map(|&leg| story.leg(leg)).filter(|leg| is_wanted(leg.seen.what));
        let by_clock_of = |start: &Leg| {
            notices
                .clone()
                .filter(|leg| taps.share_a_clock(start.seen.tap, leg.seen.tap))
                .min_by_key(|leg| leg.seen.time)
        };
        notices.clone().next()?;
        let (start, end) =
            story.hops().iter().take(64).find_map(|start| Some((start, by_clock_of(start)?)))?;
        let is_on_senders_link = match start.means {
            Means::OffNetwork => end.seen.tap == start.seen.tap,
            _ => end.dst == start.src && (end.seen.tap == start.seen.tap || !end.is_origin()),
        };
        let basis = match start.is_origin() {
            true if is_on_senders_link => Basis::RoundTrip,
            // Without its INVITE, an MSRP leg may be a server's.
            true if end.is_origin() && (start.means != Means::Msrp || start.author.is_some()) => {
                Basis::OneWay
            }
            _ => Basis::Partial,
        };
        Some((taps.elapsed(start.moment(), end.moment())?, basis))
    }

    /// Of the notification that gave the outcome.
    fn is_sender_informed(&self, case: &Case, outcome: Outcome) -> Option<bool> {
        let counts = |what: What| match outcome {
            Outcome::Read => what.is_reading(),
            Outcome::Delivered => what.is_delivery(),
            Outcome::Undelivered => what.is_failure(),
            _ => true,
        };
        let legs = case.notices.iter().map(|&leg| self.story.leg(leg));
        let mut ends = legs
            .filter(|leg| counts(leg.seen.what) && leg.end != End::Passed && !leg.is_superseded)
            .map(|leg| leg.end);
        if ends.clone().any(|end| end == End::Reached) {
            return Some(true);
        }
        (ends.clone().next().is_some() && ends.all(|end| end != End::Open)).then_some(false)
    }
}
