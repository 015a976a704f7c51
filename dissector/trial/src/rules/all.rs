//! Runs every rule.

use journeys::findings::Findings;
use journeys::log::store::Absence;
use journeys::model::story::Model;
use records::Summary;

use super::{
    absences, authors, clocks, damage, errors_back, identity, notifications, off_network,
    off_network_notifications, relays,
};
use crate::verdict::Verdicts;

/// `findings` and `absent` are from single records and connections, by their taps' own clocks.
pub fn check(
    model: &Model,
    verdicts: &Verdicts,
    summary: &Summary,
    absent: Vec<Absence>,
    findings: &mut Findings,
) {
    absences::check(model, absent, findings);
    clocks::offsets(model, summary, findings);
    clocks::skew(model, findings);
    for copies in model.copies.chunk_by(|a, b| a.story == b.story) {
        let story = model.story(copies[0].story);
        off_network::check(story, copies, findings);
        off_network_notifications::check(story, copies, findings);
    }
    let mut conversations = foldhash::HashSet::default();
    for story in model.stories() {
        damage::check(story, findings);
        if story.id().is_some() {
            identity::check(story, findings);
            notifications::check_each(story, findings);
            authors::uuid_form(story, &mut conversations, findings);
        }
    }
    errors_back::check(model, findings);
    let sessions = relays::Sessions::new(model);
    for message in verdicts.messages().map(|index| verdicts.get(model, index)) {
        authors::size_limit(message.story, findings);
        notifications::check_recipients(message, findings);
        relays::check(message, &sessions, findings);
    }
}
