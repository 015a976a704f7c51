//! Messages that a relay accepted and did not hand on as they were (TS 24.582 6.2, 6.3).

use foldhash::{HashMap, HashSet};
use mcdata_codec::DateTime;
use records::{Carrier, rule};

use crate::findings::Findings;
use crate::outcome::Story;
use crate::sighting::Sighting;
use crate::trial::{Name, Node};

/// A node, and what stays of a message whose Message ID it replaces: sender, time and payload.
type Likeness = (Node, Name, DateTime, u32);

pub(super) struct Relays<'a> {
    forwarding: HashSet<Node>,
    /// The first sightings of messages that appear at a node which also receives some.
    appearing: HashMap<Likeness, &'a Sighting>,
}

fn likeness(node: Node, sighting: &Sighting) -> Option<Likeness> {
    Some((node, sighting.sender?, sighting.sent?, sighting.data?))
}

fn on_network(story: Story<'_>) -> impl Iterator<Item = (&Sighting, [Node; 2])> + Clone {
    story
        .messages()
        .map(move |hop| (hop, story.trial.route(hop)))
        .filter(|(_, route)| route.carrier != Carrier::Monp)
        .map(|(hop, route)| (hop, route.nodes()))
}

impl<'a> Relays<'a> {
    pub fn new(stories: impl Iterator<Item = Story<'a>> + Clone) -> Self {
        let (mut forwarding, mut receiving) = (HashSet::default(), HashSet::default());
        for story in stories.clone() {
            receiving.extend(on_network(story).map(|(_, [_, dst])| dst));
            if story.sightings.len() > 1 {
                let reached: HashSet<Node> = on_network(story).map(|(_, [_, dst])| dst).collect();
                forwarding.extend(
                    on_network(story)
                        .filter(|(hop, [src, _])| {
                            reached.contains(src) && hop.sent == story.first.sent
                        })
                        .map(|(_, [src, _])| src),
                );
            }
        }
        let origins = stories
            .filter_map(|story| on_network(story).next())
            .filter(|(_, [src, _])| receiving.contains(src));
        Self {
            forwarding,
            appearing: origins
                .filter_map(|(first, [src, _])| Some((likeness(src, first)?, first)))
                .collect(),
        }
    }

    pub fn forwards(&self, node: Node) -> bool {
        self.forwarding.contains(&node)
    }

    pub fn check(&self, story: Story<'_>, findings: &mut Findings) {
        let (trial, wait) = (story.trial, story.trial.profile.tolerances.answer);
        // A notification proves that the message went on, seen or not.
        if story.notifications().next().is_some()
            || self.forwarding.is_empty() && self.appearing.is_empty()
        {
            return;
        }
        let mut done: smallvec::SmallVec<[Node; 4]> =
            on_network(story).map(|(_, [src, _])| src).collect();
        done.sort_unstable();
        for (hop, [src, relay]) in
            on_network(story).filter(|(_, [_, dst])| done.binary_search(dst).is_err())
        {
            let blame = || trial.blame(hop, relay.0.to_string());
            let is_onward = |other: &&&Sighting| {
                other.story != hop.story
                    && other.time >= hop.time
                    && trial.route(other).nodes()[1] != src
            };
            if let Some(onward) =
                likeness(relay, hop).and_then(|key| self.appearing.get(&key)).filter(is_onward)
            {
                let finding = blame()
                    .and_frames([onward.frame])
                    .finding(rule::RELAY_ALTERED, "the Message ID changed between hops");
                return findings
                    .push(finding.expected(trial.message_id(hop), trial.message_id(onward)));
            }
            if let Some(answer) = trial
                .answer_to(hop)
                .filter(|answer| !answer.is_error() && !hop.partial && self.forwards(relay))
                && trial.coverage.lasts(hop.time, wait)
                && trial.coverage.is_intact_at(relay.0, hop.time, wait)
            {
                let finding = blame().and_frames([answer.frame]).finding(
                    rule::RELAY_DROPPED,
                    format!(
                        "a relay accepted the message with {} and did not forward it",
                        answer.status
                    ),
                );
                return findings.push(finding.expected("a next hop", "none"));
            }
        }
    }
}
