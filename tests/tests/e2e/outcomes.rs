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

#[test]
fn a_prevented_disposition_says_nothing_either_way() {
    const PREVENTED_BY_SYSTEM: u8 = 5;
    let sds = Sds::new(1, "x").asking(DELIVERY);
    let report = report(&scene(|scene| {
        notify(
            scene.sip(A, B, &Request::sds(&sds), "202 Accepted"),
            &sds,
            PREVENTED_BY_SYSTEM,
            "bob",
        );
        scene.lasting(100);
    }));
    let message = &report["messages"][0];
    assert_eq!(
        json!([message["outcome"], message["reached"], report["findings"]]),
        json!(["unconfirmed", null, []])
    );
}

#[test]
fn a_redirection_that_is_followed_is_a_step_with_the_same_id_or_a_new_one() {
    let to_alias = Sds::new(1, "x").between("alice", "duty-officer").asking(DELIVERY);
    for (again, expected) in [(1, &["delivered"][..]), (2, &["sent", "delivered"])] {
        let resolved = Sds { id: id(again), to: uri("bob"), ..to_alias.clone() };
        let report = report(&scene(|scene| {
            scene.sip(A, B, &Request::sds(&to_alias), "300 Multiple Choices").sip(
                A,
                B,
                &Request::sds(&resolved),
                OK,
            );
            notify(scene, &resolved, DELIVERED, "bob");
            scene.lasting(100);
        }));
        let messages = report["messages"].as_array().unwrap();
        assert_eq!(each(messages, "/outcome"), expected);
        assert_eq!(
            json!([
                messages.last().unwrap()["recipient"],
                report["summary"]["delivery_rate"],
                report["findings"]
            ]),
            json!([uri("bob"), 1.0, []])
        );
    }
}

#[test]
fn a_message_that_a_server_says_it_has_stored_is_pending() {
    let request = Request::sds(&Sds::new(1, "x").asking(DELIVERY));
    let report = report(&scene(|scene| {
        _ = scene.sip(A, B, &request, "202 Accepted\r\nWarning: 399 h \"232 stored\"").lasting(100)
    }));
    assert_eq!(
        json!([report["messages"][0]["outcome"], report["findings"]]),
        json!(["pending", []])
    );
}

#[test]
fn programs_on_one_host_are_told_apart_by_the_port_in_their_via() {
    let sds = Sds::new(1, "x");
    let from = |port: u16, request: Request| {
        let text = |octets: Vec<u8>| {
            let at = octets.windows(13).position(|name| name == b"ue.mc.example").unwrap();
            octets![octets[..at], format!("127.0.0.1:{port}"), octets[at + 13..]]
        };
        [
            text(request.octets()),
            text(request.response(if port == 5060 { "480 Away" } else { "202 Accepted" })),
        ]
    };
    let ([up, accepted], [down, refused]) =
        (from(5071, Request::sds(&sds)), from(5060, Request { cseq: 2, ..Request::sds(&sds) }));
    let report = report(&scene(|scene| {
        scene.udp("127.0.0.1:5071", "127.0.0.1:5060", &up).udp(
            "127.0.0.1:5060",
            "127.0.0.1:5071",
            &accepted,
        );
        scene.udp("127.0.0.1:41234", "127.0.0.1:5072", &down).udp(
            "127.0.0.1:5072",
            "127.0.0.1:5060",
            &refused,
        );
    }));
    let message = &report["messages"][0];
    assert_eq!(
        json!([message["outcome"], message["failed_at"]["src_node"]]),
        json!(["rejected", "127.0.0.1:5060"])
    );
}

#[test]
fn a_publish_joins_a_users_names() {
    let (identity, sds) = ("sip:+15550100@ims.example", Sds::new(1, "x"));
    let mut publish =
        Request { method: "PUBLISH", from: identity.into(), ..Request::to_member(&sds, "carol") };
    let info = "<mcdatainfo><mcdata-request-uri><mcdataURI>sip:carol@mc.example</mcdataURI></mcdata-request-uri></mcdatainfo>";
    publish.parts = vec![("application/vnd.3gpp.mcdata-info+xml", info.into())];
    let report = report(&scene(|scene| {
        scene.sip(A, B, &publish, OK).sip(
            A,
            B,
            &Request::new("MESSAGE", identity, &uri("bob"), sds.parts()),
            OK,
        );
    }));
    assert_eq!(report["messages"][0]["sender"], uri("carol"));
}

#[test]
fn requests_whose_ids_are_encrypted_are_counted_with_their_answers() {
    let sealed = |number: u8| {
        Request::carrying(&Sds::new(1, ""), vec![(SIGNALLING, octets![[0x41], [number; 80]])])
    };
    let report = report(&scene(|scene| {
        scene.udp(A, B, &sealed(1).octets()).wait(500).sip(A, B, &sealed(1), "202 Accepted");
        scene.sip(A, B, &sealed(2), "403 Forbidden").udp(A, B, &sealed(3).octets());
    }));
    assert_eq!(
        report["summary"]["unfollowed"],
        json!({"attempts": 3, "statuses": {"202": 1, "403": 1}})
    );
}

#[test]
fn a_node_or_a_clock_without_its_quotes_is_explained() {
    for (profile, cause) in [
        ("[nodes]\n192.0.2.1 = 'x'", "line 2: a node is an address in quotes"),
        ("[clocks]\na.pcap = 5", "line 2: a clock is a file name in quotes"),
        ("[clocks]\n'a' = nan", "under 100 years"),
    ] {
        with_profile(profile, "report -", Scene::default().pcap()).refuses(cause);
    }
}
