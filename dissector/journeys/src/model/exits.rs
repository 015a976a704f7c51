//! Whether a tap would have seen a relay hand something on.
//!
//! A capture does not say which links it covers. All that can be known is which ways out of a node
//! it has shown, which users lie behind them, and whether anything is known to have left unseen.

use std::time::Duration;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::leg::Leg;
use super::nodes::{NodeId, Nodes};
use super::taps::Taps;
use crate::log::content::What;
use crate::log::names::Name;

/// Beyond this many next hops, a node is not judged.
const MOST_EXITS: usize = 64;

#[derive(Default)]
struct Ways {
    /// The servers that it was seen to forward to.
    servers: SmallVec<[NodeId; 4]>,
    has_devices: bool,
    /// For each tap a neighbour, and whether that tap saw a second.
    neighbours: SmallVec<[(u32, NodeId, bool); 2]>,
    /// Something is known to have come in or gone out unseen.
    is_blind: bool,
}

#[derive(Default)]
pub struct Exits {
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
            for (node, other) in [(leg.src, leg.dst), (leg.dst, leg.src)] {
                if nodes.get(node).forwards {
                    self.ways.entry(node).or_default().note_neighbour(leg.seen.tap, other);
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
            if !leg.tie.is_next {
                // At its start a capture shows what came in before.
                ways.is_blind |= leg.seen.time.since(taps.get(leg.seen.tap).start) > wait;
            }
            if nodes.get(leg.dst).is_device() {
                ways.has_devices = true;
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

    /// Whether the far end of `leg` is known to forward, and only ever in view of running taps.
    pub fn is_surrounded(&self, leg: &Leg, nodes: &Nodes, taps: &Taps, span: Duration) -> bool {
        let host = nodes.address(leg.dst).ip;
        self.ways.get(&leg.dst).is_some_and(|ways| {
            !ways.is_blind
                && ways
                    .servers
                    .iter()
                    .all(|&next| taps.runs((host, nodes.address(next).ip), leg.moment(), span))
        })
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
            None if ways.has_devices || ways.is_blind => false,
            None => ways
                .neighbours
                .iter()
                .any(|&(tap, _, has_several)| tap == leg.seen.tap && has_several),
        };
        way_is_known
            && !host.is_unspecified()
            && ways.servers.iter().all(is_watched)
            && taps.is_intact_at(host, leg.seen.time, wait)
    }
}

impl Ways {
    fn note_neighbour(&mut self, tap: u32, neighbour: NodeId) {
        let has_room = self.neighbours.len() < MOST_EXITS;
        match self.neighbours.iter_mut().find(|(known, ..)| *known == tap) {
            Some((_, first, has_several)) => *has_several |= *first != neighbour,
            None if has_room => self.neighbours.push((tap, neighbour, false)),
            None => {}
        }
    }
}
