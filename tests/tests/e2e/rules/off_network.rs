use super::*;

const ALICE: &str = "192.0.2.1:8809";
const BOB: &str = "192.0.2.2:8809";
const GROUP: &str = "233.252.0.1:8809";

fn sds() -> Sds {
    Sds::new(1, "x")
}

fn copies(ttl: u8, offsets: &[u64]) -> Scene {
    long(|scene| _ = scene.copies(ALICE, BOB, &sds().off_network(), ttl, offsets))
}

fn sent_to(dst: &str, sds: Sds) -> Scene {
    long(|scene| _ = scene.off_network(ALICE, dst, &sds.off_network()))
}

#[test]
fn ttl() {
    let finding = fires("off-network-ttl", copies(254, &[0, 40, 80, 120, 160]));
    assert_eq!((&finding["expected"], &finding["seen"]), (&json!("255"), &json!("254")));
    is_silent(long(|scene| {
        _ = scene.off_network("[fe80::1]:8809", "[fe80::2]:8809", &sds().off_network())
    }));
}

#[test]
fn target() {
    for (dst, sds) in
        [(BOB, Sds { to: String::new(), ..sds() }), (GROUP, sds()), (BOB, sds().for_group("crew"))]
    {
        fires("off-network-target", sent_to(dst, sds));
    }
    is_silent(sent_to(GROUP, sds().for_group("crew")));
}

#[test]
fn too_many() {
    let six = copies(255, &[0, 40, 80, 120, 160, 200]);
    raises_under("counters.cfs1 = 6", &NONE, &six);
    assert_eq!(fires("off-network-too-many", six)["severity"], "warning");
    assert_eq!(fires("off-network-too-many", copies(255, &[0, 80, 160]))["severity"], "note");
    is_silent(long(|scene| {
        _ = scene.off_network(ALICE, BOB, &sds().off_network()).off_network(
            ALICE,
            BOB,
            &sds().off_network(),
        )
    }));
}

#[test]
fn interval() {
    fires("off-network-interval", copies(255, &[0, 10, 20, 30, 40]));
    let slow = copies(255, &[0, 120, 240, 360, 480]);
    raises_under("timers.tfs1_ms = 120", &NONE, &slow);
    fires("off-network-interval", slow);
    is_silent(copies(255, &[0, 46, 79, 125, 163]));
}

#[test]
fn changed() {
    let ending_with = |last: Sds| {
        long(|scene| {
            _ = scene.copies(ALICE, BOB, &sds().off_network(), 255, &[0, 40, 80, 120]).copies(
                ALICE,
                BOB,
                &last.off_network(),
                255,
                &[160],
            )
        })
    };
    fires("off-network-changed", ending_with(Sds::new(1, "y")));
    fires("off-network-changed", ending_with(Sds { time: testkit::START + 1, ..sds() }));
    is_silent(ending_with(sds()));
}

#[test]
fn combined_notification_late() {
    let sds = sds().asking(DELIVERY_AND_READ);
    let after = |millis: u64| {
        long(|scene| {
            _ = scene.off_network(ALICE, BOB, &sds.off_network()).wait(millis).off_network(
                BOB,
                ALICE,
                &sds.off_network_notification(DELIVERED_AND_READ, "bob"),
            )
        })
    };
    assert_eq!(fires("combined-notification-late", after(900))["party"], uri("bob"));
    is_silent(after(280));
}

#[test]
fn port() {
    let elsewhere = sent_to("192.0.2.2:8810", sds());
    raises_under("ports.off_network = [8809, 8810]", &NONE, &elsewhere);
    assert_eq!(fires("off-network-port", elsewhere)["seen"], "8810");
    // The sender's own port is free, and the notification must not go back to it.
    let answered_to = |port: u16| {
        let sds = sds().asking(DELIVERY);
        long(|scene| {
            let notification = sds.off_network_notification(DELIVERED, "bob");
            scene.off_network("192.0.2.1:50000", BOB, &sds.off_network()).wait(5);
            scene.off_network(BOB, &format!("192.0.2.1:{port}"), &notification);
        })
    };
    assert_eq!(fires("off-network-port", answered_to(50_000))["party"], uri("bob"));
    is_silent(answered_to(8809));
}

/// Bob sends each disposition this many milliseconds after the first copy.
fn notifying(sds: &Sds, dst: &str, dispositions: &[(u8, u64)]) -> Scene {
    long(|scene| {
        scene.off_network(ALICE, if sds.is_group { GROUP } else { BOB }, &sds.off_network());
        for &(disposition, millis) in dispositions {
            scene.at(1000 + millis).off_network(
                BOB,
                dst,
                &sds.off_network_notification(disposition, "bob"),
            );
        }
    })
}

#[test]
fn notification_target() {
    let (own, crews) = (sds().asking(DELIVERY), sds().asking(DELIVERY).for_group("crew"));
    for (sds, dst) in [(&own, "192.0.2.3:8809"), (&own, GROUP), (&crews, "233.252.0.2:8809")] {
        fires("off-network-notification-target", notifying(sds, dst, &[(DELIVERED, 5)]));
    }
    for dst in [ALICE, GROUP] {
        is_silent(notifying(&crews, dst, &[(DELIVERED, 5)]));
    }
}

#[test]
fn delivered_timing() {
    let both = sds().asking(DELIVERY_AND_READ);
    for dispositions in [&[(DELIVERED, 5), (READ, 3000)][..], &[(DELIVERED, 900)], &[(READ, 3000)]]
    {
        fires("off-network-delivered-timing", notifying(&both, ALICE, dispositions));
    }
    // It may have heard only the last copy, at 160 ms.
    for dispositions in
        [&[(DELIVERED, 121), (READ, 3000)][..], &[(DELIVERED, 290)], &[(DELIVERED_AND_READ, 5)]]
    {
        is_silent(notifying(&both, ALICE, dispositions));
    }
    is_silent(notifying(&sds().asking(DELIVERY), ALICE, &[(DELIVERED, 5)]));
}

#[test]
fn a_notification_may_leave_out_the_application_id() {
    let asking = Sds { application: Some(7), ..sds().asking(DELIVERY) };
    let with = |application: Option<u8>| {
        let notification =
            Sds { application, ..asking.clone() }.off_network_notification(DELIVERED, "bob");
        long(|scene| {
            _ = scene.off_network(ALICE, BOB, &asking.off_network()).wait(5).off_network(
                BOB,
                ALICE,
                &notification,
            )
        })
    };
    is_silent(with(None));
    fires("notification-mismatch", with(Some(8)));
}

#[test]
fn copies_in_merged_logs_are_told_apart_by_their_ip_identification() {
    let numbered = |id_of: fn(usize) -> usize| {
        let mut scene = copies(255, &[0, 15, 40, 55, 80, 95, 120, 135, 160, 175]);
        scene.packets[1..11]
            .iter_mut()
            .zip(0..)
            .for_each(|(packet, index)| packet.ip[5] = id_of(index) as u8 + 1);
        scene
    };
    is_silent(numbered(|index| index / 2));
    raises_under("", &["off-network-interval", "off-network-too-many"], &numbered(|index| index));
}
