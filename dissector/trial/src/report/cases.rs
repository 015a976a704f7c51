//! Gives the figures each message's verdicts, with names in place of the model's numbers.

use std::time::Duration;

use base::Timestamp;
use journeys::log::content::What;
use journeys::log::exchanges::Answer;
use journeys::log::sighting::Means;
use journeys::maps::IndexMap;
use journeys::model::leg::{End, Leg};
use journeys::model::nodes::NodeId;
use journeys::model::story::{Model, Story};
use records::Outcome;

use crate::figures::case::{Case, Crossing, Fault, Host, Loss, Reply};
use crate::verdict::{Fate, Message};
use crate::warning_codes;

/// In the order of the nodes' numbers.
pub fn hosts(model: &Model) -> Vec<Host> {
    let host = |id: NodeId| Host {
        label: model.nodes.address(id).to_string(),
        name: model.nodes.get(id).name.as_deref().map(str::to_owned),
        is_device: model.nodes.get(id).is_device(),
    };
    model.nodes.ids().map(host).collect()
}

pub fn case(message: Message<'_>) -> Case<'_> {
    let story = message.story;
    let text = |name| story.model.text(name);
    let recipients: Vec<_> =
        message.recipients.iter().map(|one| (one.user.map(text), &one.fate)).collect();

    let (mut deaths, mut others) = (IndexMap::default(), Vec::new());
    for &(user, fate) in &recipients {
        match fate.failed_at {
            Some(leg) => deaths
                .entry(leg)
                .or_insert_with(|| death(message, fate, leg))
                .recipients
                .extend(user),
            None => others.extend(
                shortfall(message, fate)
                    .map(|loss| Loss { recipients: Vec::from_iter(user), ..loss }),
            ),
        }
    }
    if let Some(leg) = message.fate.failed_at.filter(|_| deaths.is_empty()) {
        deaths.insert(leg, death(message, message.fate, leg));
    }
    let (sessions, is_for_many) = (sessions(story), story.is_for_many());
    let crossing = |(index, leg): (u32, &Leg)| Crossing {
        src: leg.src.0 as usize,
        dst: leg.dst.0 as usize,
        is_notification: leg.seen.what != What::Message,
        held: held(story, leg, &sessions, is_for_many),
        answered: story.model.answer_time(leg),
        is_fatal: deaths.contains_key(&index),
    };
    Case {
        time: story.first().seen.time.known(),
        sender: story.sender().map(text),
        group: story.group().map(text),
        cell: story.cell().map(text),
        fate: message.fate,
        recipients,
        crossings: (0..).zip(story.legs).map(crossing).collect(),
        losses: deaths.into_values().chain(others).collect(),
    }
}

pub fn reply<'a>(model: &'a Model, answer: &Answer) -> Reply<'a> {
    Reply {
        status: answer.status,
        reason: answer.reason.map(|reason| model.text(reason)),
        warning: (answer.warning)
            .map(|(code, text)| (code, warning_codes::meaning(code).unwrap_or(model.text(text)))),
    }
}

/// How the branch with this fate ended on its last leg.
pub fn death<'a>(message: Message<'a>, fate: &Fate, last: u32) -> Loss<'a> {
    let (story, leg) = (message.story, message.story.leg(last));
    let own = story.model.answer(leg);
    let (fault, answer) = match own {
        Some(answer) if answer.status >= 300 => (Fault::Refused, own),
        _ if leg.end == End::Kept => (Fault::Kept, own),
        None => (Fault::Unanswered, None),
        Some(_) => message
            .rejection(fate)
            .map_or((Fault::Kept, own), |error| (Fault::Refused, Some(error))),
    };
    Loss {
        fault,
        node: Some(leg.dst.0 as usize),
        or_beyond: story.may_have_failed_beyond(leg),
        answer: answer.map(|answer| reply(story.model, answer)),
        recipients: Vec::new(),
    }
}

/// What went wrong with a recipient's copy that is not seen to die at any node.
fn shortfall<'a>(message: Message<'a>, fate: &Fate) -> Option<Loss<'a>> {
    let fault = match fate.outcome {
        Outcome::Rejected => Fault::Refused,
        Outcome::Unanswered => Fault::Unanswered,
        Outcome::Undelivered => Fault::Undelivered,
        Outcome::Unconfirmed => Fault::Unconfirmed,
        _ if fate.sender_informed == Some(false) => Fault::Uninformed,
        _ => return None,
    };
    let answer = message.rejection(fate).map(|answer| reply(message.story.model, answer));
    Some(Loss { fault, node: None, or_beyond: false, answer, recipients: Vec::new() })
}

/// When the last INVITE that each node sent was answered.
fn sessions(story: Story<'_>) -> IndexMap<NodeId, Timestamp> {
    let mut latest = IndexMap::<NodeId, Timestamp>::default();
    for (leg, answer) in
        story.invites().iter().filter_map(|leg| Some((leg, story.model.answer(leg)?)))
    {
        let time = latest.entry(leg.src).or_default();
        *time = answer.time.max(*time);
    }
    latest
}

/// How long the node that sent `leg` held it. A retry and the wait for a session take the time of
/// the nodes beyond, and a server holds a group's notifications on purpose, to send them on together.
fn held(
    story: Story<'_>,
    leg: &Leg,
    sessions: &IndexMap<NodeId, Timestamp>,
    is_for_many: bool,
) -> Option<Duration> {
    let parent = story.parent(leg).filter(|_| leg.tie.is_next && !leg.is_retry)?;
    let has_waited = leg.means == Means::Msrp
        && (parent.means == Means::Invite
            || sessions.get(&leg.src).is_some_and(|&open| open > parent.seen.time));
    let is_gathered = is_for_many && leg.seen.what != What::Message;
    story.after(leg).filter(|_| !has_waited && !is_gathered)
}

/// What follows the outcome: ` in 128 ms`, or `: S-CSCF (192.0.2.1) refused with 404 Not Found`.
pub fn fate_detail(message: Message<'_>, fate: &Fate) -> String {
    let (story, duration) = (message.story, journeys::units::duration);
    match (fate.read, fate.delivered, fate.failed_at, message.rejection(fate)) {
        (Some(read), Some(delivered), ..) if read != delivered => {
            format!(" in {}, delivered in {}", duration(read), duration(delivered))
        }
        (Some(latency), ..) | (_, Some(latency), ..) => format!(" in {}", duration(latency)),
        (.., Some(last), rejection) => {
            let (leg, loss) = (story.leg(last), death(message, fate, last));
            // An earlier node's answer is news only if it is another.
            let returned =
                rejection.filter(|error| loss.answer.is_none_or(|own| own.status != error.status));
            let returned =
                returned.map(|error| format!(", and {} came back", reply(story.model, error)));
            let node = story.model.nodes.describe(leg.dst);
            format!(": {node} {}{}", loss.text(), returned.unwrap_or_default())
        }
        (.., Some(error)) => format!(": {}", reply(story.model, error)),
        _ if fate.reached == Some(true) && !fate.outcome.is_confirmed() => ", and reached".into(),
        _ => String::new(),
    }
}
