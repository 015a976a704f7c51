//! A participating function passes its next hop's MSRP error back. A controlling function answers
//! for itself (TS 24.582 6.2, 6.3).

use foldhash::{HashMap, HashSet};
use journeys::findings::Findings;
use journeys::log::sighting::Means;
use journeys::model::leg::Leg;
use journeys::model::story::{Model, Story};
use records::rule;

use super::relays::blame_receiver;

/// The leg that a relay got, and the only one that it sent on, where that was refused.
fn refusals(story: Story<'_>) -> Vec<[&Leg; 2]> {
    let is_onward = |leg: &&Leg| leg.means == Means::Msrp && leg.tie.is_next && !leg.is_superseded;
    let onward = story.hops().iter().filter(is_onward);
    let is_refused = |leg: &&Leg| story.model.answer(leg).is_some_and(|answer| answer.is_error());
    let mut children: HashMap<Option<u32>, usize> = HashMap::default();
    onward.clone().for_each(|leg| *children.entry(leg.parent).or_default() += 1);
    let only_children = onward.filter(is_refused).filter(|leg| children[&leg.parent] == 1);
    only_children
        .filter_map(|sent| Some([story.parent(sent)?, sent]))
        .filter(|[got, _]| got.means == Means::Msrp && got.seen.wants_answer)
        .collect()
}

/// Whether the relay between these legs is a participating function, where anything shows that.
fn is_participating(model: &Model, [got, sent]: [&Leg; 2]) -> Option<bool> {
    let names = [
        model.nodes.get(got.dst).name.as_deref(),
        model.naming(got).to.map(|name| model.text(name)),
    ];
    let is_called =
        |role: &str| names.iter().flatten().any(|name| name.to_ascii_lowercase().contains(role));
    let beside_relays = [got.src, sent.dst].map(|node| model.nodes.get(node).forwards);
    match (is_called("participating"), is_called("controlling"), beside_relays) {
        (true, false, _) => Some(true),
        (false, true, _) | (.., [true, true]) => Some(false),
        _ if !got.is_branch() && sent.is_branch() => Some(false),
        (.., [false, false]) if got.stage == sent.stage => None,
        _ => Some(true),
    }
}

pub fn check(model: &Model, findings: &mut Findings) {
    let is_passed = |got: &Leg| model.answer(got).is_some_and(|answer| answer.is_error());
    let all = model
        .stories()
        .flat_map(|story| refusals(story).into_iter().map(move |legs| (story, legs)));
    let (passed, kept): (Vec<_>, Vec<_>) = all.partition(|(_, [got, _])| is_passed(got));
    let passing: HashSet<_> = passed.iter().map(|(_, [got, _])| got.dst).collect();
    for (story, [got, sent]) in kept {
        let role =
            is_participating(model, [got, sent]).or(passing.contains(&got.dst).then_some(true));
        let would_show = model.taps.would_show(
            model.way_back(got),
            got.moment(),
            model.tables.profile.tolerances.answer,
        );
        let Some(error) = model.answer(sent).filter(|_| would_show && role != Some(false)) else {
            continue;
        };
        let [previous, relay, next] =
            [got.src, got.dst, sent.dst].map(|node| model.nodes.describe(node));
        let doubt =
            if role.is_none() { "; that is right if it is a controlling function" } else { "" };
        let text = format!(
            "{next} answered the message with {}, and {relay} did not tell {previous}{doubt}",
            error.status
        );
        let seen = model.answer(got).map_or("no answer".into(), |answer| answer.status.to_string());
        let finding = blame_receiver(story, got)
            .and_frames([error.frame])
            .finding(rule::MSRP_ERROR_NOT_PASSED, text)
            .expected("an error answer or a REPORT", seen);
        findings.push(if role.is_none() { finding.into_note() } else { finding });
    }
}
