//! Whether a tap would have seen a relay hand something on.
//!
//! A capture does not say which links it covers. All that can be known is which ways out of a node
//! it has shown, which users lie behind them, and whether anything is known to have left unseen.

use std::time::Duration;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::leg::Leg;
use super::nodes::{NodeId, Nodes};
use super::stance::Stage;
use super::taps::Taps;
use crate::log::content::What;
use crate::log::names::Name;
use crate::log::sighting::Means;

/// Beyond this many next hops, a node is not judged.
const MOST_EXITS: usize = 64;

#[derive(Default)]
struct Ways {
    /// The servers that it was seen to forward to.
    servers: SmallVec<[NodeId; 4]>,
    /// Whether it sends straight to devices: by SIP, and by MSRP.
    has_devices: [bool; 2],
    views: SmallVec<[View; 2]>,
    /// It turns another server's request into requests for single recipients.
    picks_recipients: bool,
    /// Something is known to have come in or gone out unseen.
    is_blind: bool,
}

/// What one tap saw of a node.
struct View {
    tap: u32,
    neighbour: NodeId,
    has_several: bool,
    saw_it_forward: bool,
}

#[derive(Default)]
pub struct Exits {
    /// For each tap, the nodes that are on every link that it saw. It is on one of their hosts, or
    /// if there is none, on a mirror port.
    hosts: HashMap<u32, SmallVec<[NodeId; 2]>>,
    ways: HashMap<NodeId, Ways>,
    /// The neighbour behind which a user, or a group's members, were last seen.
    towards: HashMap<(NodeId, Name), NodeId>,
}

impl Exits {
    pub fn registered(&mut self, user: Name, [src, dst]: [NodeId; 2]) {
        self.towards.insert((dst, user), src);
    }

    /// Takes the legs of one story.
    pub fn observe(
        &mut self,
        legs: &[Leg],
        group: Option<Name>,
        nodes: &Nodes,
        taps: &Taps,
        wait: Duration,
    ) {
        let is_notified = legs.iter().any(|leg| leg.seen.what.proves_reach());
        let is_seen_to_arrive =
            legs.iter().any(|leg| leg.seen.what == What::Message && leg.to_user);
        for leg in legs {
            let parent = leg.parent.map(|parent| &legs[parent as usize]);
            let link = [leg.src, leg.dst];
            self.hosts
                .entry(leg.seen.tap)
                .or_insert(link.into())
                .retain(|node| link.contains(node));
            for (node, other) in [(leg.src, leg.dst), (leg.dst, leg.src)] {
                if nodes.get(node).forwards {
                    self.ways.entry(node).or_default().view(leg.seen.tap, other);
                }
            }
            if nodes.get(leg.dst).forwards {
                let author = leg.author.filter(|_| !leg.is_branch());
                self.towards.extend(author.map(|author| ((leg.dst, author), leg.src)));
                let went_on_unseen = leg.carries_message()
                    && !leg.has_children
                    && !leg.is_superseded
                    && is_notified
                    && !is_seen_to_arrive
                    && !leg.is_branch();
                self.ways.entry(leg.dst).or_default().is_blind |= went_on_unseen;
            }
            if let Some(ways) = parent
                .filter(|_| !leg.tie.is_next)
                .and_then(|parent| self.ways.get_mut(&parent.dst))
            {
                ways.is_blind = true;
            }
            let Some(ways) = self.ways.get_mut(&leg.src) else { continue };
            if let Some(parent) = parent.filter(|_| leg.tie.is_next) {
                ways.picks_recipients |= parent.stage == Stage::Unaddressed && leg.is_branch();
                if let Some(view) = ways.view(leg.seen.tap, leg.dst) {
                    view.saw_it_forward |= parent.seen.tap == leg.seen.tap;
                }
            } else {
                // At its start a capture shows what came in before.
                ways.is_blind |= leg.seen.time.since(taps.get(leg.seen.tap).start) > wait;
            }
            if nodes.get(leg.dst).is_device() {
                ways.has_devices[usize::from(leg.means == Means::Msrp)] = true;
            } else if ways.servers.len() <= MOST_EXITS && !ways.servers.contains(&leg.dst) {
                ways.servers.push(leg.dst);
            }
            if leg.is_branch() || leg.to_user {
                let group = group.filter(|_| leg.tie.is_next && leg.seen.what == What::Message);
                self.towards.extend(
                    [leg.addressee, group]
                        .into_iter()
                        .flatten()
                        .map(|name| ((leg.src, name), leg.dst)),
                );
            }
        }
    }

    pub fn is_blind(&self, node: NodeId) -> bool {
        self.ways.get(&node).is_none_or(|ways| ways.is_blind)
    }

    /// Whether this tap is on the node's host, or sees as much as if it were.
    pub fn surrounds(&self, tap: u32, node: NodeId) -> bool {
        let has_one_link = self.hosts.get(&tap).is_some_and(|hosts| hosts.len() == 2);
        let view =
            self.ways.get(&node).and_then(|ways| ways.views.iter().find(|view| view.tap == tap));
        view.is_some_and(|view| view.has_several || has_one_link && view.saw_it_forward)
    }

    /// Whether the far end of `leg` cannot have asked another server without its tap seeing that.
    pub fn ends_in_view(&self, leg: &Leg) -> bool {
        // A controlling function answers for itself.
        let picks = self.ways.get(&leg.dst).is_some_and(|ways| ways.picks_recipients);
        picks && leg.stage == Stage::Unaddressed || self.surrounds(leg.seen.tap, leg.dst)
    }

    /// Whether anything that the far end of `leg` sent on towards `target` is in the capture.
    pub fn would_show(
        &self,
        leg: &Leg,
        target: Option<Name>,
        nodes: &Nodes,
        taps: &Taps,
        wait: Duration,
    ) -> bool {
        let Some(ways) = self.ways.get(&leg.dst).filter(|ways| ways.servers.len() <= MOST_EXITS)
        else {
            return false;
        };
        let host = nodes.address(leg.dst).ip;
        let is_watched =
            |&next: &NodeId| taps.runs((host, nodes.address(next).ip), leg.moment(), wait);
        let way_is_known = match target.and_then(|target| self.towards.get(&(leg.dst, target))) {
            Some(next) => is_watched(next),
            // Each device's link may have been captured on its own, or not at all.
            None if ways.has_devices[usize::from(leg.means == Means::Msrp)] || ways.is_blind => {
                false
            }
            // A hidden name cannot be looked up, but a mirror port is taken to have a whole network.
            None if target.is_none()
                && self.hosts.get(&leg.seen.tap).is_some_and(SmallVec::is_empty) =>
            {
                true
            }
            None => ways.views.iter().any(|view| view.tap == leg.seen.tap && view.has_several),
        };
        way_is_known
            && self.ends_in_view(leg)
            && !host.is_unspecified()
            && ways.servers.iter().all(is_watched)
            && taps.is_intact_at(host, leg.seen.time, wait)
    }
}

impl Ways {
    fn view(&mut self, tap: u32, neighbour: NodeId) -> Option<&mut View> {
        if self.views.len() < MOST_EXITS && self.views.iter().all(|view| view.tap != tap) {
            self.views.push(View { tap, neighbour, has_several: false, saw_it_forward: false });
        }
        let view = self.views.iter_mut().find(|view| view.tap == tap)?;
        view.has_several |= view.neighbour != neighbour;
        Some(view)
    }
}
