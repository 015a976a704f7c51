use testkit::Tcp;
use testkit::msrp::path;
use testkit::sip::sdp;

use super::*;

fn send() -> Send {
    Send::sds(CLIENT, MSRP_SERVER, &Sds::new(1, "x"))
}

fn bound(build: impl FnOnce(&mut Scene, &mut Tcp)) -> Scene {
    long(|scene| {
        let mut tcp = scene.bind(CLIENT, MSRP_SERVER);
        build(scene, &mut tcp);
    })
}

/// The caller connects, whatever the answer's `a=setup` says.
fn session(answered_path: &str, setup: &str, direction: &str, has_bye: bool) -> Scene {
    let invite = Request::invite(&Sds::new(1, ""), &sdp(&path(CLIENT), "actpass", direction));
    long(|scene| {
        let mut tcp = scene
            .udp(A, B, &invite.octets())
            .udp(B, A, &invite.answer(&sdp(&path(answered_path), setup, "recvonly")))
            .bind(CLIENT, MSRP_SERVER);
        scene.msrp(&mut tcp, 0, &send(), OK);
        if has_bye {
            scene.sip(A, B, &invite.followed_by("BYE", 2), OK);
        }
    })
}

#[test]
fn role() {
    fires("msrp-role", session(MSRP_SERVER, "active", "sendonly", true));
    fires("msrp-role", session("192.0.2.2:9", "passive", "sendonly", true));
    is_silent(session(MSRP_SERVER, "passive", "sendonly", true));
}

#[test]
fn session_left_open() {
    fires("msrp-session-left-open", session(MSRP_SERVER, "passive", "sendonly", false));
    is_silent(session(MSRP_SERVER, "passive", "sendrecv", false));
}

#[test]
fn no_bind() {
    let mut unbound = long(|scene| {
        let mut tcp = scene.connect(CLIENT, MSRP_SERVER);
        scene.msrp(&mut tcp, 0, &send(), OK);
    });
    fires("msrp-no-bind", unbound.clone());
    unbound.packets.drain(1..4);
    is_silent(unbound);
}

#[test]
fn unanswered() {
    assert_eq!(
        fires("msrp-unanswered", bound(|scene, tcp| _ = scene.send(tcp, 0, &send().octets())))["party"],
        MSRP_SERVER
    );
    is_silent(bound(|scene, tcp| {
        _ = scene.send(tcp, 0, &Send { headers: "Failure-Report: no\r\n", ..send() }.octets())
    }));
    is_silent(bound(|scene, tcp| _ = scene.at(80_000).send(tcp, 0, &send().octets())));
}

#[test]
fn after_error() {
    let chunks = send().chunks(150);
    let going_on_after = |millis: u64| {
        bound(|scene, tcp| {
            _ = scene
                .msrp(tcp, 0, &chunks[0], "413 Stop")
                .wait(millis)
                .msrp(tcp, 0, &chunks[1], "413 Stop")
        })
    };
    fires("msrp-after-error", going_on_after(500));
    is_silent(going_on_after(0));
}

#[test]
fn incomplete() {
    let first = send().chunks(150).remove(0);
    fires("msrp-incomplete", bound(|scene, tcp| _ = scene.msrp(tcp, 0, &first, OK)));
    fires(
        "msrp-incomplete",
        bound(|scene, tcp| _ = scene.msrp(tcp, 0, &Send { flag: '#', ..first.clone() }, OK)),
    );
    // Stopping after an error is right, and the capture's end is nobody's fault.
    fires("partial-message", bound(|scene, tcp| _ = scene.msrp(tcp, 0, &first, "413 Stop")));
    fires("partial-message", bound(|scene, tcp| _ = scene.at(99_000).msrp(tcp, 0, &first, OK)));
}

#[test]
fn order_of_binding() {
    let (binding, send) = (Send::binding(CLIENT, MSRP_SERVER), send());
    let hasty = long(|scene| {
        let mut tcp = scene.connect(CLIENT, MSRP_SERVER);
        scene.send(&mut tcp, 0, &binding.octets()).send(&mut tcp, 0, &send.octets());
        scene.send(&mut tcp, 1, &binding.response(OK)).send(&mut tcp, 1, &send.response(OK));
    });
    assert_eq!(fires("msrp-order", hasty)["party"], CLIENT);
    is_silent(bound(|scene, tcp| _ = scene.msrp(tcp, 0, &send, OK)));
}

#[test]
fn order_of_bodies() {
    let parts = Sds::new(1, "x").parts();
    let reversed: Vec<Part> = parts.iter().rev().cloned().collect();
    let apart = |parts: &[Part]| {
        bound(|scene, tcp| {
            for ((media_type, body), id) in parts.iter().zip(["m1", "m2"]) {
                scene.msrp(
                    tcp,
                    0,
                    &Send::new(CLIENT, MSRP_SERVER, id, media_type, body.clone()),
                    OK,
                );
            }
        })
    };
    fires("msrp-order", apart(&reversed));
    is_silent(apart(&parts));
    let together = Send::new(CLIENT, MSRP_SERVER, "m1", MULTIPART, multipart(&reversed));
    fires("msrp-order", bound(|scene, tcp| _ = scene.msrp(tcp, 0, &together, OK)));
}

#[test]
fn order_of_bye() {
    let invite = Request::invite(&Sds::new(1, ""), &sdp(&path(CLIENT), "actpass", "sendonly"));
    let sending_after = |bye: [&str; 2], millis: u64| {
        long(|scene| {
            let answer = invite.answer(&sdp(&path(MSRP_SERVER), "passive", "recvonly"));
            let mut tcp =
                scene.udp(A, B, &invite.octets()).udp(B, A, &answer).bind(CLIENT, MSRP_SERVER);
            scene.sip(bye[0], bye[1], &invite.followed_by("BYE", 2), OK).wait(millis).msrp(
                &mut tcp,
                0,
                &send(),
                OK,
            );
        })
    };
    fires("msrp-order", sending_after([A, B], 0));
    fires("msrp-order", sending_after([B, A], 500));
    // The other side's BYE may have crossed it.
    is_silent(sending_after([B, A], 20));
}

const RELAY_OUT: &str = "192.0.2.2:40001";

#[test]
fn error_not_passed() {
    const NEXT: &str = "192.0.2.3:2855";
    let onward = Send::sds(RELAY_OUT, NEXT, &Sds::new(1, "x"));
    let relaying = |own: &str, report: bool| {
        bound(|scene, tcp| {
            let mut next = scene.bind(RELAY_OUT, NEXT);
            scene.send(tcp, 0, &send().octets()).msrp(&mut next, 0, &onward, "403 Forbidden").send(
                tcp,
                1,
                &send().response(own),
            );
            let Send { from, to, message_id, range, .. } = send();
            let text = format!(
                "MSRP rep1 REPORT\r\nTo-Path: {from}\r\nFrom-Path: {to}\r\nMessage-ID: {message_id}\r\nByte-Range: {range}\r\nStatus: 000 403 Forbidden\r\n-------rep1$\r\n"
            );
            scene.send(tcp, 1, if report { text.as_bytes() } else { b"" });
        })
    };
    let called = |name: &str| format!("nodes.'192.0.2.2' = '{name} function'");
    let finding =
        raises_under(&called("Participating"), &["msrp-error-not-passed"], &relaying(OK, false));
    assert_eq!((&finding["severity"], &finding["party"]), (&json!("warning"), &json!("192.0.2.2")));
    raises_under(&called("Participating"), &NONE, &relaying("403 Forbidden", false));
    raises_under(&called("Participating"), &NONE, &relaying(OK, true));
    raises_under(&called("Controlling"), &NONE, &relaying(OK, false));
    assert_eq!(fires("msrp-error-not-passed", relaying(OK, false))["severity"], "note");
}

#[test]
fn a_connected_member_is_left_out() {
    let sds = Sds::new(1, "x").for_group("crew");
    let session = |carol_leaves: bool, forwarded_to: usize| {
        long(|scene| {
            let join = |(name, host): (&str, u8)| {
                let (sip, msrp) = (format!("192.0.2.{host}:5060"), format!("192.0.2.{host}:40000"));
                let (own, server) = (
                    sdp(&path(&msrp), "active", "sendrecv"),
                    sdp(&path(MSRP_SERVER), "passive", "sendrecv"),
                );
                let mut invite = Request { method: "INVITE", ..Request::to_member(&sds, name) };
                invite.parts.splice(1.., [("application/sdp", server.clone().into_bytes())]);
                match name {
                    "alice" => {
                        invite = Request::invite(&sds, &own);
                        scene.udp(&sip, B, &invite.octets()).udp(B, &sip, &invite.answer(&server))
                    }
                    _ => scene.udp(B, &sip, &invite.octets()).udp(&sip, B, &invite.answer(&own)),
                };
                (scene.bind(&msrp, MSRP_SERVER), msrp, sip, invite)
            };
            let mut members = [("alice", 1), ("bob", 3), ("carol", 4)].map(join);
            if carol_leaves {
                scene.sip(&members[2].2, B, &members[2].3.followed_by("BYE", 2), OK);
            }
            scene.wait(1000).msrp(&mut members[0].0, 0, &Send::sds(CLIENT, MSRP_SERVER, &sds), OK);
            for (tcp, msrp, ..) in &mut members[1..=forwarded_to] {
                scene.msrp(tcp, 1, &Send::sds(MSRP_SERVER, msrp, &sds), OK);
            }
        })
    };
    let quiet = "rules.msrp-session-left-open = 'off'";
    assert_eq!(
        raises_under(quiet, &["relay-dropped"], &session(false, 1))["expected"],
        "a SEND to 192.0.2.4:40000"
    );
    raises_under(quiet, &NONE, &session(false, 2));
    raises_under(quiet, &NONE, &session(true, 1));
}
