//! The report as JSON, made as it is written.

use records::print::fields::Shown;
use records::print::json::{Endpoint, optional};
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::{Report, milliseconds};
use crate::outcome::{Fate, Story};
use crate::sighting::{Answer, Sighting, What};
use crate::trial::{IndexMap, Name};
use crate::warning_codes;

/// A JSON array, from a function that gives its elements.
struct Each<F>(F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Each<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

/// Something that is written with the report's names at hand.
struct In<'a, T>(&'a Report, T);

macro_rules! object {
    ($type:ty, |$map:ident, $report:ident, $value:pat_param| $body:block) => {
        impl<'a> Serialize for In<'a, $type> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let (mut map, &In($report, $value)) = (serializer.serialize_map(None)?, self);
                let $map = &mut map;
                $body
                map.end()
            }
        }
    };
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("summary", &In(self, ()))?;
        map.serialize_entry("findings", &self.findings)?;
        map.serialize_entry(
            "messages",
            &Each(|| self.stories().map(|numbered| In(self, numbered))),
        )?;
        map.serialize_entry(
            "conversations",
            &Each(|| self.conversations().map(|entries| In(self, entries))),
        )?;
        map.end()
    }
}

object!((), |map, report, ()| {
    report.statistics.overall.keys(map)?;
    optional(map, "encrypted_sightings", Some(report.trial.sealed).filter(|&sealed| sealed > 0))?;
    map.serialize_entry("capture", &report.summary)?;
    for (key, table) in
        ["senders", "recipients", "groups"].into_iter().zip(&report.statistics.tables)
    {
        map.serialize_entry(key, &Each(|| table.iter().map(|row| In(report, row))))?;
    }
});

object!((&'a Name, &'a crate::statistics::Tally), |map, report, (name, tally)| {
    map.serialize_entry("uri", report.trial.text(*name))?;
    tally.keys(map)?;
});

object!(&'a [crate::threads::Entry], |map, report, entries| {
    map.serialize_entry("conversation_id", &entries[0].conversation)?;
    optional(
        map,
        "conversation_name",
        report.trial.profile.interworking.designation(entries[0].conversation).map(Shown),
    )?;
    map.serialize_entry(
        "message_ids",
        &Each(|| {
            entries.iter().map(|entry| report.trial.message_id(report.story(entry.message).first))
        }),
    )?;
    map.serialize_entry("depths", &Each(|| entries.iter().map(|entry| entry.depth)))?;
});

object!((u32, Story<'a>), |map, report, (index, story)| {
    let Story { trial, first, .. } = story;
    let (said, text) = (&trial.stories[first.story as usize], |name: Option<Name>| {
        name.map(|name| trial.text(name))
    });
    map.serialize_entry("message_id", &trial.message_id(first))?;
    map.serialize_entry("conversation_id", &first.conversation)?;
    map.serialize_entry("type", &first.message_type.name())?;
    map.serialize_entry("frame", &first.frame)?;
    map.serialize_entry("time", &first.time)?;
    optional(map, "sent", first.sent.map(Shown))?;
    optional(map, "sender", text(story.sender()))?;
    optional(map, "recipient", text(story.recipient()))?;
    optional(map, "group", text(story.group()))?;
    optional(map, "in_reply_to", first.in_reply_to)?;
    optional(
        map,
        "answers",
        report.parents[index as usize].map(|parent| trial.message_id(report.story(parent).first)),
    )?;
    optional(map, "application_id", first.application.0)?;
    optional(
        map,
        "application",
        first
            .application
            .0
            .and_then(|id| trial.profile.applications.get(&id))
            .map(String::as_str)
            .or(text(first.application.1)),
    )?;
    optional(map, "disposition_request", first.request.map(Shown))?;
    optional(map, "content", Some(&said.excerpt).filter(|excerpt| !excerpt.is_empty()))?;
    optional(map, "size", said.size)?;
    optional(map, "latitude", said.location.map(|location| location.latitude()))?;
    optional(map, "longitude", said.location.map(|location| location.longitude()))?;
    optional(map, "partial", story.messages().all(|sighting| sighting.partial).then_some(true))?;
    fate(map, report, &story.fate())?;
    map.serialize_entry(
        "recipients",
        &Each(|| story.recipients().into_iter().map(|recipient| In(report, recipient))),
    )?;
    map.serialize_entry("hops", &Each(|| hops(story.messages()).map(|hop| In(report, hop))))?;
    map.serialize_entry(
        "notifications",
        &Each(|| hops(story.notifications()).map(|hop| In(report, hop))),
    )?;
});

object!((Name, Fate<'a>), |map, report, (name, own)| {
    map.serialize_entry("uri", report.trial.text(name))?;
    fate(map, report, &own)?;
});

fn fate<M: SerializeMap>(map: &mut M, report: &Report, fate: &Fate<'_>) -> Result<(), M::Error> {
    map.serialize_entry("outcome", fate.outcome.name())?;
    optional(map, "delivered_ms", fate.delivered.map(milliseconds))?;
    optional(map, "read_ms", fate.read.map(milliseconds))?;
    optional(map, "rejection", fate.rejection.map(|answer| In(report, answer)))
}

/// The first sighting of each attempt, with the number of its copies.
fn hops<'a>(
    sightings: impl Iterator<Item = &'a Sighting>,
) -> impl Iterator<Item = (&'a Sighting, usize)> {
    let mut attempts = IndexMap::default();
    for sighting in sightings {
        attempts
            .entry((sighting.route, sighting.exchange, sighting.what, sighting.sender))
            .or_insert((sighting, 0))
            .1 += 1;
    }
    attempts.into_values()
}

object!((&'a Sighting, usize), |map, report, (sighting, copies)| {
    let (trial, is_message) = (&report.trial, sighting.what == What::Message);
    let route = trial.route(sighting);
    optional(map, "disposition", (!is_message).then_some(Shown(sighting.what)))?;
    optional(
        map,
        if is_message { "recipient" } else { "sender" },
        if is_message { sighting.recipient } else { sighting.sender }.map(|name| trial.text(name)),
    )?;
    map.serialize_entry("frame", &sighting.frame)?;
    map.serialize_entry("time", &sighting.time)?;
    map.serialize_entry("src", &Endpoint(route.src))?;
    map.serialize_entry("dst", &Endpoint(route.dst))?;
    map.serialize_entry("carrier", route.carrier.name())?;
    map.serialize_entry("copies", &copies)?;
    optional(map, "answer", trial.answer_to(sighting).map(|answer| In(report, answer)))?;
});

object!(&'a Answer, |map, report, answer| {
    map.serialize_entry("status", &answer.status)?;
    optional(map, "reason", answer.reason.map(|reason| report.trial.text(reason)))?;
    if let Some((code, text)) = answer.warning {
        map.serialize_entry("warning_code", &code)?;
        map.serialize_entry("warning_text", report.trial.text(text))?;
        optional(map, "warning_meaning", warning_codes::meaning(code))?;
    }
    map.serialize_entry("frame", &answer.frame)?;
    map.serialize_entry("time", &answer.time)?;
});
