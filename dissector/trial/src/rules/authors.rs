//! The rules about how a message was composed (TS 24.282 6.2.2.1).

use foldhash::HashSet;
use journeys::findings::Findings;
use journeys::log::sighting::Means;
use journeys::model::story::Story;
use mcdata_codec::Uuid;
use records::rule;

pub fn size_limit(story: Story<'_>, findings: &mut Findings) -> Option<()> {
    let (first, size) = (story.first(), story.said()?.size? as usize);
    let limits = &story.model.tables.profile.limits;
    let (limit, key) = limits.applying_to(story.is_for_many(), first.means == Means::Message)?;
    if size > limit {
        let text =
            format!("the payload has {size} octets, and the profile's limit `{key}` is {limit}");
        let finding = story.blame_author(first).finding(rule::SIZE_LIMIT, text);
        findings.push(finding.expected(format_args!("at most {limit} octets"), size));
    }
    Some(())
}

/// The variant of RFC 4122 4.1.1, and a version of it or of RFC 9562.
fn is_well_formed(id: Uuid) -> bool {
    id.as_bytes()[8] >> 6 == 0b10 && (1..=8).contains(&(id.as_bytes()[6] >> 4))
}

/// `said` holds the IDs that have had their note.
pub fn uuid_form(
    story: Story<'_>,
    said: &mut HashSet<Uuid>,
    findings: &mut Findings,
) -> Option<()> {
    let (first, interworking) = (story.hops().first()?, &story.model.tables.profile.interworking);
    for (field, id) in
        [("Conversation ID", story.model.version(first).conversation), ("Message ID", story.id()?)]
    {
        if !is_well_formed(id) && interworking.designation(id).is_none() && said.insert(id) {
            let text = format!("the {field} {id} lacks the version and variant bits of a UUID");
            findings.push(
                story
                    .blame_author(first)
                    .finding(rule::UUID_FORM, text)
                    .expected("an RFC 4122 UUID", id),
            );
        }
    }
    Some(())
}
