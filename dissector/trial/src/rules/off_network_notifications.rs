//! Where off-network notifications go, and when (TS 24.282 12.3, F.3.1).

use std::time::Duration;

use foldhash::HashSet;
use journeys::findings::Findings;
use journeys::log::content::{Request, What};
use journeys::log::sighting::Sighting;
use journeys::model::story::Story;
use journeys::units::duration;
use mcdata_codec::{SdsDisposition, SdsRequest};
use records::rule;

use super::off_network::{blame_sender, bursts};

pub fn check(story: Story<'_>, copies: &[Sighting], findings: &mut Findings) {
    let tables = &story.model.tables;
    let (messages, notices): (Vec<_>, Vec<_>) =
        bursts(story, copies.iter()).into_iter().partition(|burst| burst[0].what == What::Message);
    let Some(message) = messages.first().filter(|_| !notices.is_empty()) else { return };
    let routes = messages.iter().map(|burst| tables.route(burst[0]));
    let proper: HashSet<_> = routes
        .flat_map(|route| {
            [Some(route.src.ip()), Some(route.dst.ip()).filter(|ip| ip.is_multicast())]
        })
        .flatten()
        .collect();
    let have_delivered: HashSet<_> = notices
        .iter()
        .filter(|burst| burst[0].what.is_delivery())
        .map(|burst| tables.route(burst[0]).src.ip())
        .collect();
    let wants_both =
        tables.version(message[0]).request == Some(Request::Sds(SdsRequest::DeliveryAndRead));
    for notice in &notices {
        let (first, route, sender) =
            (notice[0], tables.route(notice[0]), tables.route(message[0]).src.ip());
        if !proper.contains(&route.dst.ip()) {
            let text = format!(
                "{} went to {}, but the message came from {sender}",
                first.what,
                route.dst.ip()
            );
            let blame = blame_sender(story, first).and_frames([message[0].frame]);
            findings.push(
                blame
                    .finding(rule::OFF_NETWORK_NOTIFICATION_TARGET, text)
                    .expected(sender, route.dst.ip()),
            );
        }
        // Only one tap's times are exact enough for timers this short.
        let heard: Vec<&Sighting> = match message[0].tap == first.tap {
            true => message.clone(),
            false => bursts(
                story,
                copies
                    .iter()
                    .take(1024)
                    .filter(|copy| copy.tap == first.tap && copy.what == What::Message),
            )
            .pop()
            .unwrap_or_default(),
        };
        if !heard.is_empty()
            && (wants_both || first.what == What::Sds(SdsDisposition::DeliveredAndRead))
        {
            timing(story, &heard, notice, have_delivered.contains(&route.src.ip()), findings);
        }
    }
}

fn timing(
    story: Story<'_>,
    message: &[&Sighting],
    notice: &[&Sighting],
    has_delivered: bool,
    findings: &mut Findings,
) {
    let (model, profile) = (story.model, &story.model.tables.profile);
    let (timers, first, last, sent) =
        (&profile.timers, message[0], message[message.len() - 1], notice[0]);
    // The receiver may have heard only one copy, and the tap may have missed the first or last few.
    let unheard = |copies: &[&Sighting], limit: usize, period: Duration| {
        let span = copies[copies.len() - 1].time.since(copies[0].time);
        period.saturating_mul(limit.saturating_sub(1) as u32).saturating_sub(span)
    };
    let [message_unheard, notice_unheard] = [
        unheard(message, profile.counters.cfs1, timers.tfs1),
        unheard(notice, profile.counters.cfs2, timers.tfs2),
    ];
    let (soonest, latest) = (sent.time.since(first.time), sent.time.since(last.time));
    let is_late = latest > timers.tfs3 + profile.tolerances.late + message_unheard + notice_unheard;
    let share = f64::from(100_u8.saturating_sub(profile.tolerances.interval_percent)) / 100.0;
    let is_early = soonest + message_unheard < timers.tfs3.mul_f64(share);
    let is_intact = model.taps.is_intact_at(model.tables.route(sent).src.ip(), first.time, soonest);

    let (tfs3, What::Sds(disposition)) = (duration(timers.tfs3), sent.what) else { return };
    let (rule, text, seen) = match disposition {
        SdsDisposition::DeliveredAndRead if is_late => (
            rule::COMBINED_NOTIFICATION_LATE,
            format!(
                "DELIVERED AND READ came {} after the last copy, but DELIVERED alone was due when TFS3 expired, after {tfs3}",
                duration(latest)
            ),
            format!("nothing for {}", duration(latest)),
        ),
        SdsDisposition::Delivered if is_late => (
            rule::OFF_NETWORK_DELIVERED_TIMING,
            format!(
                "DELIVERED came {} after the last copy, but was due when TFS3 expired, after {tfs3}",
                duration(latest)
            ),
            format!("nothing for {}", duration(latest)),
        ),
        SdsDisposition::Delivered if is_early => (
            rule::OFF_NETWORK_DELIVERED_TIMING,
            format!(
                "DELIVERED came {} after the first copy, without waiting {tfs3} for TFS3 to expire",
                duration(soonest)
            ),
            format!("DELIVERED after {}", duration(soonest)),
        ),
        SdsDisposition::Read if !has_delivered && is_intact => (
            rule::OFF_NETWORK_DELIVERED_TIMING,
            "DELIVERY AND READ was requested, and READ came without DELIVERED".into(),
            "READ alone".into(),
        ),
        _ => return,
    };
    let finding = blame_sender(story, sent).and_frames([last.frame]).finding(rule, text);
    findings.push(finding.expected(format_args!("DELIVERED after {tfs3}"), seen));
}
