//! The finished model, and the view of it that one Message ID has.

use std::ops::Range;
use std::time::Duration;

use foldhash::HashMap;
use mcdata_codec::Uuid;

use super::clocks::Setting;
use super::exits::Exits;
use super::leg::Leg;
use super::nodes::Nodes;
use super::stance::Stage;
use super::taps::{Direction, Moment, Taps};
use super::users::Users;
use crate::findings::Blame;
use crate::log::content::{Said, Version, What};
use crate::log::exchanges::Answer;
use crate::log::names::Name;
use crate::log::sighting::{Means, Naming, Route, Sighting};
use crate::log::store::Tables;

pub struct Model {
    pub tables: Tables,
    pub users: Users,
    pub nodes: Nodes,
    pub taps: Taps,
    /// For each tap.
    pub settings: Vec<Setting>,
    pub exits: Exits,
    pub legs: Vec<Leg>,
    /// The legs of each story.
    pub spans: Vec<Range<u32>>,
    /// Every off-network copy, by story and time.
    pub copies: Vec<Sighting>,
    /// By story.
    pub sequels: HashMap<u32, Sequel>,
}

/// A message goes on under another Message ID.
#[derive(Clone, Copy)]
pub struct Sequel {
    /// The last leg with the old ID.
    pub leg: u32,
    pub story: u32,
    /// Its sender was redirected or challenged, and sent it anew. Otherwise a relay changed the ID.
    pub is_resent: bool,
}

impl Model {
    pub fn story(&self, number: u32) -> Story<'_> {
        let span = &self.spans[number as usize];
        Story { model: self, number, legs: &self.legs[span.start as usize..span.end as usize] }
    }

    pub fn stories(&self) -> impl Iterator<Item = Story<'_>> + Clone {
        (0..self.spans.len() as u32)
            .map(|number| self.story(number))
            .filter(|story| !story.legs.is_empty())
    }

    pub fn text(&self, name: Name) -> &str {
        self.tables.names.text(name)
    }

    pub fn route(&self, leg: &Leg) -> &Route {
        self.tables.route(&leg.seen)
    }

    pub fn naming(&self, leg: &Leg) -> &Naming {
        self.tables.naming(&leg.seen)
    }

    pub fn version(&self, leg: &Leg) -> &Version {
        self.tables.version(&leg.seen)
    }

    pub fn answer(&self, leg: &Leg) -> Option<&Answer> {
        self.tables.exchanges.answer_of(leg.seen.exchange)
    }

    /// From a leg's first copy to its answer.
    pub fn answer_time(&self, leg: &Leg) -> Option<Duration> {
        let answer = self.answer(leg)?;
        self.taps.elapsed(leg.moment(), Moment { tap: answer.tap, time: answer.time })
    }

    /// A proxy that only ever gets one user's requests looks like a device, so this asks for more.
    pub fn ends_at_device(&self, leg: &Leg) -> bool {
        let (src, dst) = (self.nodes.get(leg.src), self.nodes.get(leg.dst));
        dst.is_device()
            && (dst.originates
                || leg.to_user
                    && (src.faces_devices || leg.is_origin() || leg.means == Means::Msrp))
    }

    /// The way that its answer takes.
    pub fn way_back(&self, leg: &Leg) -> Direction {
        (self.route(leg).dst.ip(), self.route(leg).src.ip())
    }
}

/// The journeys of one message and of its notifications. A story without a Message ID is that of
/// an INVITE which no message followed, or of a damaged request.
#[derive(Clone, Copy)]
pub struct Story<'a> {
    pub model: &'a Model,
    pub number: u32,
    /// Never empty.
    pub legs: &'a [Leg],
}

impl<'a> Story<'a> {
    pub fn id(self) -> Option<Uuid> {
        self.model.tables.message_id(self.number)
    }

    pub fn said(self) -> Option<&'a Said> {
        self.model.tables.stories.get_index(self.number as usize).map(|(_, said)| said)
    }

    pub fn first(self) -> &'a Leg {
        &self.legs[0]
    }

    pub fn leg(self, index: u32) -> &'a Leg {
        &self.legs[index as usize]
    }

    pub fn parent(self, leg: &Leg) -> Option<&'a Leg> {
        leg.parent.map(|parent| self.leg(parent))
    }

    /// A leg and those above it. The limit keeps a routing loop from costing its square.
    pub fn upwards(self, index: u32) -> impl Iterator<Item = (u32, &'a Leg)> + Clone {
        let indices = std::iter::successors(Some(index), move |&index| self.leg(index).parent);
        indices.take(64).map(move |index| (index, self.leg(index)))
    }

    /// The legs of the message, and its INVITEs.
    pub fn outward(self) -> &'a [Leg] {
        &self.legs[..self.legs.partition_point(|leg| leg.seen.what == What::Message)]
    }

    /// The legs that hold the message.
    pub fn hops(self) -> &'a [Leg] {
        &self.legs[..self.legs.partition_point(Leg::carries_message)]
    }

    pub fn invites(self) -> &'a [Leg] {
        &self.outward()[self.hops().len()..]
    }

    pub fn notifications(self) -> &'a [Leg] {
        &self.legs[self.outward().len()..]
    }

    /// The first leg of each notification, with its index.
    pub fn notices(self) -> impl Iterator<Item = (u32, &'a Leg)> + Clone {
        (self.outward().len() as u32..)
            .zip(self.notifications())
            .filter(|(_, leg)| leg.parent.is_none())
    }

    /// Of its first whole leg.
    pub fn version(self) -> &'a Version {
        let mut versions = self.hops().iter().map(|leg| self.model.version(leg));
        versions.find(|version| !version.partial).unwrap_or(self.model.version(self.first()))
    }

    pub fn sender(self) -> Option<Name> {
        self.outward().iter().find_map(|leg| leg.author)
    }

    pub fn group(self) -> Option<Name> {
        self.outward().iter().find_map(|leg| self.model.naming(leg).group)
    }

    /// The entries of its resource list, if that has several.
    pub fn listed(self) -> &'a [Name] {
        let mut lists = self.outward().iter().map(|leg| self.model.naming(leg).entries);
        &self.model.tables.lists[lists.find(|&list| list != 0).unwrap_or(0) as usize]
    }

    /// To a group, even one whose name is hidden, or to a list.
    pub fn is_for_many(self) -> bool {
        self.outward()
            .iter()
            .map(|leg| self.model.naming(leg))
            .any(|naming| naming.for_group || naming.entries != 0)
    }

    /// Of a one-to-one message: the user that it last went to, which resolves a functional alias.
    pub fn recipient(self) -> Option<Name> {
        let first = self.model.version(self.first());
        let own = self.outward().iter().filter(|leg| {
            let is_same_message =
                self.model.version(self.leg(leg.root)) == first || leg.means == Means::Invite;
            is_same_message && !leg.is_superseded && leg.addressee.is_some()
        });
        let last = own.max_by_key(|leg| leg.stage).and_then(|leg| leg.addressee);
        let notifier = || {
            self.notices()
                .filter(|(_, leg)| leg.seen.what.proves_reach())
                .find_map(|(_, leg)| leg.author)
        };
        last.or_else(notifier).filter(|_| !self.is_for_many())
    }

    pub fn cell(self) -> Option<Name> {
        self.outward()
            .iter()
            .filter(|leg| !leg.is_branch() || leg.from_user)
            .find_map(|leg| self.model.naming(leg).cell)
    }

    /// Since the leg that caused it.
    pub fn after(self, leg: &Leg) -> Option<Duration> {
        self.model.taps.elapsed(self.parent(leg)?.moment(), leg.moment())
    }

    /// Whether the far end of a failed leg may have handed it to a node that no tap saw, so that
    /// the failure may be that node's.
    pub fn may_have_failed_beyond(self, leg: &Leg) -> bool {
        !self.model.ends_at_device(leg) && (leg.has_children || !self.model.exits.ends_in_view(leg))
    }

    /// Whether nobody but this leg's sender can have had it since the leg before. A function that
    /// takes a user's request and gives out the recipient's may have a controlling function behind it.
    pub fn is_senders_doing(self, leg: &Leg) -> bool {
        self.parent(leg).filter(|_| leg.tie.is_next).is_some_and(|parent| {
            let skips_a_stage = parent.stage == Stage::FromUser && leg.is_branch();
            !skips_a_stage
                || parent.seen.tap == leg.seen.tap
                    && self.model.exits.surrounds(leg.seen.tap, leg.src)
        })
    }

    /// For a sentence: where a leg came to differ from its parent.
    pub fn whereabouts(self, parent: &Leg, leg: &Leg) -> String {
        let [before, src] = [parent.dst, leg.src].map(|node| self.model.nodes.describe(node));
        match parent.dst == leg.src {
            _ if self.is_senders_doing(leg) => format!("at {src}"),
            true => format!("at {src}, or at a server behind it that no tap saw"),
            false => format!("somewhere from {before} to {src}"),
        }
    }

    /// For a sentence: `DELIVERED from sip:bob@example.org`.
    pub fn describe(self, leg: &Leg) -> String {
        let author = leg.author.map(|name| format!(" from {}", self.model.text(name)));
        format!("{}{}", leg.seen.what, author.unwrap_or_default())
    }

    /// For a fault in this leg that is nobody's for certain.
    pub fn blame(self, leg: &Leg) -> Blame {
        Blame {
            frames: vec![leg.seen.frame],
            time: Some(leg.seen.time),
            message_id: self.id(),
            ..Blame::default()
        }
    }

    /// Blames whoever wrote the message or notification, unless a server that may have changed it
    /// came before the first tap.
    pub fn blame_author(self, leg: &Leg) -> Blame {
        let root = self.leg(leg.root);
        let address = || root.is_origin().then(|| self.model.nodes.address(root.src).to_string());
        let author =
            root.author.filter(|_| root.from_user).map(|name| self.model.text(name).into());
        Blame { party: author.or_else(address), ..self.blame(leg) }
    }

    /// Blames the node that sent this leg, if no other can have changed it.
    pub fn blame_relay(self, leg: &Leg) -> Blame {
        let party =
            self.is_senders_doing(leg).then(|| self.model.nodes.address(leg.src).to_string());
        Blame { party, ..self.blame(leg) }
    }
}
