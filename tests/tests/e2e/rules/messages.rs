use super::*;

const RELAY: &str = "192.0.2.9:5060";

fn sds() -> Sds {
    Sds::new(1, "x")
}

fn sending(messages: &[Sds]) -> Scene {
    long(|scene| messages.iter().for_each(|sds| _ = scene.sip(A, B, &Request::sds(sds), OK)))
}

fn carrying(bodies: Vec<Part>) -> Scene {
    long(|scene| _ = scene.sip(A, B, &Request::carrying(&sds(), bodies), OK))
}

fn answered(sds: Sds, as_if: Sds, disposition: u8) -> Scene {
    long(|scene| {
        _ = scene.sip(A, B, &Request::sds(&sds), OK).sip(
            B,
            A,
            &Request::notification(&sds, "bob", as_if.notification(disposition, "bob")),
            OK,
        )
    })
}

#[test]
fn message_id_reused() {
    let finding = fires("message-id-reused", sending(&[sds(), Sds::new(1, "other")]));
    assert_eq!(
        (&finding["frames"], &finding["party"], &finding["clause"]),
        (&json!([2, 4]), &json!(uri("alice")), &json!("TS 24.282 6.2.2.1"))
    );
    is_silent(sending(&[sds(), sds(), Sds::new(2, "x")]));
}

#[test]
fn application_id_twice() {
    let with = |ies: &[u8]| {
        carrying(vec![(SIGNALLING, octets![sds().signalling(), ies]), (PAYLOAD, sds().data())])
    };
    fires("application-id-twice", with(b"\x22\x07\x7d\x00\x02\x01a"));
    is_silent(with(b"\x7d\x00\x02\x01a"));
}

#[test]
fn payload_count() {
    let with = |count: u8| {
        carrying(vec![
            (SIGNALLING, sds().signalling()),
            (PAYLOAD, octets![[3, count], b"\x78\x00\x02\x01a".repeat(2)]),
        ])
    };
    fires("payload-count", with(1));
    is_silent(with(2));
}

#[test]
fn body_missing() {
    sds().parts().into_iter().for_each(|part| _ = fires("body-missing", carrying(vec![part])));
    is_silent(carrying(sds().parts().into_iter().rev().collect()));
}

#[test]
fn reply_crosses_conversation() {
    let stray = Sds { reply_to: Some(sds().id), ..Sds::new(2, "y") };
    fires("reply-crosses-conversation", sending(&[sds(), stray.clone()]));
    is_silent(sending(&[stray]));
    is_silent(sending(&[sds(), Sds::new(2, "y").answering(&sds())]));
}

#[test]
fn clock_skew() {
    let off_by = |seconds: i64| {
        sending(&[Sds { time: (testkit::START + 1).saturating_add_signed(seconds), ..sds() }])
    };
    [301, -301].iter().for_each(|&seconds| _ = fires("clock-skew", off_by(seconds)));
    is_silent(off_by(-300));
    is_silent(scene(|scene| {
        _ = scene.sip(A, RELAY, &Request::sds(&sds()), OK).at(3_600_000).sip(
            RELAY,
            B,
            &Request::sds(&sds()),
            OK,
        )
    }));
}

#[test]
fn size_limit() {
    let capture = sending(&[Sds::new(1, "12345")]);
    assert_eq!(raises_under("limits.one_to_one = 4", &["size-limit"], &capture)["seen"], "5");
    raises_under("limits = { one_to_one = 5, group = 1 }", &NONE, &capture);
}

#[test]
fn notification_missing() {
    let asking = sds().asking(DELIVERY);
    assert_eq!(
        fires("notification-missing", sending(std::slice::from_ref(&asking)))["party"],
        uri("bob")
    );
    is_silent(sending(&[sds().asking(READ_REQUEST)]));
    is_silent(long(|scene| _ = scene.sip(A, B, &Request::sds(&asking), "403 Forbidden")));
    is_silent(long(|scene| _ = scene.at(75_000).sip(A, B, &Request::sds(&asking), OK)));
    is_silent(long(|scene| _ = scene.udp(A, B, &Request::sds(&asking).octets())));
    let mut snapped = answered(asking.clone(), asking, DELIVERED);
    snapped.packets[3].snap_length = 200;
    fires("packet-truncated", snapped);
}

#[test]
fn notification_unrequested() {
    fires("notification-unrequested", answered(sds(), sds(), DELIVERED));
    fires("notification-unrequested", answered(sds().asking(DELIVERY), sds(), DELIVERED_AND_READ));
    is_silent(answered(sds().asking(DELIVERY_AND_READ), sds(), DELIVERED));
}

#[test]
fn notification_mismatch() {
    let asking = Sds { application: Some(7), ..sds().asking(DELIVERY) };
    fires(
        "notification-mismatch",
        answered(asking.clone(), Sds { conversation: 5, ..asking.clone() }, DELIVERED),
    );
    fires("notification-mismatch", answered(asking.clone(), sds(), DELIVERED));
    is_silent(answered(asking.clone(), asking, DELIVERED));
}

#[test]
fn notification_orphan() {
    assert_eq!(
        fires("notification-orphan", answered(sds(), Sds::new(2, ""), DELIVERED))["severity"],
        "note"
    );
    let mut skewed_taps = answered(sds().asking(DELIVERY), sds(), DELIVERED);
    skewed_taps.packets[3].micros = 990_000;
    is_silent(skewed_taps);
}

/// The relay forwards another message faithfully first.
fn relaying(status: &str, onward: Option<Sds>) -> Scene {
    long(|scene| {
        let other = Request::sds(&Sds::new(9, "fine"));
        scene.sip(A, RELAY, &other, OK).sip(RELAY, B, &other, OK).sip(
            A,
            RELAY,
            &Request::sds(&sds()),
            status,
        );
        onward.iter().for_each(|sds| _ = scene.sip(RELAY, B, &Request::sds(sds), OK));
    })
}

#[test]
fn relay_altered() {
    for altered in [
        Sds::new(1, "changed"),
        sds().asking(READ_REQUEST),
        Sds { conversation: id(5), ..sds() },
        Sds { id: id(5), ..sds() },
    ] {
        assert_eq!(fires("relay-altered", relaying(OK, Some(altered)))["party"], "192.0.2.9");
    }
    let naming_the_sender = vec![
        (SIGNALLING, octets![sds().signalling(), [0x51], with_length(sds().from.as_bytes())]),
        (PAYLOAD, sds().data()),
    ];
    is_silent(long(|scene| {
        _ = scene.sip(A, RELAY, &Request::sds(&sds()), OK).sip(
            RELAY,
            B,
            &Request::carrying(&sds(), naming_the_sender),
            OK,
        )
    }));
}

#[test]
fn relay_dropped() {
    assert_eq!(fires("relay-dropped", relaying("202 Accepted", None))["party"], "192.0.2.9");
    is_silent(relaying("403 Forbidden", None));
    is_silent(relaying(OK, Some(sds())));
    is_silent(long(|scene| _ = scene.sip(A, RELAY, &Request::sds(&sds()), "202 Accepted")));
}

#[test]
fn uuid_form() {
    let counted = Sds { conversation: 7, ..sds() };
    let twice = sending(&[counted.clone(), Sds { id: id(2), ..counted }]);
    raises_under(&format!("interworking.unknown_conversation = '{}'", id_text(7)), &NONE, &twice);
    assert_eq!(fires("uuid-form", twice)["seen"], id_text(7));
    fires("uuid-form", sending(&[Sds { id: sds().id & !(0x3 << 62), ..sds() }]));
    is_silent(sending(&[Sds { id: sds().id ^ 0x5 << 76, ..sds() }]));
}

#[test]
fn undelivered_needs_no_request() {
    is_silent(answered(sds(), sds(), UNDELIVERED));
}

#[test]
fn an_old_message_from_a_server_may_have_been_stored() {
    // Each is this many seconds old when it reaches the recipient.
    let aged = |ages: &[u64]| {
        let findings = report(&long(|scene| {
            for (age, number) in ages.iter().zip(1..) {
                let sds = Sds {
                    time: scene.wait(9000).unix_time() - age,
                    ..Sds::new(number, "x").for_group("crew")
                };
                scene.sip(RELAY, B, &Request::to_member(&sds, "bob"), OK);
            }
        }))["findings"]
            .take();
        each(findings.as_array().unwrap(), "/severity")
    };
    assert_eq!(aged(&[0, 720, 0]), NONE);
    assert_eq!(aged(&[720, 400]), ["note"; 2]);
    assert_eq!(aged(&[720, 720]), ["warning"; 2]);
}

#[test]
fn when_all_clocks_are_off_alike_it_is_the_capture() {
    let from = |(number, user): (u64, &str)| Sds {
        time: testkit::START + 3600,
        ..Sds::new(number, "x").between(user, "bob")
    };
    let findings =
        report(&sending(&[(1, "alice"), (2, "carol"), (3, "dave")].map(from)))["findings"].take();
    assert_eq!(
        json!([findings[0]["rule"], findings[0]["party"], findings[1]]),
        json!(["clock-skew", null, null])
    );
}
