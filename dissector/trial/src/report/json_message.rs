//! A message as JSON, with its fate and its legs.

use journeys::log::content::What;
use journeys::log::exchanges::Answer;
use journeys::log::names::Name;
use journeys::model::leg::Leg;
use journeys::model::nodes::NodeId;
use journeys::model::story::Story;
use journeys::units::milliseconds;
use records::print::fields::Shown;
use records::print::json::{Endpoint, optional};
use serde::ser::SerializeMap;

use super::json_writing::{Each, In, object};
use super::whole::Report;
use crate::verdict::{Basis, Fate, Message};
use crate::warning_codes;

object!((u32, Message<'a>), |map, report, (index, message)| {
    let (story, model) = (message.story, &report.model);
    let (version, (application_id, extended_id)) = (story.version(), story.version().application);
    map.serialize_entry("message_id", &story.id())?;
    map.serialize_entry("conversation_id", &version.conversation)?;
    map.serialize_entry("type", &version.message_type.name())?;
    parties(map, report, story)?;
    optional(map, "sent", version.sent.map(Shown))?;
    optional(map, "in_reply_to", version.in_reply_to)?;
    optional(
        map,
        "answers",
        report.parents[index as usize].and_then(|parent| report.message(parent).story.id()),
    )?;
    optional(
        map,
        "continued_as",
        model.sequels.get(&story.number).and_then(|sequel| model.story(sequel.story).id()),
    )?;
    optional(map, "application_id", application_id)?;
    let application = application_id.and_then(|id| model.tables.profile.applications.get(&id));
    optional(
        map,
        "application",
        application.map(String::as_str).or(extended_id.map(|id| model.text(id))),
    )?;
    optional(map, "disposition_request", version.request.map(Shown))?;
    if let Some(said) = story.said() {
        optional(map, "content", Some(&said.excerpt).filter(|excerpt| !excerpt.is_empty()))?;
        optional(map, "size", said.size)?;
        optional(map, "latitude", said.location.map(|location| location.latitude()))?;
        optional(map, "longitude", said.location.map(|location| location.longitude()))?;
    }
    optional(map, "partial", version.partial.then_some(true))?;
    verdict(map, report, message)?;
    map.serialize_entry("hops", &legs(report, story, story.hops()))?;
    map.serialize_entry("notifications", &legs(report, story, story.notifications()))?;
});

// A refused INVITE.
object!(Message<'a>, |map, report, message| {
    parties(map, report, message.story)?;
    verdict(map, report, message)?;
});

fn parties<M: SerializeMap>(
    map: &mut M,
    report: &Report,
    story: Story<'_>,
) -> Result<(), M::Error> {
    map.serialize_entry("frame", &story.first().seen.frame)?;
    map.serialize_entry("time", &story.first().seen.time)?;
    for (key, name) in [
        ("sender", story.sender()),
        ("recipient", story.recipient()),
        ("group", story.group()),
        ("cell", story.cell()),
    ] {
        optional(map, key, name.map(|name| report.model.text(name)))?;
    }
    Ok(())
}

fn verdict<M: SerializeMap>(
    map: &mut M,
    report: &Report,
    message: Message<'_>,
) -> Result<(), M::Error> {
    let story = message.story;
    fate(map, report, message, message.fate)?;
    optional(map, "members", message.members().map(|counts| In(report, counts)))?;
    map.serialize_entry(
        "recipients",
        &Each(|| message.named().map(|(user, fate)| In(report, (message, user, fate)))),
    )?;
    optional(
        map,
        "invites",
        (!story.invites().is_empty()).then(|| legs(report, story, story.invites())),
    )
}

object!([usize; 3], |map, _, counts| {
    ["addressed", "reached", "confirmed"]
        .iter()
        .zip(counts)
        .try_for_each(|(key, count)| map.serialize_entry(key, &count))?;
});

object!((Message<'a>, Name, &'a Fate), |map, report, (message, user, own)| {
    map.serialize_entry("uri", report.model.text(user))?;
    fate(map, report, message, own)?;
});

fn fate<M: SerializeMap>(
    map: &mut M,
    report: &Report,
    message: Message<'_>,
    fate: &Fate,
) -> Result<(), M::Error> {
    map.serialize_entry("outcome", fate.outcome.name())?;
    optional(map, "reached", fate.reached)?;
    optional(map, "sender_informed", fate.sender_informed)?;
    optional(map, "delivered_ms", fate.delivered.map(milliseconds))?;
    optional(map, "read_ms", fate.read.map(milliseconds))?;
    optional(map, "latency_basis", fate.basis.map(Basis::name))?;
    optional(map, "rejection", message.rejection(fate).map(|answer| In(report, answer)))?;
    optional(map, "failed_at", fate.failed_at.map(|leg| In(report, FailedAt(message.story, leg))))
}

#[derive(Clone, Copy)]
struct FailedAt<'a>(Story<'a>, u32);

object!(FailedAt<'a>, |map, report, FailedAt(story, index)| {
    let leg = story.leg(index);
    ends(map, report, leg)?;
    map.serialize_entry("frame", &leg.seen.frame)?;
    optional(map, "status", report.model.answer(leg).map(|answer| answer.status))?;
    optional(map, "or_beyond", story.may_have_failed_beyond(leg).then_some(true))?;
});

fn ends<M: SerializeMap>(map: &mut M, report: &Report, leg: &Leg) -> Result<(), M::Error> {
    let (route, nodes) = (report.model.route(leg), &report.model.nodes);
    let node = |id: NodeId| Shown(nodes.address(id));
    map.serialize_entry("src", &Endpoint(route.src))?;
    map.serialize_entry("dst", &Endpoint(route.dst))?;
    map.serialize_entry("src_node", &node(leg.src))?;
    map.serialize_entry("dst_node", &node(leg.dst))?;
    optional(map, "src_name", nodes.get(leg.src).name.as_ref())?;
    optional(map, "dst_name", nodes.get(leg.dst).name.as_ref())
}

/// In the order of time.
fn legs<'a>(
    report: &'a Report,
    story: Story<'a>,
    legs: &'a [Leg],
) -> impl serde::Serialize + use<'a> {
    Each(move || {
        let mut sorted: Vec<&Leg> = legs.iter().collect();
        sorted.sort_by_key(|leg| (leg.seen.time, leg.seen.frame));
        sorted.into_iter().map(move |leg| In(report, (story, leg)))
    })
}

object!((Story<'a>, &'a Leg), |map, report, (story, leg)| {
    let (model, is_message) = (&report.model, leg.seen.what == What::Message);
    let (key, user) =
        if is_message { ("recipient", leg.addressee) } else { ("sender", leg.author) };
    optional(map, "disposition", (!is_message).then_some(Shown(leg.seen.what)))?;
    optional(map, key, user.map(|name| model.text(name)))?;
    map.serialize_entry("frame", &leg.seen.frame)?;
    map.serialize_entry("time", &leg.seen.time)?;
    ends(map, report, leg)?;
    map.serialize_entry("carrier", leg.means.carrier().name())?;
    optional(map, "method", leg.means.method())?;
    map.serialize_entry("copies", &leg.copies)?;
    optional(map, "retry", leg.is_retry.then_some(true))?;
    optional(map, "after_frame", story.parent(leg).map(|parent| parent.seen.frame))?;
    optional(map, "after_ms", story.after(leg).map(milliseconds))?;
    optional(map, "answer", model.answer(leg).map(|answer| In(report, answer)))?;
    optional(map, "answer_ms", model.answer_time(leg).map(milliseconds))?;
});

object!(&'a Answer, |map, report, answer| {
    map.serialize_entry("status", &answer.status)?;
    optional(map, "reason", answer.reason.map(|reason| report.model.text(reason)))?;
    if let Some((code, text)) = answer.warning {
        map.serialize_entry("warning_code", &code)?;
        map.serialize_entry("warning_text", report.model.text(text))?;
        optional(map, "warning_meaning", warning_codes::meaning(code))?;
    }
    map.serialize_entry("frame", &answer.frame)?;
    map.serialize_entry("time", &answer.time)?;
});
