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
