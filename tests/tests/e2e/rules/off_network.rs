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
