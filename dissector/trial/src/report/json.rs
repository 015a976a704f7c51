//! The report as JSON: its summary and its lists.

use std::collections::BTreeMap;

use base::Timestamp;
use journeys::model::clocks::Setting;
use records::print::fields::Shown;
use records::print::json::optional;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::json_writing::{Each, In, object};
use super::whole::Report;
use crate::figures::Figures;
use crate::threads::Entry;

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("summary", &In(self, ()))?;
        optional(&mut map, "baseline", self.comparison.as_ref())?;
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

impl Serialize for In<'_, ()> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (report, tables) = (self.0, &self.0.model.tables);
        let files = Each(|| (0..report.summary.files.len()).map(|file| In(report, File(file))));
        let attempts = tables.unfollowed.len();
        Summary {
            figures: &report.figures,
            caveats: report.caveats(),
            encrypted_sightings: Some(tables.sealed).filter(|&sealed| sealed > 0),
            unfollowed: (attempts > 0)
                .then(|| Unfollowed { attempts, statuses: report.unfollowed_statuses() }),
            capture: Capture { counts: &report.summary, files },
        }
        .serialize(serializer)
    }
}

#[derive(serde::Serialize)]
struct Summary<'a, Files> {
    #[serde(flatten)]
    figures: &'a Figures,
    caveats: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    encrypted_sightings: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unfollowed: Option<Unfollowed>,
    capture: Capture<'a, Files>,
}

#[derive(serde::Serialize)]
struct Unfollowed {
    attempts: usize,
    statuses: BTreeMap<u16, usize>,
}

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
    optional(map, "start", taps.clone().map(|tap| tap.start).min().and_then(Timestamp::known))?;
    optional(map, "end", taps.map(|tap| tap.end).max().and_then(Timestamp::known))?;
    optional(map, "clock_offset_ms", known.map(|(tap, _)| (tap.offset / 1000) as f64 / 1000.0))?;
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
