//! Where sightings with one Message ID differ: a reused ID, a changed copy, or a relay's doing.

use std::time::Duration;

use records::{Carrier, rule};

use crate::findings::Findings;
use crate::outcome::Story;
use crate::sighting::{Application, Sighting};
use crate::trial::Trial;

/// Beyond this many versions of a message, one more says nothing new.
const MOST_VERSIONS: usize = 8;

pub(super) fn application_text(trial: &Trial, application: Application) -> String {
    match application {
        (None, None) => "none".into(),
        (Some(id), None) => id.to_string(),
        (None, Some(name)) => trial.text(name).into(),
        (Some(id), Some(name)) => format!("{id} and {}", trial.text(name)),
    }
}

/// The first field that differs, with its value in each.
fn difference(trial: &Trial, a: &Sighting, b: &Sighting) -> Option<(&'static str, [String; 2])> {
    let or_none = |value: Option<String>| value.unwrap_or("none".into());
    Some(if a.conversation != b.conversation {
        ("Conversation ID", [a, b].map(|one| one.conversation.to_string()))
    } else if a.in_reply_to != b.in_reply_to {
        ("InReplyTo", [a, b].map(|one| or_none(one.in_reply_to.map(|id| id.to_string()))))
    } else if a.application != b.application {
        ("application ID", [a, b].map(|one| application_text(trial, one.application)))
    } else if a.request != b.request {
        (
            "disposition request",
            [a, b].map(|one| or_none(one.request.map(|request| request.to_string()))),
        )
    } else if a.message_type == b.message_type && a.data.zip(b.data).is_some_and(|(a, b)| a != b) {
        ("payload", [format!("that of frame {}", a.frame), "another".into()])
    } else {
        return None;
    })
}

pub(super) fn check(story: Story<'_>, findings: &mut Findings) {
    let trial = story.trial;
    let is_off_network = |sighting: &Sighting| trial.route(sighting).carrier == Carrier::Monp;
    let mut whole = story.messages().filter(|sighting| !sighting.partial);
    let Some(first) = whole.next().filter(|_| story.sightings.len() > 1) else { return };
    let (mut versions, mut previous) = (vec![first], first);
    for sighting in whole {
        let before = std::mem::replace(&mut previous, sighting);
        let both_off_network = is_off_network(first) && is_off_network(sighting);
        let is_same = |known: &&Sighting| {
            if both_off_network {
                known.wire == sighting.wire
            } else {
                difference(trial, known, sighting).is_none()
            }
        };
        if versions.iter().any(is_same) || versions.len() == MOST_VERSIONS {
            continue;
        }
        versions.push(sighting);
        let time = |one: &Sighting| one.sent.map(|sent| sent.to_string()).unwrap_or_default();
        let (field, [expected, seen]) = difference(trial, first, sighting).unwrap_or_else(|| {
            match first.sent == sighting.sent {
                true => ("content", [format!("that of frame {}", first.frame), "another".into()]),
                false => ("Date and time", [first, sighting].map(time)),
            }
        });
        let in_burst = sighting.time.since(before.time)
            <= trial
                .profile
                .timers
                .tfs1
                .saturating_mul(trial.profile.counters.cfs1 as u32)
                .max(Duration::from_millis(500));
        let (rule, blame, text) = if both_off_network && sighting.sender == first.sender && in_burst
        {
            (
                rule::OFF_NETWORK_CHANGED,
                trial.blame_author(sighting),
                format!("a copy differs from the first in its {field}"),
            )
        } else if !both_off_network && is_relayed(story, first, sighting) {
            (
                rule::RELAY_ALTERED,
                trial.blame(sighting, trial.route(sighting).src.ip().to_string()),
                format!("the {field} changed between hops"),
            )
        } else {
            (
                rule::MESSAGE_ID_REUSED,
                trial.blame_author(sighting),
                format!("a Message ID was used again, for a message with another {field}"),
            )
        };
        findings.push(blame.and_frames([first.frame]).finding(rule, text).expected(expected, seen));
    }
}

/// Whether `later` is `first` handed on, as against a message of its own.
fn is_relayed(story: Story<'_>, first: &Sighting, later: &Sighting) -> bool {
    let nodes = |sighting: &Sighting| story.trial.route(sighting).nodes();
    let [src, dst] = nodes(later);
    let (same_sender, same_time) = (later.sender == first.sender, later.sent == first.sent);
    let incoming = story
        .messages()
        .take_while(|earlier| earlier.time <= later.time)
        .find(|earlier| nodes(earlier)[1] == src && !std::ptr::eq(*earlier, later));
    match incoming {
        _ if src == nodes(first)[0] => false,
        Some(incoming) => same_sender || same_time && nodes(incoming)[0] != dst,
        // The hops between were not captured.
        None => same_sender && same_time && nodes(first)[1] != dst,
    }
}
