//! The report as JSON: its summary and its lists.

use std::collections::BTreeMap;

use journeys::log::names::Name;
use journeys::model::clocks::Setting;
use records::print::fields::Shown;
use records::print::json::optional;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::json_writing::{Each, In, object};
use super::whole::Report;
use crate::statistics::Tally;
use crate::threads::Entry;

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("summary", &In(self, ()))?;
        map.serialize_entry("findings", &self.findings)?;
        map.serialize_entry(
            "messages",
            &Each(|| self.messages().map(|numbered| In(self, numbered))),
        )?;
        map.serialize_entry(
            "refused_invites",
            &Each(|| self.refused_invites().map(|invite| In(self, invite))),
        )?;
        map.serialize_entry(
            "conversations",
            &Each(|| self.conversations().map(|entries| In(self, entries))),
        )?;
        map.end()
    }
}

object!((), |map, report, ()| {
    let tables = &report.model.tables;
    report.statistics.overall.keys(map)?;
    optional(map, "encrypted_sightings", Some(tables.sealed).filter(|&sealed| sealed > 0))?;
    optional(map, "unfollowed", (!tables.unfollowed.is_empty()).then_some(In(report, Unfollowed)))?;
    let files = Each(|| (0..report.summary.files.len()).map(|file| In(report, File(file))));
    map.serialize_entry("capture", &Capture { counts: &report.summary, files })?;
    for (key, table) in
        ["senders", "recipients", "groups"].into_iter().zip(&report.statistics.tables)
    {
        map.serialize_entry(key, &Each(|| table.iter().map(|row| In(report, row))))?;
    }
});

#[derive(Clone, Copy)]
struct Unfollowed;

object!(Unfollowed, |map, report, _| {
    let (tables, mut statuses) = (&report.model.tables, BTreeMap::<String, usize>::new());
    for answer in
        tables.unfollowed.values().filter_map(|&exchange| tables.exchanges.answer_of(exchange))
    {
        *statuses.entry(answer.status.to_string()).or_default() += 1;
    }
    map.serialize_entry("attempts", &tables.unfollowed.len())?;
    map.serialize_entry("statuses", &statuses)?;
});

#[derive(serde::Serialize)]
struct Capture<'a, Files> {
    #[serde(flatten)]
    counts: &'a records::Summary,
    files: Files,
}

#[derive(Clone, Copy)]
struct File(usize);

object!(File, |map, report, File(file)| {
    let (model, has_packets) = (&report.model, !report.summary.interfaces.is_empty());
    let from = model.taps.all.partition_point(|tap| tap.file() < file);
    let taps = model.taps.all[from..].iter().take_while(|tap| has_packets && tap.file() == file);
    let known = taps
        .clone()
        .zip(&model.settings[from..])
        .find(|(_, setting)| !matches!(setting, Setting::Unknown));
    map.serialize_entry("name", &*report.summary.files[file])?;
    optional(map, "start", taps.clone().map(|tap| tap.start).min())?;
    optional(map, "end", taps.map(|tap| tap.end).max())?;
    optional(map, "clock_offset_ms", known.map(|(tap, _)| (tap.offset / 1000) as f64 / 1000.0))?;
});

object!((&'a Name, &'a Tally), |map, report, (name, tally)| {
    map.serialize_entry("uri", report.model.text(*name))?;
    tally.keys(map)?;
});

object!(&'a [Entry], |map, report, entries| {
    let (id, interworking) = (entries[0].conversation, &report.model.tables.profile.interworking);
    map.serialize_entry("conversation_id", &id)?;
    optional(map, "conversation_name", interworking.designation(id).map(Shown))?;
    map.serialize_entry(
        "message_ids",
        &Each(|| entries.iter().map(|entry| report.message(entry.message).story.id())),
    )?;
    map.serialize_entry("depths", &Each(|| entries.iter().map(|entry| entry.depth)))?;
});
