//! Compares a report with the truth. Each check gives what is wrong.

use testkit::network::{Fault, Layout, Node, Share, Target, Truth};

use super::scenario::{Trial, alarms, list, message_of};
use crate::*;

macro_rules! ensure {
    ($holds:expr, $($text:tt)*) => {{
        let holds: bool = $holds;
        if !holds {
            return Err(format!($($text)*));
        }
    }};
}

pub type Checked = Result<(), String>;

fn is_user(layout: &Layout, user: usize, name: &Value) -> bool {
    *name == layout.id(user) || *name == layout.ims_identity(user)
}

/// By its address with or without a port, or for a device by its user.
fn is_node(layout: &Layout, node: Node, name: &Value) -> bool {
    let address = name.as_str().and_then(|name| name.split(':').next());
    [layout.address(node), layout.own_address(node)].iter().any(|own| address == Some(own))
        || matches!(node, Node::Device(user, _) if is_user(layout, user, name))
}

pub fn share_of<'a>(layout: &Layout, truth: &'a Truth, recipient: &Value) -> Option<&'a Share> {
    truth.shares.iter().find(|share| is_user(layout, share.user, &recipient["uri"]))
}

/// Whatever a fate states has to be so for these recipients, or where it is positive for one.
fn fate(layout: &Layout, truth: &Truth, shares: &[Share], fate: &Value) -> Checked {
    let sent = |wanted: u8| {
        shares.iter().flat_map(|share| &share.notified).filter(move |(sent, _)| *sent == wanted)
    };
    let (reached, outcome) =
        (shares.iter().any(|share| share.reached), fate["outcome"].as_str().unwrap());
    let disposition = [("read", READ), ("delivered", DELIVERED), ("undelivered", UNDELIVERED)]
        .into_iter()
        .find(|(name, _)| *name == outcome);
    let holds = match (outcome, disposition) {
        (_, Some((_, disposition))) => sent(disposition).count() > 0,
        ("rejected" | "unanswered", _) => !reached,
        _ => truth.plan.request.is_some() == (outcome != "sent"),
    };
    ensure!(holds, "the outcome is not {outcome}");
    ensure!(fate["reached"].as_bool().is_none_or(|said| said == reached), "reached is {reached}");
    if let (Some(said), Some((_, disposition))) = (fate["sender_informed"].as_bool(), disposition) {
        let is_so = sent(disposition).any(|&(_, informed)| informed == said);
        ensure!(is_so, "sender_informed is not {said}");
    }
    let failed_at = &fate["failed_at"];
    if failed_at.is_object() && failed_at["or_beyond"] != true {
        let is_so = shares.iter().filter_map(|share| share.failure).any(|failure| {
            is_node(layout, failure.at, &failed_at["dst"])
                && failed_at["status"] == json!(failure.status)
        });
        ensure!(is_so, "it did not fail at {failed_at}");
    }
    Ok(())
}

fn message(layout: &Layout, truth: &Truth, said: &Value) -> Checked {
    ensure!(
        said["sender"].is_null() || is_user(layout, truth.plan.from, &said["sender"]),
        "the sender is another"
    );
    ensure!(
        said["members"].is_object() == matches!(truth.plan.to, Target::Group(_)),
        "it is not for that many"
    );
    ensure!(
        said["members"]["addressed"].as_u64().unwrap_or(0) <= truth.shares.len() as u64,
        "it has fewer members"
    );
    fate(layout, truth, &truth.shares, said)?;
    let mut seen = Vec::new();
    for recipient in list(&said["recipients"]) {
        let Some(share) = share_of(layout, truth, recipient) else {
            return Err(format!("{} is no recipient", recipient["uri"]));
        };
        ensure!(!seen.contains(&share.user), "{} is listed twice", recipient["uri"]);
        seen.push(share.user);
        fate(layout, truth, std::slice::from_ref(share), recipient)
            .map_err(|fault| format!("for {}, {fault}", recipient["uri"]))?;
        // A message's time is that of its first attempt, which a tap may have missed.
        if let (Some(said), "one-way", false) = (
            recipient["delivered_ms"].as_f64(),
            recipient["latency_basis"].as_str().unwrap_or_default(),
            truth.plan.fault == Some(Fault::Challenged),
        ) {
            // A tap may be at either end of the radio link.
            let (real, slack) = (
                share.delivered_micros.unwrap() as f64 / 1000.0,
                layout.radio_millis as f64 + 12.0,
            );
            ensure!((said - real).abs() <= slack, "it was delivered in {real} ms, not {said}");
        }
    }
    Ok(())
}

pub fn is_not_contradicted(trial: &Trial, report: &Value) -> Checked {
    let mut found = 0;
    for (truth, said) in
        trial.truths.iter().filter_map(|truth| Some((truth, message_of(report, truth)?)))
    {
        message(&trial.layout, truth, said)
            .map_err(|fault| format!("{fault}\n{truth:?}\n{said}"))?;
        found += 1;
    }
    ensure!(found == list(&report["messages"]).len(), "a message was never sent");
    let unlisted =
        trial.truths.iter().filter(|truth| truth.plan.media_plane && !truth.shares[0].reached);
    let refused = list(&report["refused_invites"]).len();
    ensure!(
        refused <= unlisted.filter(|truth| message_of(report, truth).is_none()).count(),
        "fewer than {refused} INVITEs were refused"
    );
    Ok(())
}

pub fn blames_only_culprits(trial: &Trial, report: &Value) -> Checked {
    for alarm in alarms(report) {
        let concerned = trial.truths.iter().filter(|truth| {
            alarm["message_id"].is_null() || alarm["message_id"] == id_text(truth.id)
        });
        let is_right = |truth: &Truth| match truth.culprit {
            Some(culprit) if !alarm["party"].is_null() => {
                is_node(&trial.layout, culprit, &alarm["party"])
            }
            // Whoever sees only that no notification comes cannot know that nobody is at fault.
            None if alarm["party"].is_null() => {
                alarm["rule"] == "notification-missing" && truth.plan.fault.is_some()
            }
            culprit => culprit.is_some(),
        };
        ensure!(
            concerned.clone().any(is_right),
            "{alarm} is a false alarm\n{:?}",
            concerned.clone().next()
        );
    }
    Ok(())
}

/// With every link in view, nothing is left open.
pub fn is_complete(trial: &Trial, report: &Value) -> Checked {
    let unsent = trial.truths.iter().filter(|truth| !truth.was_sent).count();
    ensure!(list(&report["refused_invites"]).len() == unsent, "{unsent} INVITEs were refused");
    for truth in trial.truths.iter().filter(|truth| truth.was_sent) {
        let Some(said) = message_of(report, truth) else {
            return Err(format!("missing: {truth:?}"));
        };
        let reached = truth.shares.iter().filter(|share| share.reached).count();
        let is_blamed = alarms(report)
            .any(|alarm| alarm["message_id"] == said["message_id"] && alarm["party"].is_string());
        // What becomes of a group's notification at the controlling function is not specified.
        let is_excused = matches!(
            (truth.plan.fault, truth.plan.to),
            (Some(Fault::DropsNotification(_)), Target::Group(_))
        );
        let is_whole = said["reached"] == (reached > 0)
            && said["failed_at"].is_object() == (reached == 0)
            && said["failed_at"]["or_beyond"].is_null()
            && (said["members"].is_null() || said["members"]["reached"] == reached)
            && (is_blamed == truth.culprit.is_some() || is_excused);
        ensure!(
            is_whole,
            "it could have told more\n{truth:?}\n{said}\n{:?}",
            each(list(&report["findings"]), "/rule")
        );
    }
    Ok(())
}
