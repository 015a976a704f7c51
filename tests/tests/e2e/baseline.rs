//! `report --baseline`

use testkit::network::{Fault, Hop, Layout, Node, Plan, Tap};

use crate::summary::{healthy, rows, seen_by, trial};
use crate::*;

fn beside(earlier: &[u8], line: &str, capture: &[u8]) -> Ran {
    Folder::with(&[("old.json", earlier)])
        .run(&format!("report --baseline old.json {line} -"), capture)
}

fn compared(before: &[u8], now: &[u8]) -> Value {
    beside(&run("report --json -", before).octets, "--json", now).one()["baseline"].take()
}

fn failing(every: u64, fault: Fault) -> impl Fn(u64, Plan) -> Plan {
    move |number, plan| Plan { fault: (number % every == 0).then_some(fault), ..plan }
}

#[test]
fn rates_percentiles_causes_and_findings_are_compared_with_their_samples() {
    let mut slow = Layout::new(4, 1);
    slow.slow.push((Node::Controlling, 200));
    let before = trial(Layout::new(4, 1), 30, failing(2, Fault::NeverNotifies));
    let now = trial(slow, 40, failing(20, Fault::Refuses(Hop::Controlling, 404)));
    let baseline = compared(&before, &now);
    assert_eq!(
        rows(&baseline["figures"], "name samples_before samples_now change")[..3],
        [
            "delivery_rate 30 40 better",
            "reach_rate 30 40 no clear change",
            "delivered_p50_ms 15 38 worse"
        ]
    );
    assert_eq!(rows(&baseline["causes"], "before now change"), ["0 2 new", "15 0 gone"]);
    assert_eq!(rows(&baseline["findings"], "name change"), ["notification-missing gone"]);
    assert!(
        baseline["verdict"].as_str().unwrap().starts_with("In part: delivery rate 50% → 95%, but")
    );
}

#[test]
fn a_run_is_no_better_than_itself_nor_than_a_few_messages_with_one_failure() {
    let few = trial(Layout::new(4, 1), 8, failing(8, Fault::Refuses(Hop::Device, 480)));
    let same = compared(&few, &few);
    assert_eq!(
        (&same["verdict"], rows(&same["causes"], "before now")),
        (&json!("No clear change."), vec!["1 1".into()])
    );
    assert_eq!(
        compared(&few, &trial(Layout::new(4, 1), 8, healthy))["verdict"],
        "No clear change. 1 cause gone."
    );
}

#[test]
fn latencies_of_different_bases_are_not_compared() {
    let at_the_sender = seen_by(Tap::at(&[Node::Device(0, 0)]), Layout::new(4, 1), 1, healthy);
    let baseline = compared(&at_the_sender, &trial(Layout::new(4, 1), 4, healthy));
    assert_eq!(rows(&baseline["figures"], "change")[2..], ["not comparable"; 3]);
    assert!(baseline["notes"].to_string().contains("round-trip before and are one-way now"));
}

#[test]
fn a_report_of_the_first_release_is_read_however_it_was_saved() {
    let text = String::from_utf8(read("inputs/report-of-the-first-release.json")).unwrap();
    let utf16: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for earlier in [text.clone().into(), format!("\u{feff}{text}").into(), utf16] {
        let baseline = &beside(&earlier, "--json", &read("trial.pcap")).one()["baseline"];
        assert_eq!(
            rows(&baseline["figures"], "samples_before change")[..3],
            ["13 no clear change", "0 not comparable", "11 no clear change"]
        );
        assert_eq!(rows(&baseline["causes"], "before now"), ["1 1"; 2]);
        assert_eq!(rows(&baseline["findings"], "before now"), ["1 1"; 4]);
    }
    assert!(beside(text.as_bytes(), "", &read("trial.pcap")).out.contains("first release"));
}

#[test]
fn what_is_no_report_is_refused_with_its_cause() {
    let (capture, report) = (read("trial.pcap"), read("inputs/report-of-the-first-release.json"));
    for (earlier, cause) in [
        (&b""[..], "old.json: it is empty"),
        (&report[..900], "old.json: the report is cut short"),
        (
            &read("trial.jsonl"),
            "not the output of `sdsdump report --json`: missing field `summary`",
        ),
        (&capture, "not the output of"),
        (&gzip(&report), "unpack it first"),
    ] {
        beside(earlier, "", &capture).refuses(cause);
    }
    beside(&report, "--html old.json", &capture).refuses("it is an input");
    run("report --baseline - -", &report).refuses("standard input cannot be both");
}
