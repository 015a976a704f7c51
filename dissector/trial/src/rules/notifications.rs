//! The rules about dispositions (TS 24.282 12).

use foldhash::HashSet;
use journeys::findings::{Blame, Findings};
use journeys::log::content::{Request, Version, What};
use journeys::log::sighting::Means;
use journeys::model::leg::{End, Leg};
use journeys::model::story::Story;
use journeys::model::taps::{Direction, Moment};
use journeys::units::duration;
use mcdata_codec::{FdDisposition, SdsDisposition, SdsRequest};
use records::{Outcome, rule};
use smallvec::SmallVec;

use super::identity::application_text;
use crate::verdict::{Message, Recipient};

/// Checks each notification against its message.
pub fn check_each(story: Story<'_>, findings: &mut Findings) {
    let (model, Some((_, first))) = (story.model, story.notices().next()) else { return };
    if story.hops().is_empty() {
        let text =
            format!("{} reports on a message that is not in the capture", story.describe(first));
        let finding = story.blame_author(first).finding(rule::NOTIFICATION_ORPHAN, text);
        return findings.push(
            finding.expected(format_args!("message {}", story.id().unwrap_or_default()), "none"),
        );
    }
    // A notification is right if it fits any version: a changed message is not the notifier's fault.
    let mut versions: SmallVec<[&Version; 2]> = SmallVec::new();
    for version in story.hops().iter().map(|leg| model.version(leg)) {
        if versions.len() < 64 && !versions.iter().any(|known| std::ptr::eq(*known, version)) {
            versions.push(version);
        }
    }
    let mut seen = HashSet::default();
    for (_, notice) in story.notices().filter(|_| versions.iter().all(|version| !version.partial)) {
        let Version { conversation, application, partial, .. } = *model.version(notice);
        if !partial && seen.insert((notice.seen.what, notice.author, conversation, application)) {
            unrequested(story, &versions, notice, findings);
            mismatch(story, &versions, notice, findings);
        }
    }
}

fn unrequested(story: Story<'_>, versions: &[&Version], notice: &Leg, findings: &mut Findings) {
    let allows = |request: Option<Request>| match (notice.seen.what, request) {
        (What::Fd(FdDisposition::Completed), _) => request.is_some(),
        (What::Sds(SdsDisposition::Undelivered), _) => true,
        (What::Sds(_), None) => false,
        (what @ What::Sds(_), Some(request)) => {
            (!what.is_delivery() || request.wants_delivery())
                && (!what.is_reading() || request.wants_reading())
        }
        // Accepting, refusing and deferring a file need no request.
        _ => true,
    };
    if !versions.iter().any(|version| allows(version.request)) {
        let request = story.version().request;
        let asked = request.map_or("no notification".into(), |request| format!("only {request}"));
        let expected =
            request.map_or("no notification".into(), |request| format!("an answer to {request}"));
        let text = format!("{} came, but the message requested {asked}", story.describe(notice));
        let blame = story.blame_author(notice).and_frames([story.first().seen.frame]);
        findings.push(
            blame
                .finding(rule::NOTIFICATION_UNREQUESTED, text)
                .expected(expected, notice.seen.what),
        );
    }
}

fn mismatch(story: Story<'_>, versions: &[&Version], notice: &Leg, findings: &mut Findings) {
    let (model, message, own) = (story.model, story.version(), story.model.version(notice));
    let mut report = |field: &str, [expected, seen]: [String; 2]| {
        let text = format!(
            "the {field} of {} is {seen}, but that of its message is {expected}",
            story.describe(notice)
        );
        let blame = story.blame_author(notice).and_frames([story.first().seen.frame]);
        findings.push(blame.finding(rule::NOTIFICATION_MISMATCH, text).expected(expected, seen));
    };
    let is_unknown =
        model.tables.profile.interworking.unknown_conversation == Some(own.conversation);
    if !is_unknown && versions.iter().all(|version| version.conversation != own.conversation) {
        report("Conversation ID", [message, own].map(|one| one.conversation.to_string()));
    }
    let fits = |version: &&Version| match version.application {
        // Off the network, copying it is a "may".
        _ if notice.means == Means::OffNetwork && own.application == (None, None) => true,
        (id @ Some(_), name @ Some(_)) => {
            [(id, name), (id, None), (None, name)].contains(&own.application)
        }
        application => application == own.application,
    };
    if !versions.iter().any(fits) {
        report(
            "application ID",
            [message, own].map(|one| application_text(model, one.application)),
        );
    }
}

/// Checks that each recipient sent what it owed, and in time.
pub fn check_recipients(message: Message<'_>, findings: &mut Findings) {
    let story = message.story;
    let is_owed = |leg: &Leg| story.model.version(leg).request.is_some_and(Request::wants_delivery);
    if !story.version().request.is_some_and(Request::wants_delivery)
        || story.model.sequels.contains_key(&story.number)
    {
        return;
    }
    // A notification that names nobody may be any member's, and any may be a hidden member's.
    let is_any_unclaimed =
        story.is_for_many() && story.notices().any(|(_, leg)| leg.author.is_none());

    for recipient in message.recipients {
        let Some(last) = recipient.last.map(|leg| (leg, story.leg(leg))) else { continue };
        let is_silent = !recipient.has_notified
            && !is_any_unclaimed
            && (recipient.user.is_some() || story.notifications().is_empty());
        if is_silent
            && recipient.fate.outcome == Outcome::Unconfirmed
            && recipient.fate.reached != Some(false)
        {
            if last.1.means == Means::Invite || is_owed(last.1) {
                missing(story, recipient, last.0, findings);
            }
        } else if let Some(notice) = recipient.confirmation.filter(|_| !recipient.was_undelivered) {
            late(story, last.1, story.leg(notice), findings);
        }
    }
}

/// The way by which a notification would come back past this leg, near its sender or its receiver.
fn ways_back(story: Story<'_>, leg: &Leg) -> [Direction; 2] {
    let tables = &story.model.tables;
    let dialog = leg
        .seen
        .dialog
        .filter(|_| leg.means == Means::Msrp)
        .map(|dialog| &tables.dialogs[dialog as usize]);
    // After a standalone SDS it comes as a SIP MESSAGE.
    match dialog.filter(|dialog| dialog.standalone) {
        Some(dialog) => [dialog.first, dialog.last].map(|(_, route)| {
            let route = &tables.routes[route as usize];
            (route.dst.ip(), route.src.ip())
        }),
        None => [story.model.way_back(leg); 2],
    }
}

fn missing(story: Story<'_>, recipient: &Recipient, index: u32, findings: &mut Findings) {
    let (model, last) = (story.model, story.leg(index));
    let (taps, wait) = (&model.taps, model.tables.profile.tolerances.notification);
    let since = |leg: &Leg| match taps.share_a_clock(leg.seen.tap, last.seen.tap) {
        true => Moment { tap: leg.seen.tap, time: last.seen.time },
        false => leg.moment(),
    };
    let shows = |leg: &Leg, way: Direction| taps.would_show(way, since(leg), wait);
    let is_intact = |leg: &Leg| taps.is_intact_between(model.way_back(leg), leg.seen.time, wait);
    let would_show = match last.means {
        // On a radio channel, whoever hears the message hears the answer.
        Means::OffNetwork => taps.is_intact_at(model.route(last).src.ip(), last.seen.time, wait),
        _ => {
            story
                .upwards(index)
                .any(|(_, leg)| ways_back(story, leg).into_iter().any(|way| shows(leg, way)))
                && story.upwards(index).all(|(_, leg)| is_intact(leg))
                && (last.end == End::Reached
                    || taps.is_intact_at(model.route(last).dst.ip(), last.seen.time, wait))
        }
    };
    if !would_show {
        return;
    }
    let who = recipient
        .user
        .or_else(|| recipient.is_whole_group.then(|| story.group())?)
        .map(|name| model.text(name));
    let (whom, within) = (who.unwrap_or("the recipient"), duration(wait));
    let [_, own_way] = ways_back(story, last);
    let is_its_own = last.end == End::Reached
        && model.ends_at_device(last)
        && own_way.0 == model.route(last).dst.ip()
        && shows(last, own_way);
    let text = match (is_its_own, recipient.fate.reached) {
        (true, _) => format!(
            "{whom} accepted a message that requested DELIVERY, and sent no notification within {within}"
        ),
        (_, Some(true)) => format!(
            "{whom} accepted a message that requested DELIVERY, and no notification came within {within}; it was not sent, or was lost before it came to a tap"
        ),
        _ => format!(
            "DELIVERY was requested, and no notification came from {whom} within {within}; the capture does not show whether the message arrived"
        ),
    };
    let party = is_its_own
        .then(|| who.map_or_else(|| model.nodes.address(last.dst).to_string(), String::from));
    let blame = Blame { party, ..story.blame(story.first()) }.and_frames([last.seen.frame]);
    findings.once(
        blame
            .finding(rule::NOTIFICATION_MISSING, text)
            .expected(format_args!("one within {within}"), "none"),
    );
}

fn late(story: Story<'_>, last: &Leg, notice: &Leg, findings: &mut Findings) -> Option<()> {
    let (model, on_radio) = (story.model, last.means == Means::OffNetwork);
    let answer = model.answer(last).filter(|_| last.end == End::Reached);
    let had_it = answer.map_or(Moment { time: last.last_copy, ..last.moment() }, |answer| Moment {
        tap: answer.tap,
        time: answer.time,
    });
    let (delay, wait) = (
        model.taps.elapsed(had_it, notice.moment())?,
        model.tables.profile.tolerances.notification,
    );
    let has_own_rule =
        on_radio && story.version().request == Some(Request::Sds(SdsRequest::DeliveryAndRead));
    if delay <= wait
        || has_own_rule
        || !model.taps.is_intact_between(model.way_back(last), had_it.time, delay)
    {
        return None;
    }
    let (described, delay) = (story.describe(notice), duration(delay));
    let finding = if answer.is_some() || on_radio {
        let blame =
            if notice.is_origin() { story.blame_author(notice) } else { story.blame(notice) };
        let text = format!(
            "{described} came {delay} after the message had arrived, and is due within {}",
            duration(wait)
        );
        blame.and_frames([last.seen.frame]).finding(rule::NOTIFICATION_LATE, text)
    } else {
        let text = format!(
            "{described} came {delay} after the message was last seen; a server may have stored the message for that long"
        );
        story
            .blame(notice)
            .and_frames([last.seen.frame])
            .finding(rule::NOTIFICATION_LATE, text)
            .into_note()
    };
    findings.push(finding.expected(
        format_args!("one within {}", duration(wait)),
        format_args!("one after {delay}"),
    ));
    Some(())
}
