//! The report's answers, on simulated trials whose faults are known.

use testkit::network::{Fault, Hop, Identities, Layout, Node, Outage, Plan, Run, Tap, Target};

use crate::*;

/// A message each second, each from the next of the layout's users to the one after.
pub fn trial(layout: Layout, messages: u64, change: impl Fn(u64, Plan) -> Plan) -> Vec<u8> {
    seen_by(Tap::everywhere(), layout, messages, change)
}

pub fn seen_by(
    tap: Tap,
    layout: Layout,
    messages: u64,
    change: impl Fn(u64, Plan) -> Plan,
) -> Vec<u8> {
    let (users, mut run) = (layout.users.len(), Run::new(layout));
    for number in 0..messages {
        let from = number as usize % users;
        run.send(&change(number, Plan::new(number * 1000, from, Target::User((from + 1) % users))));
    }
    tap.pcap(&run.finish())
}

pub fn healthy(_: u64, plan: Plan) -> Plan {
    plan
}

/// These keys of each element of a list, as text.
pub fn rows(list: &Value, keys: &str) -> Vec<String> {
    let row = |value: &Value| {
        keys.split(' ')
            .flat_map(|key| each([value], &format!("/{key}")))
            .collect::<Vec<_>>()
            .join(" ")
    };
    list.as_array().unwrap().iter().map(row).collect()
}

fn summary(profile: &str, capture: Vec<u8>) -> Value {
    with_profile(profile, "report --json -", capture).one()["summary"].take()
}

fn one_of_ten_refused() -> Vec<u8> {
    trial(Layout::new(4, 1), 10, |number, plan| match number {
        3 => plan.failing(Fault::Refuses(Hop::Device, 480)),
        _ => plan,
    })
}

#[test]
fn targets_are_judged_in_the_order_of_the_profile_and_gate_the_trial() {
    let profile = "[targets]\nreach_rate = 0.9\ndelivered_p95_ms = 50\ndelivery_rate = 0.9001\ndelivered_p50_ms = 1e3";
    let ran = with_profile(profile, "report --json --fail-on error -", one_of_ten_refused());
    let report = ran.one();
    assert_eq!(
        rows(&report["summary"]["targets"], "name samples met"),
        [
            "reach_rate 10 true",
            "delivered_p95_ms 9 false",
            "delivery_rate 10 false",
            "delivered_p50_ms 9 true"
        ]
    );
    assert_eq!(rows(&report["findings"], "rule severity"), ["target-missed error"; 2]);
    assert_eq!(
        report["findings"][1]["text"],
        "delivery_rate has to be at least 90.01%, and was 90% over 10 samples"
    );
    assert_eq!(ran.status, 1);

    let met = with_profile(
        "targets.delivery_rate = 0.9",
        "report --fail-on note -",
        one_of_ten_refused(),
    );
    assert!(met.status == 0 && met.out.contains("Did we pass? Yes: 1 of 1 target met."), "{met:?}");
}

#[test]
fn a_target_without_a_sample_is_missed() {
    let unasked = trial(Layout::new(2, 1), 2, |_, plan| Plan { request: None, ..plan });
    for capture in [unasked, Scene::default().lasting(1).pcap()] {
        let ran =
            with_profile("targets.delivered_p99_ms = 500", "report --fail-on error -", capture);
        assert!(
            ran.status == 1 && ran.out.contains("No: 1 of 1 target could not be measured"),
            "{ran:?}"
        );
    }
}

#[test]
fn a_filtered_report_is_judged_on_what_it_keeps_and_says_so() {
    let line = "report --json --fail-on error --user unit-1 -";
    let ran = with_profile("targets.delivery_rate = 1", line, one_of_ten_refused());
    assert_eq!((ran.status, &ran.one()["findings"]), (0, &json!([])));
    assert!(
        each([&ran.one()], "/summary/caveats/0")[0].starts_with("A filter kept 6 of 10 messages")
    );
}

#[test]
fn causes_fold_the_devices_that_failures_keeps_apart() {
    let layout = Layout::new(4, 1);
    let profile = layout.profile();
    let summary = summary(
        &profile,
        trial(layout, 12, |number, plan| match number {
            0..3 => plan.failing(Fault::Refuses(Hop::Device, 480)),
            3..5 => plan.failing(Fault::Refuses(Hop::Controlling, 404)),
            5 => plan.failing(Fault::Drops(Hop::Controlling)),
            6 => plan.failing(Fault::NeverNotifies),
            _ => plan,
        }),
    );
    assert_eq!(
        rows(&summary["causes"], "count fault name devices status"),
        ["3 refused 3 480", "2 refused Controlling 404", "1 kept Controlling 202", "1 unconfirmed"]
    );
    assert_eq!(rows(&summary["failures"], "count node")[..2], ["2 198.51.100.41", "1 10.45.0.11"]);
    assert_eq!(rows(&summary["failures"], "count").len(), 5);
    assert_eq!(
        rows(&summary["links"], "src dst messages failures")[..2],
        ["198.51.100.31 198.51.100.41 12 3", "198.51.100.11 devices 9 3"]
    );
}

#[test]
fn a_node_that_may_only_have_passed_an_error_on_is_not_blamed_alone() {
    let capture = seen_by(Tap::at(&[Node::Pcscf(0)]), Layout::new(2, 1), 1, |_, plan| {
        plan.failing(Fault::Refuses(Hop::Originating, 403))
    });
    let ran = run("report -", capture);
    assert!(ran.out.contains("198.51.100.21 or a node beyond it refused with 403"), "{ran:?}");
}

#[test]
fn a_refused_invite_is_a_cause_although_it_has_no_message() {
    let capture = trial(Layout::new(2, 1), 1, |_, plan| Plan {
        media_plane: true,
        ..plan.failing(Fault::Refuses(Hop::Originating, 403))
    });
    assert!(run("report -", &capture).out.contains("INVITEs that no message followed"));
    assert_eq!(
        rows(&summary("", capture)["failures"], "node status count"),
        ["198.51.100.31 403 1"]
    );
}

#[test]
fn a_group_names_the_members_that_it_missed() {
    let mut layout = Layout::new(4, 1);
    layout.groups.push(("crew".into(), vec![2, 0, 1, 3]));
    let capture = trial(layout, 3, |number, plan| Plan {
        fault: (number > 0).then_some(Fault::Refuses(Hop::Device, 480)),
        ..Plan::new(plan.millis, 0, Target::Group(0))
    });
    let group = &summary("", capture)["groups"][0];
    assert_eq!(rows(&group["missed"], "uri count addressed"), ["sip:unit-2@mc.example 2 3"]);
    assert_eq!(rows(&json!([group]), "delivery_rate reached unreached failed"), ["1.0 7 2 2"]);
}

#[test]
fn the_slow_server_leads_and_is_the_only_one_that_stands_out() {
    let mut layout = Layout::new(4, 2);
    layout.slow.push((Node::Scscf(1), 300));
    // The functions wait for a session to open, which is the S-CSCF's time and not theirs.
    let capture = trial(layout, 12, |number, plan| Plan { media_plane: number % 2 == 0, ..plan });
    let nodes = &summary("", capture)["nodes"];
    assert_eq!(rows(nodes, "node stands_out hold_ms/p50")[0], "198.51.100.22 true 305.0");
    assert_eq!(rows(nodes, "stands_out")[1..], ["false"; 6]);
}

#[test]
fn an_outage_is_one_period_and_a_healthy_trial_has_none() {
    let mut layout = Layout::new(4, 1);
    assert_eq!(summary("", trial(layout.clone(), 20, healthy))["worst"], json!([]));
    let millis = 40_000..55_000;
    layout.outages.push(Outage { node: Node::Controlling, millis, status: Some(503) });
    let summary = summary("", trial(layout, 100, healthy));
    assert_eq!(
        rows(&summary["worst"], "start end stands_out text")[0],
        "2026-09-21T14:14:00.000000Z 2026-09-21T14:14:15.000000Z true 15 of 15 failed, against 0% of the rest"
    );
    assert!(rows(&summary["worst"], "stands_out")[1..].iter().all(|it| it == "false"));
    assert_eq!(rows(&summary["intervals"], "failed")[7..12], ["0", "5", "5", "5", "0"]);
}

#[test]
fn lists_have_the_worst_first_and_not_the_busiest() {
    let layout = Layout { identities: Identities::Same, ..Layout::new(4, 1) };
    let bad_cell = layout.users[3].cell.clone();
    let summary = summary(
        "",
        trial(layout, 30, |number, plan| match number {
            ..24 => Plan::new(plan.millis, 0, Target::User(1)),
            _ => Plan::new(plan.millis, 3, Target::User(2))
                .failing(Fault::Refuses(Hop::FirstScscf, 403)),
        }),
    );
    assert_eq!(
        rows(&summary["senders"], "uri"),
        ["sip:unit-3@mc.example", "sip:unit-0@mc.example"]
    );
    assert_eq!(rows(&summary["cells"], "cell failed")[0], format!("{bad_cell} 6"));
    assert!(
        rows(&summary["worst"], "by name stands_out").contains(&format!("cell {bad_cell} true"))
    );
}

#[test]
fn a_recipient_that_is_slow_is_named_although_nothing_failed() {
    let mut layout = Layout::new(6, 1);
    layout.users[5].site = 1;
    layout.slow.push((Node::Pcscf(1), 900));
    let to = |number: u64| Target::User(1 + number as usize % 5);
    let capture = trial(layout, 30, |number, plan| Plan::new(plan.millis, 0, to(number)));
    let worst = &summary("", capture)["worst"];
    assert!(
        rows(worst, "by name fault").contains(&"recipient sip:unit-5@mc.example latency".into()),
        "{worst}"
    );
}

#[test]
fn percentiles_that_mix_bases_say_so() {
    let summary = summary("", read("trial.pcap"));
    assert_eq!(summary["delivered_ms"]["bases"], json!({ "one-way": 10, "round-trip": 1 }));
    assert_eq!(
        rows(&summary["latency_bases"], "basis delivered_ms/count"),
        ["one-way 10", "round-trip 1"]
    );
    assert!(summary["caveats"].to_string().contains("mix 10 one-way and 1 round-trip"));
}

#[test]
fn the_demo_answers_every_question_on_the_first_screen() {
    let ran =
        finish(command("report demo.pcap.gz --profile demo.toml").current_dir(corpus("")), b"");
    assert_eq!(ran.out, String::from_utf8(read("demo.report")).unwrap());
    let screen: Vec<&str> = ran.out.lines().take_while(|line| !line.is_empty()).collect();
    assert!(screen.len() < 24 && screen.iter().all(|line| line.chars().count() <= 100));
    for answer in [
        "2 of 3 targets missed",
        "Participating 2 refused with 503",
        "  S-CSCF 1 2",
        "14:25:00 to",
        "boat-2",
    ] {
        assert!(screen.concat().contains(answer), "{answer}");
    }
}
