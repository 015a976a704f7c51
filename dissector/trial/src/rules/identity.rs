//! Where legs with one Message ID differ: a reused ID, or a relay's doing.

use journeys::findings::{Blame, Findings};
use journeys::log::content::{Application, Version};
use journeys::log::sighting::Means;
use journeys::model::leg::Leg;
use journeys::model::story::{Model, Story};
use records::rule;

/// Beyond this many versions of a message, one more says nothing new.
pub const MOST_VERSIONS: usize = 8;

pub fn application_text(model: &Model, application: Application) -> String {
    match application {
        (None, None) => "none".into(),
        (Some(id), None) => id.to_string(),
        (None, Some(name)) => model.text(name).into(),
        (Some(id), Some(name)) => format!("{id} and {}", model.text(name)),
    }
}

/// The first field in which two versions differ.
pub struct Difference {
    pub field: &'static str,
    /// Its value in each; a payload is too long to quote.
    pub values: Option<[String; 2]>,
}

impl Difference {
    pub fn between(model: &Model, a: &Version, b: &Version) -> Option<Self> {
        let or_none = |value: Option<String>| value.unwrap_or("none".into());
        let (field, values) = if a.conversation != b.conversation {
            ("Conversation ID", Some([a, b].map(|one| one.conversation.to_string())))
        } else if a.in_reply_to != b.in_reply_to {
            ("InReplyTo", Some([a, b].map(|one| or_none(one.in_reply_to.map(|id| id.to_string())))))
        } else if a.application != b.application {
            ("application ID", Some([a, b].map(|one| application_text(model, one.application))))
        } else if a.request != b.request {
            (
                "disposition request",
                Some([a, b].map(|one| or_none(one.request.map(|request| request.to_string())))),
            )
        } else if a.message_type == b.message_type
            && a.data.zip(b.data).is_some_and(|(a, b)| a != b)
        {
            ("payload", None)
        } else {
            return None;
        };
        Some(Self { field, values })
    }

    /// ` from A to B`, or nothing.
    pub fn change(&self) -> String {
        self.values.as_ref().map(|[old, new]| format!(" from {old} to {new}")).unwrap_or_default()
    }

    /// For `expected` and `seen`.
    pub fn sides(&self, frames: [u64; 2]) -> [String; 2] {
        self.values
            .clone()
            .unwrap_or_else(|| frames.map(|frame| format!("the {} of frame {frame}", self.field)))
    }
}

pub fn check(story: Story<'_>, findings: &mut Findings) {
    let model = story.model;
    let is_whole = |leg: &&Leg| !model.version(leg).partial;
    let mut altered = 0;
    for leg in story.hops().iter().chain(story.notifications()).filter(is_whole) {
        if let Some(parent) = story.parent(leg).filter(is_whole)
            && parent.seen.version != leg.seen.version
            && altered < MOST_VERSIONS
            // Two members' notifications may differ, and then so may a guess at whose this is.
            && (!leg.tie.is_guess || leg.carries_message())
            && let Some(difference) = Difference::between(model, model.version(parent), model.version(leg))
        {
            altered += 1;
            relay_altered(story, [parent, leg], &difference, findings);
        }
    }

    let mut roots = story.hops().iter().filter(|leg| leg.parent.is_none()).filter(is_whole);
    let Some(first) = roots.next() else { return };
    let mut versions = vec![first];
    for root in roots {
        let differs =
            |known: &&Leg| Difference::between(model, model.version(known), model.version(root));
        if versions.len() < MOST_VERSIONS && versions.iter().all(|known| differs(known).is_some()) {
            versions.push(root);
            // The copies of one sender off the network are compared one by one.
            let is_copy = [first.means, root.means] == [Means::OffNetwork; 2]
                && first.src == root.src
                && first.dst == root.dst
                && first.author == root.author;
            if let Some(difference) = differs(&first).filter(|_| !is_copy) {
                reused(
                    story.blame_author(root),
                    [first.seen.frame, root.seen.frame],
                    &difference,
                    findings,
                );
            }
        }
    }
    if let Some(sequel) = model.sequels.get(&story.number).filter(|sequel| !sequel.is_resent) {
        let (next, [old, new]) = (
            model.story(sequel.story),
            [story.number, sequel.story]
                .map(|story| model.tables.message_id(story).unwrap_or_default()),
        );
        let text = format!(
            "{} handed the message on under the new Message ID {new}",
            model.nodes.describe(next.first().src)
        );
        let mut blame = story.blame(story.leg(sequel.leg)).and_frames([next.first().seen.frame]);
        blame.party = Some(model.nodes.address(next.first().src).to_string());
        findings.push(blame.finding(rule::RELAY_ALTERED, text).expected(old, new));
    }
}

fn relay_altered(
    story: Story<'_>,
    [parent, leg]: [&Leg; 2],
    difference: &Difference,
    findings: &mut Findings,
) {
    let (field, change, place) =
        (difference.field, difference.change(), story.whereabouts(parent, leg));
    let text = format!("the {field} of {} was changed{change} {place}", leg.seen.what);
    let [expected, seen] = difference.sides([parent.seen.frame, leg.seen.frame]);
    let blame = story.blame_relay(leg).and_frames([parent.seen.frame]);
    findings.once(blame.finding(rule::RELAY_ALTERED, text).expected(expected, seen));
}

/// `frames` are those of the first message and of the new one.
pub fn reused(blame: Blame, frames: [u64; 2], difference: &Difference, findings: &mut Findings) {
    let text = format!(
        "the Message ID of frame {} is used again in frame {}, for a message with another {}",
        frames[0], frames[1], difference.field
    );
    let [expected, seen] = difference.sides(frames);
    findings.push(
        blame.and_frames(frames).finding(rule::MESSAGE_ID_REUSED, text).expected(expected, seen),
    );
}
