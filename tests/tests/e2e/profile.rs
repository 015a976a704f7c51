//! The profile.

use crate::*;

#[test]
fn a_mistake_is_an_error_with_its_line() {
    for (profile, cause) in [
        ("[timers]\ntfs9_ms = 1", "line 2: unknown field `tfs9_ms`"),
        ("\n\n[timer]", "line 3: unknown field `timer`"),
        ("[counters]\ncfs1 = 0", "line 2"),
        ("[rules]\nclock-skow = 'off'", "line 2: unknown rule `clock-skow`"),
        ("[applications]\n300 = 'x'", "line 2: an application ID"),
        ("[targets]\ndelivered_p90_ms = 1", "line 2: unknown target `delivered_p90_ms`"),
        ("[targets]\ndelivery_rate = 99", "line 2: delivery_rate is a share from 0 to 1"),
        ("[targets]\nreach_rate = '99%'", "line 2: reach_rate is a share from 0 to 1"),
        ("[targets]\ndelivered_p95_ms = 0", "line 2: delivered_p95_ms is a number of milli"),
        ("[keys]\n00000001 = '5ec2e7'", "line 2: a key is 32"),
    ] {
        let ran = with_profile(profile, "-", read("trial.pcap"));
        ran.refuses(&format!("p.toml: {cause}"));
        assert!(!ran.err.contains("5ec2e7"));
    }
}

#[test]
fn rules_can_be_regraded_or_turned_off() {
    let profile =
        "[rules]\nmessage-id-reused = 'off'\npayload-count = 'note'\noff-network-ttl = 'error'";
    let report = with_profile(profile, "report --json -", read("trial.pcap")).one();
    assert_eq!(
        each(report["findings"].as_array().unwrap(), "/rule"),
        ["off-network-ttl", "notification-missing", "payload-count"]
    );
}

#[test]
fn applications_and_designated_ids_are_shown_by_name() {
    let sds = Sds { application: Some(12), ..Sds::new(1, "") };
    let profile = format!(
        "applications.12 = 'AVL'\ninterworking.unknown_conversation = '{}'",
        id_text(sds.conversation)
    );
    let record = with_profile(&profile, "decode --json", sds.signalling()).one();
    assert_eq!(
        (&record["application"], &record["conversation_name"]),
        (&json!("AVL"), &json!("UNKNOWN CONVERSATION"))
    );
}

#[test]
fn a_broken_off_network_message_counts_only_on_a_listed_port() {
    let capture = scene(|scene| {
        _ = scene.udp("192.0.2.1:9000", "192.0.2.2:9000", &Sds::new(1, "x").off_network()[..50])
    })
    .pcap();
    assert_eq!(
        [list(&capture), with_profile("ports.off_network = [9000]", "--json -", &capture)]
            .map(|ran| ran.rules()),
        [vec![], vec!["truncated"]]
    );
}

#[test]
fn the_documented_defaults_are_the_defaults() {
    let page = std::fs::read_to_string(corpus("../docs/profile.md")).unwrap();
    let [defaults, example] = [1, 2].map(|block| {
        sdsdump::Profile::parse(
            page.split("```toml").nth(block).unwrap().split("```").next().unwrap().as_bytes(),
        )
        .unwrap()
    });
    assert_eq!(format!("{defaults:?}"), format!("{:?}", sdsdump::Profile::default()));
    assert_ne!(format!("{example:?}"), format!("{defaults:?}"));
}

#[test]
fn names_and_severities_may_be_in_any_letter_case() {
    let capture = scene(|scene| _ = scene.udp(A, B, &sip(1))).pcap();
    let cut = &capture[..capture.len() - 1];
    let profile = "[Timers]\nTFS1_ms = 50\n[RULES]\nCapture-Truncated = \"ERROR\"";
    assert_eq!(run("--fail-on error -", cut).status, 0);
    assert_eq!(with_profile(profile, "--fail-on error -", cut).status, 1);
    with_profile("[counters]\ncfs1 = 3\nCFS1 = 4", "-", cut).refuses("line 3");
}
