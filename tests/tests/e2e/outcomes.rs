//! What `report` says became of each message.

use crate::*;

const C: &str = "192.0.2.3:5060";

fn notify(scene: &mut Scene, sds: &Sds, disposition: u8, by: &str) {
    scene.sip(B, A, &Request::notification(sds, by, sds.notification(disposition, by)), OK);
}

#[test]
fn each_outcome_with_its_latencies() {
    for (request, status, dispositions, expected) in [
        (Some(DELIVERY_AND_READ), OK, &[DELIVERED, READ][..], json!(["read", 100.0, 200.0])),
        (Some(DELIVERY_AND_READ), OK, &[DELIVERED_AND_READ], json!(["read", 100.0, 100.0])),
        (Some(DELIVERY), OK, &[UNDELIVERED, DELIVERED], json!(["delivered", 200.0, null])),
        (Some(DELIVERY), OK, &[UNDELIVERED], json!(["undelivered", null, null])),
        (Some(DELIVERY), "404 Not Found", &[], json!(["rejected", null, null])),
        (Some(DELIVERY), OK, &[], json!(["unconfirmed", null, null])),
        (None, OK, &[], json!(["sent", null, null])),
    ] {
        let sds = Sds { request, ..Sds::new(1, "x") };
        let report = report(&scene(|scene| {
            scene.sip(A, B, &Request::sds(&sds), status);
            dispositions.iter().zip(1..).for_each(|(&disposition, step)| {
                notify(scene.at(100 * step), &sds, disposition, "bob")
            });
            scene.lasting(100);
        }));
        let message = &report["messages"][0];
        assert_eq!(
            json!([message["outcome"], message["delivered_ms"], message["read_ms"]]),
            expected
        );
    }
}

#[test]
fn challenges_retransmissions_hops_and_redeliveries_are_one_healthy_message() {
    let sds = Sds::new(1, "x").asking(DELIVERY);
    let attempt = |cseq: u32| Request { cseq, ..Request::sds(&sds) };
    let report = report(&scene(|scene| {
        scene
            .sip(A, C, &attempt(1), "407 Proxy Authentication Required")
            .udp(A, C, &attempt(2).octets())
            .sip(A, C, &attempt(2), "202 Accepted");
        scene.sip(C, B, &attempt(3), "480 Temporarily Unavailable").at(5000).sip(
            C,
            B,
            &attempt(4),
            OK,
        );
        notify(scene.at(5100), &sds, DELIVERED, "bob");
        scene.lasting(100);
    }));
    let (message, hops) =
        (&report["messages"][0], report["messages"][0]["hops"].as_array().unwrap());
    assert_eq!(
        (&report["summary"]["messages"], &message["delivered_ms"], &report["findings"]),
        (&json!(1), &json!(5100.0), &json!([]))
    );
    assert_eq!(
        [each(hops, "/answer/status"), each(hops, "/copies")],
        [["407", "202", "480", "200"], ["1", "2", "1", "1"]]
    );
}

#[test]
fn a_rejection_explains_its_warning_code() {
    let capture = scene(|scene| {
        _ = scene.sip(
            A,
            B,
            &Request::sds(&Sds::new(1, "x")),
            "403 Forbidden\r\nWarning: 399 h \"217 nope\"",
        )
    });
    assert!(
        run("report -", capture.pcap()).out.contains(
            "refused with 403 Forbidden, warning 217: the SDS is too large for the group"
        )
    );
}

#[test]
fn each_member_of_a_group_has_an_outcome_also_from_aggregated_notifications() {
    let sds = Sds::new(1, "x").for_group("crew").asking(DELIVERY);
    let report = report(&scene(|scene| {
        scene.sip(A, C, &Request::sds(&sds), "202 Accepted");
        for (member, status) in
            [("bob", OK), ("carol", OK), ("dave", "480 Unavailable"), ("erin", OK)]
        {
            scene.sip(C, B, &Request::to_member(&sds, member), status);
        }
        let parts = vec![
            (SIGNALLING, sds.notification(DELIVERED, "bob")),
            (SIGNALLING, sds.notification(UNDELIVERED, "carol")),
        ];
        scene.sip(C, A, &Request::new("MESSAGE", "sip:server@x", &sds.from, parts), OK);
        scene.lasting(100);
    }));
    assert_eq!(
        each(report["messages"][0]["recipients"].as_array().unwrap(), "/outcome"),
        ["delivered", "undelivered", "rejected", "unconfirmed"]
    );
}

#[test]
fn a_file_has_outcomes_too() {
    for (disposition, outcome) in [(1, "unconfirmed"), (2, "undelivered"), (3, "delivered")] {
        let offer = Sds::new(1, "");
        let report = report(&scene(|scene| {
            scene.sip(
                A,
                B,
                &Request::carrying(
                    &offer,
                    vec![(SIGNALLING, offer.file_offer("https://mc.example/f", "size:1"))],
                ),
                OK,
            );
            scene.sip(
                B,
                A,
                &Request::notification(&offer, "bob", offer.file_notification(disposition, "bob")),
                OK,
            );
            scene.lasting(100);
        }));
        assert_eq!(
            (&report["messages"][0]["outcome"], &report["findings"]),
            (&json!(outcome), &json!([]))
        );
    }
}

#[test]
fn percentiles_are_by_nearest_rank() {
    let report = report(&scene(|scene| {
        for number in 1..=101 {
            let sds = Sds::new(number, "x").asking(DELIVERY);
            scene.at(number * 200).sip(A, B, &Request::sds(&sds), OK);
            notify(
                scene.at(number * 201),
                &sds,
                if number == 101 { UNDELIVERED } else { DELIVERED },
                "bob",
            );
        }
    }));
    assert_eq!(
        report["summary"]["delivered_ms"],
        json!({"count": 100, "p50": 50.0, "p95": 95.0, "p99": 99.0, "max": 100.0})
    );
    assert_eq!(report["summary"]["senders"][0]["delivery_rate"], 100.0 / 101.0);
}

#[test]
fn replies_go_under_what_they_answer_also_by_a_partial_id() {
    let first = Sds::new(1, "first");
    let later = Sds { conversation: first.conversation, ..Sds::new(2, "later") };
    let reply = Sds::new(3, "reply").between("bob", "alice").answering(&first);
    let radio = Sds {
        conversation: 0xC0,
        reply_to: Some(u128::MAX << 8 | reply.id & 0xFF),
        ..Sds::new(4, "radio")
    };
    let capture = scene(|scene| {
        [&first, &later, &reply, &radio]
            .iter()
            .for_each(|sds| _ = scene.sip(A, B, &Request::sds(sds), OK))
    });
    let profile = format!(
        "[interworking]\nunknown_conversation = '{}'\npartial_prefix = '{}'",
        id_text(0xC0),
        "ff".repeat(15)
    );
    let report = with_profile(&profile, "report --json -", capture.pcap()).one();
    let thread = json!({"conversation_id": id_text(first.conversation), "message_ids": ([1, 3, 4, 2].map(|number| id_text(id(number)))), "depths": [0, 1, 2, 0]});
    assert_eq!((&report["conversations"], &report["findings"]), (&json!([thread]), &json!([])));
}
