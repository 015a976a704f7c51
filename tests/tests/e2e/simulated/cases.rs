//! One thing at a time, with the exact answer.

use testkit::network::{Fault, Hop, Identities, Layout, Node, Plan, Tap, Target};

use super::scenario::{Trial, alarms, list};
use crate::*;

const SENDER: Node = Node::Device(0, 0);
const RECIPIENT: Node = Node::Device(1, 0);

fn layout() -> Layout {
    Layout { groups: vec![("crew".into(), vec![0, 1, 2, 3])], ..Layout::new(4, 1) }
}

fn plan() -> Plan {
    Plan::new(2000, 0, Target::User(1))
}

/// After a healthy message between the same two, which shows the way.
fn second(plan: Plan) -> Trial {
    Trial::play(layout(), &[Plan { millis: 1000, ..self::plan() }, plan])
}

fn everywhere(trial: &Trial) -> Value {
    trial.report(&[Tap::everywhere()])
}

fn pick(value: &Value, pointers: &str) -> Value {
    pointers.split(' ').map(|pointer| value.pointer(pointer).cloned().unwrap_or_default()).collect()
}

fn blamed(report: &Value) -> Value {
    alarms(report).map(|alarm| pick(alarm, "/rule /party")).collect()
}

#[test]
fn a_failure_after_the_202_is_put_where_it_happened() {
    for (fault, expected) in [
        (Fault::Refuses(Hop::Device, 480), json!(["rejected", 480, false, "10.45.0.11:5060", 480])),
        (
            Fault::Refuses(Hop::Terminating, 404),
            json!(["rejected", 404, false, "198.51.100.31:5060", 404]),
        ),
        (Fault::Silent(Hop::Device), json!(["rejected", 408, false, "10.45.0.11:5060", null])),
        (
            Fault::Silent(Hop::Terminating),
            json!(["unanswered", null, false, "198.51.100.31:5060", null]),
        ),
        (Fault::Challenged, json!(["delivered", null, true, null, null])),
    ] {
        let report = everywhere(&second(plan().failing(fault)));
        let keys = "/outcome /rejection/status /reached /failed_at/dst /failed_at/status";
        assert_eq!(
            (pick(&report["messages"][1], keys), blamed(&report)),
            (expected, json!([])),
            "{fault:?}"
        );
    }
}

#[test]
fn an_error_that_a_proxy_may_only_have_passed_on_says_so() {
    let trial = second(plan().failing(Fault::Refuses(Hop::Device, 480)));
    let report = trial.report(&[Tap::at(&[Node::Participating(0)])]);
    assert_eq!(
        pick(&report["messages"][1]["failed_at"], "/dst_node /or_beyond"),
        json!(["198.51.100.21", true])
    );
}

#[test]
fn a_latency_says_what_it_spans() {
    // Two radio links of 40 ms, six others of 1 ms and seven holds of 4 ms; the recipient takes 14 ms.
    let trial = second(plan());
    for (nodes, expected) in [
        (&[][..], json!([128.0, "one-way", true])),
        (&[SENDER], json!([242.0, "round-trip", true])),
        (&[RECIPIENT], json!([14.0, "partial", null])),
    ] {
        let report = trial.report(&[Tap::at(nodes)]);
        assert_eq!(
            pick(&report["messages"][1], "/delivered_ms /latency_basis /sender_informed"),
            expected
        );
    }
    let hop = &everywhere(&trial)["messages"][0]["hops"][3];
    assert_eq!(pick(hop, "/dst_node /after_ms /answer_ms"), json!(["198.51.100.41", 5.0, 5.0]));
}

#[test]
fn a_wrong_clock_is_found_from_both_directions_or_taken_from_the_profile() {
    let taps = [Tap::at(&[SENDER]), Tap { ahead: 3000, ..Tap::at(&[RECIPIENT]) }];
    let keys = "/messages/0/delivered_ms /summary/capture/files/1/clock_offset_ms /findings/0/rule";
    let note = |report: &Value| report["findings"][0]["text"].as_str().unwrap().to_owned();
    let both_ways = Trial::play(layout(), &[plan()]);
    assert_eq!(pick(&both_ways.report(&taps), keys), json!([128.0, 3000.0, "clock-offset"]));
    let contradicted = both_ways.report_under("[clocks]\n'tap-1.pcap' = 2000", &taps);
    assert!(
        note(&contradicted)
            .ends_with("2 s ahead, as the profile says, but the traffic shows it 3 s ahead")
    );

    let one_way =
        Trial::play(layout(), &[plan().failing(Fault::NotificationRefused(Hop::FirstScscf, 503))]);
    let unknown = one_way.report(&taps);
    assert_eq!(pick(&unknown, keys), json!([14.0, null, "clock-offset"]));
    assert!(note(&unknown).contains("could not be compared"));
    let given = one_way.report_under("[clocks]\n'tap-1.pcap' = 3000", &taps);
    assert_eq!(pick(&given, keys), json!([128.0, 3000.0, "clock-offset"]));

    assert_eq!(
        both_ways.report(&[Tap::at(&[SENDER]), Tap::at(&[RECIPIENT])])["findings"],
        json!([])
    );
}

#[test]
fn files_that_follow_each_other_are_one_capture() {
    let taps = [0..2060, 2060..u64::MAX].map(|millis| Tap { millis, ..Tap::everywhere() });
    let report = second(plan()).report(&taps);
    assert_eq!(pick(&report, "/messages/1/delivered_ms /findings"), json!([128.0, []]));
}

#[test]
fn a_message_is_pending_until_a_tap_has_waited_for_its_notification() {
    let trial = second(plan().failing(Fault::NeverNotifies));
    for (end, expected) in [
        (31_000, json!(["pending", 1.0, null])),
        (33_000, json!(["unconfirmed", 0.5, "sip:unit-1@mc.example"])),
    ] {
        let report = trial.report(&[Tap { millis: 0..end, ..Tap::everywhere() }]);
        assert_eq!(
            pick(&report, "/messages/1/outcome /summary/delivery_rate /findings/0/party"),
            expected
        );
    }
}

#[test]
fn members_are_counted_once_however_they_are_named() {
    for (identities, name) in [
        (Identities::Separate, "sip:unit-1@mc.example"),
        (Identities::Encrypted, "sip:+15550000001@ims.example"),
    ] {
        let layout =
            Layout { identities, sender_ie: false, nat: true, passing_ports: true, ..layout() };
        let plan = Plan::new(1000, 0, Target::Group(0)).failing(Fault::Refuses(Hop::Device, 480));
        let report = everywhere(&Trial::play(layout, &[plan]));
        assert_eq!(
            pick(
                &report["messages"][0],
                "/members /recipients/0/uri /recipients/0/failed_at/dst_node /cell"
            ),
            json!([{"addressed": 3, "reached": 2, "confirmed": 2}, name, "203.0.113.1:10004", "0010100010000101"])
        );
        assert_eq!(
            (pick(&report, "/summary/delivery_rate /summary/reach_rate"), blamed(&report)),
            (json!([1.0, 2.0 / 3.0]), json!([]))
        );
    }
}

#[test]
fn a_user_with_two_devices_has_the_message_if_one_has() {
    let mut layout = layout();
    layout.users[1].devices = 2;
    layout.outages.push(testkit::network::Outage {
        node: Node::Device(1, 1),
        millis: 0..9000,
        status: Some(480),
    });
    let report = everywhere(&Trial::play(layout, &[Plan { request: None, ..plan() }]));
    assert_eq!(pick(&report["messages"][0], "/outcome /reached"), json!(["sent", true]));
}

#[test]
fn an_invite_is_a_leg_whether_or_not_a_message_follows() {
    let refused_at = |hop: Hop| {
        everywhere(&second(Plan { media_plane: true, ..plan() }.failing(Fault::Refuses(hop, 403))))
    };
    let first = refused_at(Hop::Originating);
    assert_eq!(
        pick(
            &first["refused_invites"][0],
            "/sender /recipient /rejection/warning_code /failed_at/dst_node"
        ),
        json!(["sip:unit-0@mc.example", "sip:unit-1@mc.example", 200, "198.51.100.31"])
    );
    assert_eq!(
        pick(&first, "/messages/1 /summary/outcomes/rejected /summary/delivery_rate"),
        json!([null, 1, 0.5])
    );
    let onward = refused_at(Hop::Device);
    assert_eq!(
        pick(
            &onward,
            "/messages/1/outcome /messages/1/failed_at/dst_node /refused_invites /findings"
        ),
        json!(["rejected", "10.45.0.11", [], []])
    );
}

#[test]
fn a_fault_belongs_to_the_node_on_whose_outgoing_leg_it_first_appears() {
    for (fault, rule) in [
        (Fault::AltersText(Hop::Controlling), "relay-altered"),
        (Fault::CutsAtNul(Hop::Controlling), "truncated"),
        (Fault::LosesPayload(Hop::Controlling), "body-missing"),
        (Fault::Drops(Hop::Controlling), "relay-dropped"),
        (Fault::DropsNotification(Hop::Controlling), "relay-dropped"),
    ] {
        let trial = second(Plan { request: Some(READ_REQUEST), ..plan() }.failing(fault));
        assert_eq!(blamed(&everywhere(&trial)), json!([[rule, "198.51.100.41"]]), "{fault:?}");
        // The devices' logs cannot say which of the servers it was.
        let from_afar = trial.report(&[Tap::at(&[SENDER]), Tap::at(&[RECIPIENT])]);
        assert!(alarms(&from_afar).all(|alarm| alarm["party"].is_null()), "{fault:?}");
    }
}

#[test]
fn a_late_notification_is_a_fault_only_where_nothing_can_explain_it() {
    let late = second(plan().failing(Fault::NotifiesLate));
    assert_eq!(blamed(&everywhere(&late)), json!([["notification-late", "sip:unit-1@mc.example"]]));
    assert_eq!(
        late.report_under("tolerances.notification_ms = 46_000", &[Tap::everywhere()])["findings"],
        json!([])
    );
    let redelivered = second(plan().failing(Fault::Redelivered));
    assert_eq!(everywhere(&redelivered)["findings"], json!([]));
    let at_sender = redelivered.report(&[Tap::at(&[SENDER])]);
    assert_eq!(
        pick(&at_sender["findings"], "/0/rule /0/severity /1"),
        json!(["notification-late", "note", null])
    );
}

#[test]
fn the_profile_names_nodes() {
    let trial = second(plan().failing(Fault::Drops(Hop::Controlling)));
    let report = trial.report_under(&trial.layout.profile(), &[Tap::everywhere()]);
    assert_eq!(
        pick(&report, "/findings/0/text /messages/1/failed_at/dst_name"),
        json!([
            "Controlling (198.51.100.41) accepted the message with 202 and did not forward it",
            "Controlling"
        ])
    );
}

#[test]
fn a_filter_knows_a_user_by_either_name() {
    let trial = Trial::play(
        layout(),
        &[plan(), Plan::new(3000, 2, Target::User(3)), Plan::new(4000, 0, Target::User(2))],
    );
    let pcap = Tap::everywhere().pcap(&trial.wires);
    for name in ["unit-0", "+15550000000"] {
        let report = run(&format!("report --json --user {name} -"), &pcap).one();
        assert_eq!(
            each(list(&report["messages"]), "/recipient"),
            ["sip:unit-1@mc.example", "sip:unit-2@mc.example"]
        );
        // By its second message a listing has learnt both names, and gives all 8 legs each way.
        let listed = run(&format!("--json --user {name} -"), &pcap).records();
        let of = |number: usize| {
            listed
                .iter()
                .filter(|record| record["message_id"] == id_text(trial.truths[number].id))
                .count()
        };
        assert_eq!([of(1), of(2)], [0, 16], "{name}");
    }
}

#[test]
fn the_csv_has_the_new_columns_last_and_a_row_for_a_refused_invite() {
    let trial =
        second(Plan { media_plane: true, ..plan() }.failing(Fault::Refuses(Hop::FirstScscf, 503)));
    let csv = run("report --csv -", Tap::everywhere().pcap(&trial.wires)).out;
    let rows: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows[0][15..18], ["findings", "reached", "failed_src"]);
    assert_eq!(
        [rows[2][0], rows[2][4], rows[2][9], rows[2][18], rows[2][20]],
        ["", "INVITE", "rejected", "198.51.100.21:5060", "503"]
    );
}
