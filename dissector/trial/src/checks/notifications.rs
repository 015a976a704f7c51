//! The rules about dispositions (TS 24.282 12).

use foldhash::HashSet;
use mcdata_codec::{FdDisposition, SdsDisposition};
use records::{Carrier, rule};

use super::identity::application_text;
use crate::findings::Findings;
use crate::outcome::{Outcome, Story};
use crate::report::duration;
use crate::sighting::{Request, Sighting, What};
use crate::trial::Trial;

pub(super) fn orphan(trial: &Trial, notifications: &[Sighting], findings: &mut Findings) {
    let first = &notifications[0];
    let text = format!("{} reports on a message that is not in the capture", first.what);
    findings.push(
        trial
            .blame_author(first)
            .finding(rule::NOTIFICATION_ORPHAN, text)
            .expected(format_args!("message {}", trial.message_id(first)), "none"),
    );
}

pub(super) fn check(story: Story<'_>, findings: &mut Findings) {
    if story.notifications().next().is_none() {
        return missing(story, findings);
    }
    // A notification is right if it fits any version: a changed message is not the notifier's fault.
    let mut distinct = HashSet::default();
    let versions: Vec<&Sighting> = story
        .messages()
        .filter(|one| {
            distinct.insert((one.conversation, one.application, one.request, one.partial))
        })
        .take(64)
        .collect();
    let last_copy = story.messages().rfind(|copy| story.trial.route(copy).carrier == Carrier::Monp);
    let mut seen = HashSet::default();
    for notification in story.notifications().filter(|one| {
        !one.partial && seen.insert((one.what, one.sender, one.conversation, one.application))
    }) {
        if versions.iter().all(|version| !version.partial) {
            unrequested(story, &versions, notification, findings);
            mismatch(story, &versions, notification, findings);
        }
        if let Some(copy) =
            last_copy.filter(|_| notification.what == What::Sds(SdsDisposition::DeliveredAndRead))
        {
            late(story.trial, copy, notification, findings);
        }
    }
}

fn missing(story: Story<'_>, findings: &mut Findings) {
    let Story { trial, first, sightings } = story;
    if !first.request.is_some_and(Request::wants_delivery)
        || story.messages().all(|one| one.partial)
    {
        return;
    }
    let (last, wait, coverage) =
        (&sightings[sightings.len() - 1], trial.profile.tolerances.notification, &trial.coverage);
    let hosts =
        |sighting: &Sighting| (trial.route(sighting).src.ip(), trial.route(sighting).dst.ip());
    let is_intact = |sighting: &Sighting| {
        coverage.is_intact_between(hosts(sighting).0, hosts(sighting).1, sighting.time, wait)
    };
    let would_show = match trial.route(first).carrier {
        // On a radio channel, whoever hears the message hears the answer.
        Carrier::Monp => coverage.is_intact_at(hosts(first).0, first.time, wait),
        _ => {
            story.messages().any(|one| coverage.sees(hosts(one).1, hosts(one).0))
                && story.messages().all(is_intact)
        }
    };
    if would_show && coverage.lasts(last.time, wait) && story.fate().outcome != Outcome::Rejected {
        let party = story
            .recipient()
            .or(story.group())
            .map_or_else(|| hosts(last).1.to_string(), |name| trial.text(name).into());
        let finding = trial.blame(first, party).and_frames([last.frame]).finding(
            rule::NOTIFICATION_MISSING,
            "DELIVERY was requested, and no notification came",
        );
        findings.push(finding.expected(format_args!("one within {}", duration(wait)), "none"));
    }
}

fn unrequested(
    story: Story<'_>,
    versions: &[&Sighting],
    notification: &Sighting,
    findings: &mut Findings,
) {
    let allows = |request: Option<Request>| match (notification.what, request) {
        (What::Fd(FdDisposition::Completed), _) => request.is_some(),
        (What::Sds(_), None) => false,
        (what @ What::Sds(_), Some(request)) => {
            (!what.is_delivery() || request.wants_delivery())
                && (!what.is_reading() || request.wants_reading())
        }
        // Accepting, refusing and deferring a file need no request.
        _ => true,
    };
    if !versions.iter().any(|version| allows(version.request)) {
        let expected = story
            .first
            .request
            .map_or("no notification".into(), |request| format!("an answer to {request}"));
        let blame = story.trial.blame_author(notification).and_frames([story.first.frame]);
        findings.push(
            blame
                .finding(
                    rule::NOTIFICATION_UNREQUESTED,
                    "a disposition came that was not requested",
                )
                .expected(expected, notification.what),
        );
    }
}

fn mismatch(
    story: Story<'_>,
    versions: &[&Sighting],
    notification: &Sighting,
    findings: &mut Findings,
) {
    let Story { trial, first, .. } = story;
    let mut report = |field: &str, expected: String, seen: String| {
        let text = format!("the {field} of {} differs from its message's", notification.what);
        findings.push(
            trial
                .blame_author(notification)
                .and_frames([first.frame])
                .finding(rule::NOTIFICATION_MISMATCH, text)
                .expected(expected, seen),
        );
    };
    let is_unknown =
        trial.profile.interworking.unknown_conversation == Some(notification.conversation);
    if !is_unknown
        && versions.iter().all(|version| version.conversation != notification.conversation)
    {
        report(
            "Conversation ID",
            first.conversation.to_string(),
            notification.conversation.to_string(),
        );
    }
    let fits = |version: &&Sighting| match version.application {
        (id @ Some(_), name @ Some(_)) => {
            [(id, name), (id, None), (None, name)].contains(&notification.application)
        }
        application => application == notification.application,
    };
    if !versions.iter().any(fits) {
        report(
            "application ID",
            application_text(trial, first.application),
            application_text(trial, notification.application),
        );
    }
}

/// The receiver may have heard only the last copy, so TFS3 is counted from that.
fn late(trial: &Trial, last_copy: &Sighting, notification: &Sighting, findings: &mut Findings) {
    let (delay, tfs3) = (notification.time.since(last_copy.time), trial.profile.timers.tfs3);
    if delay > tfs3 + trial.profile.tolerances.late {
        let blame = trial.blame_author(notification).and_frames([last_copy.frame]);
        let finding = blame.finding(
            rule::COMBINED_NOTIFICATION_LATE,
            "DELIVERED AND READ came after TFS3 had to expire",
        );
        findings.push(finding.expected(
            format_args!("DELIVERED after {}", duration(tfs3)),
            format_args!("nothing for {}", duration(delay)),
        ));
    }
}
