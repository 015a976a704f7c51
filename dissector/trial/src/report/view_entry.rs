//! A message in full, as the viewer shows it beside its ladder diagram.

use std::io::{self, Write};

use journeys::log::content::What;
use journeys::log::sighting::Means;
use journeys::maps::IndexMap;
use journeys::model::leg::Leg;
use journeys::model::story::Story;
use journeys::model::taps::Moment;
use serde::Serialize;

use super::cases::{death, fate_detail};
use super::view::BATCH;
use super::whole::Report;
use crate::figures::case::Fault;
use crate::verdict::{Fate, Message, Recipient};

#[derive(Serialize)]
struct Entry<'a> {
    text: String,
    facts: Vec<(&'static str, String)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    application: Option<String>,
    members: Vec<Member<'a>>,
    legs: Vec<Rung<'a>>,
}

#[derive(Serialize)]
struct Member<'a> {
    uri: &'a str,
    outcome: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    reached: Option<bool>,
    text: String,
}

/// `Leg` of `view-types.d.ts`. Without keys, because these are most of a large report.
#[derive(Serialize)]
struct Rung<'a>(
    u32,
    u32,
    Option<u32>,
    &'static str,
    String,
    u64,
    Option<u64>,
    u32,
    Option<&'a str>,
    Option<Fault>,
    Option<Response>,
);

#[derive(Serialize)]
struct Response(u16, String, u64, Option<u64>);

impl Report {
    /// Writes the entries of one batch as a JSON array.
    #[doc(hidden)]
    pub fn write_batch(&self, batch: usize, out: impl Write) -> io::Result<()> {
        let rows = self.rows.chunks(BATCH).nth(batch).unwrap_or_default();
        let entries: Vec<_> = rows.iter().map(|&index| entry(self.message(index))).collect();
        Ok(serde_json::to_writer(out, &entries)?)
    }
}

fn entry(message: Message<'_>) -> Entry<'_> {
    let (story, model) = (message.story, message.story.model);
    let mut members: Vec<&Recipient> =
        message.recipients.iter().filter(|_| story.is_for_many()).collect();
    members.sort_by_key(|one| {
        (
            one.fate.reached.map_or(1, |reached| 2 * u8::from(reached)),
            one.fate.outcome.is_confirmed(),
        )
    });
    let member = |one: &Recipient| {
        let text = fate_text(message, &one.fate);
        Some(Member {
            uri: model.text(one.user?),
            outcome: one.fate.outcome.name(),
            reached: one.fate.reached,
            text,
        })
    };
    let fates = message.recipients.iter().map(|one| &one.fate).chain([message.fate]);
    let deaths: IndexMap<u32, Fault> = fates
        .filter_map(|fate| fate.failed_at.map(|leg| (leg, death(message, fate, leg).fault)))
        .collect();
    let (id, extended_id) = story.version().application;
    let named = id
        .map(|id| model.tables.profile.applications.get(&id).map_or(id.to_string(), String::clone));
    Entry {
        text: fate_text(message, message.fate),
        facts: facts(message),
        application: named.or(extended_id.map(|id| model.text(id).into())),
        members: members.into_iter().filter_map(member).collect(),
        legs: (0..)
            .zip(story.legs)
            .map(|(index, leg)| rung(story, leg, deaths.get(&index).copied()))
            .collect(),
    }
}

fn fate_text(message: Message<'_>, fate: &Fate) -> String {
    fate.outcome.name().to_owned() + &fate_detail(message, fate)
}

fn facts(message: Message<'_>) -> Vec<(&'static str, String)> {
    let (story, fate) = (message.story, message.fate);
    let known = |answer: Option<bool>| {
        answer.map_or("the taps cannot tell", |yes| if yes { "yes" } else { "no" }).to_owned()
    };
    let members = message.members().filter(|counts| counts[0] > 0);
    let sequel = story
        .model
        .sequels
        .get(&story.number)
        .and_then(|sequel| story.model.story(sequel.story).id());
    let facts = [
        ("Reached", Some(known(fate.reached))),
        ("Last leg", fate.failed_at.map(|leg| format!("frame {}", story.leg(leg).seen.frame))),
        (
            "Members",
            members.map(|[addressed, reached, confirmed]| {
                format!("{addressed} addressed, {reached} reached, {confirmed} confirmed")
            }),
        ),
        ("Requested", story.version().request.map(|request| request.to_string())),
        (
            "Sender informed",
            (!story.notifications().is_empty()).then(|| known(fate.sender_informed)),
        ),
        ("Latency", fate.basis.map(|basis| basis.name().into())),
        ("Continued as", sequel.map(|id| id.to_string())),
    ];
    facts.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
}

fn rung<'a>(story: Story<'a>, leg: &Leg, death: Option<Fault>) -> Rung<'a> {
    let model = story.model;
    let start = story
        .invites()
        .first()
        .filter(|invite| invite.seen.time < story.first().seen.time)
        .unwrap_or(story.first());
    let since = |moment: Moment| {
        model.taps.elapsed(start.moment(), moment).map(|time| time.as_micros() as u64)
    };
    let (kind, label, user) = match (leg.seen.what, leg.means) {
        (What::Message, Means::Invite) => ("invite", "INVITE".into(), leg.addressee),
        (What::Message, means) => {
            ("message", means.method().unwrap_or("off-network").into(), leg.addressee)
        }
        (what, _) => ("notification", what.to_string(), leg.author),
    };
    let response = model.answer(leg).map(|answer| {
        let reason = answer.reason.map_or("", |reason| model.text(reason));
        let reason =
            answer.warning.map_or(reason.into(), |(code, _)| format!("{reason}, warning {code}"));
        Response(
            answer.status,
            reason,
            answer.frame,
            since(Moment { tap: answer.tap, time: answer.time }),
        )
    });
    let user = user.map(|name| model.text(name));
    Rung(
        leg.src.0,
        leg.dst.0,
        leg.parent,
        kind,
        label,
        leg.seen.frame,
        since(leg.moment()),
        leg.copies,
        user,
        death,
        response,
    )
}
