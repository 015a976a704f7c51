//! What is wrong with a request's octets belongs to the node on whose outgoing leg it first appears.

use journeys::findings::Findings;
use journeys::model::story::Story;
use records::rule::{self, Rule};

/// What a proxy has been known to do to a body that it was only to pass on.
const IN_TRANSIT: [&Rule; 7] = [
    rule::TRUNCATED,
    rule::IE_LENGTH,
    rule::UTF8_MANGLED,
    rule::CONTENT_LENGTH,
    rule::BAD_MIME,
    rule::BAD_XML,
    rule::BODY_MISSING,
];

pub fn check(story: Story<'_>, findings: &mut Findings) {
    let (model, nodes) = (story.model, &story.model.nodes);
    for leg in story.legs.iter().filter(|leg| leg.seen.flaws != 0) {
        let (parent, flaws) = (story.parent(leg), model.tables.flaws(&leg.seen));
        let inherited = parent.map_or(&[][..], |parent| model.tables.flaws(&parent.seen));
        // What the capture cut short may have had the flaw already.
        let parent =
            parent.filter(|parent| !model.version(parent).partial || !inherited.is_empty());
        let is_in_transit =
            flaws.iter().any(|flaw| IN_TRANSIT.iter().any(|rule| rule.name == flaw.rule));
        for flaw in
            flaws.iter().filter(|flaw| inherited.iter().all(|earlier| earlier.rule != flaw.rule))
        {
            let src = nodes.describe(leg.src);
            let (blame, remark) = match parent {
                Some(parent) => (
                    story.blame_relay(leg).and_frames([parent.seen.frame]),
                    format!("; that came about {}", story.whereabouts(parent, leg)),
                ),
                None if leg.is_origin()
                    || leg.parent.is_none() && leg.from_user && !is_in_transit =>
                {
                    (story.blame_author(leg), String::new())
                }
                None => (
                    story.blame(leg),
                    format!(
                        "; it left {src} like that, and no earlier leg shows where that came about"
                    ),
                ),
            };
            findings.once(flaw.finding(blame, &story.describe(leg), &remark, &model.tables.names));
        }
    }
}
