//! Clients that talk through the server.

use agent::Transport;
use signalling::sip::offer::Setup;

use super::lab::Lab;
use super::*;

fn sds(number: u64) -> Sds {
    Sds::new(number, &format!("Hello{}", ".".repeat(600))).asking(DELIVERY_AND_READ)
}

fn lone(expected: usize) -> Outbox {
    Outbox::lone(on_network(&sds(1), expected))
}

fn typed(expected: usize) -> Outbox {
    let mut number = 0;
    Outbox::lines(Box::new(move |_, _| {
        number += 1;
        Ok(on_network(&sds(number), expected))
    }))
}

fn outbox(sender: Terminal) -> Outbox {
    assert!(sender.is_done());
    sender.sending.unwrap().outbox
}

/// Alice sends, and Bob and Carol listen. Gives whether all came that she asked for.
fn exchange(world: &mut World, lab: &Lab, users: &[&str], plane: Plane) -> bool {
    let expected = if users.len() == 1 { 1 } else { 2 };
    world.lines = ["one", "", "two"].into();
    let mut alice = lab.sender(
        if plane == Plane::Session { typed(expected) } else { lone(expected) },
        users,
        plane,
    );
    world.run(&mut [
        &mut lab.server(),
        &mut alice,
        &mut lab.listener(2, Some(700)),
        &mut lab.listener(3, Some(50)),
    ]);
    let outbox = outbox(alice);
    outbox
        .verdict()
        .map_or(outbox.tally.is_complete() && outbox.tally.sent == 2, |own| own.complete)
}

const KINDS: [&[&str]; 3] = [&["bob"], &[], &["bob", "carol"]];
const PLANES: [Plane; 3] = [Plane::Signalling, Plane::Media, Plane::Session];

#[test]
fn each_kind_arrives_once_and_is_confirmed_whoever_connects() {
    for (transport, setup) in [(Transport::Udp, Setup::Either), (Transport::Tcp, Setup::Passive)] {
        for (users, plane) in KINDS.into_iter().flat_map(|users| PLANES.map(|plane| (users, plane)))
        {
            let (mut world, case) = (World::lab(0), format!("{transport:?} {users:?} {plane:?}"));
            assert!(
                exchange(&mut world, &Lab { transport, setup, ..Lab::default() }, users, plane),
                "{case}"
            );
            let count = if plane == Plane::Session { 2 } else { 1 };
            let shown = [2, 3].map(|host| world.handlings(host).len());
            assert_eq!(shown, [count, if users.len() == 1 { 0 } else { count }], "{case}");
            assert_eq!(world.troubles(), HEALTHY, "{case}");
            assert_eq!(world.warnings(), HEALTHY, "{case}");
        }
    }
}

#[test]
fn loss_delay_and_reordering_change_nothing() {
    for seed in 0..24 {
        let (mut world, plane) = (World::lab(seed), PLANES[seed as usize % 3]);
        (world.loss, world.longest_delay_ms) = (0.08, 150);
        assert!(
            exchange(&mut world, &Lab::default(), &["bob"], plane),
            "seed {seed}: {:?}",
            world.troubles()
        );
        assert_eq!(
            world.handlings(2).len(),
            if plane == Plane::Session { 2 } else { 1 },
            "seed {seed}"
        );
    }
}

#[test]
fn above_the_limit_it_goes_invite_msrp_bye_and_is_confirmed_by_message() {
    for (profile, invites) in
        [("limits.signalling_plane = 605", 0), ("limits.signalling_plane = 604", 1)]
    {
        let mut world = World::lab(0);
        assert!(exchange(
            &mut world,
            &Lab { profile, ..Lab::default() },
            &["bob"],
            Plane::Signalling
        ));
        assert_eq!((world.sip(1, "INVITE").len(), world.sip(2, "MESSAGE").len()), (invites, 2));
        for (_, bye) in [world.sip(1, "BYE"), world.sip(0, "BYE")].concat() {
            assert!(bye.contains("\r\nReason: SIP;cause=200;text=\"transmission succeeded\"\r\n"));
        }
        assert_eq!([0, 1].map(|host| world.sip(host, "BYE").len()), [invites; 2]);
    }
}

#[test]
fn a_transmission_that_msrp_refuses_ends_with_cause_480() {
    let (mut world, lab) = (World::lab(0), Lab::default());
    let mut alice = lab.sender(lone(1), &["bob"], Plane::Media);
    let mut server = Lab { profile: "limits.one_to_one = 10", ..Lab::default() }.server();
    world.run(&mut [&mut server, &mut alice, &mut lab.listener(2, None)]);
    assert!(outbox(alice).verdict().unwrap().rejection.unwrap().starts_with("MSRP 413"));
    for host in [0, 1] {
        assert!(world.sip(host, "BYE")[0].1.contains("SIP;cause=480;text=\"transmission failed\""));
    }
}

#[test]
fn a_groups_notifications_go_as_one_when_all_have_come_or_tdc1_expires() {
    for (carol_reads, waited) in [(Some(900), 0..1000), (None, 5000..5100)] {
        let (mut world, lab) = (World::lab(0), Lab::default());
        let letter = on_network(&Sds::new(1, "Hi").asking(READ_REQUEST), 2);
        world.run(&mut [
            &mut lab.server(),
            &mut lab.sender(Outbox::lone(letter), &[], Plane::Signalling),
            &mut lab.listener(2, Some(0)),
            &mut lab.listener(3, Some(10)),
            &mut lab.listener(4, carol_reads),
        ]);
        let [(millis, message)] = &world.sip(0, "MESSAGE sip:+15550101@")[..] else { panic!() };
        assert!(waited.contains(&(millis - 40_000)), "{millis}");
        assert_eq!(
            message.matches("mcdata-signalling").count(),
            2 + usize::from(carol_reads.is_some())
        );
        assert!(
            message.contains("mcdata-calling-group-id") && !message.contains("calling-user-id")
        );
    }
}

#[test]
fn undelivered_stops_at_the_server_which_delivers_again_after_tdp1() {
    let (mut world, lab) = (World::lab(0), Lab::default());
    world.deviation =
        Box::new(|_, octets| vec![replaced(&octets, b"\r\n\r\n\x05\x02", b"\r\n\r\n\x05\x01")]);
    let mut alice = lab.sender(
        Outbox::lone(on_network(&Sds::new(1, "Hi").asking(DELIVERY), 1)),
        &["bob"],
        Plane::Signalling,
    );
    world.run(&mut [&mut lab.server(), &mut alice, &mut lab.listener(2, None)]);
    let seconds: Vec<u128> =
        world.sip(0, "MESSAGE").iter().map(|(millis, _)| millis / 1000).collect();
    assert_eq!(
        (seconds, outbox(alice).verdict().unwrap().outcome),
        (vec![40, 100], Outcome::Unconfirmed)
    );
}

#[test]
fn silence_is_unanswered_on_either_plane() {
    for plane in [Plane::Signalling, Plane::Media] {
        let (mut world, lab) = (World::lab(0), Lab::default());
        let is_lost =
            |octets: &[u8]| octets.starts_with(b"MESSAGE") || octets.starts_with(b"INVITE");
        world.deviation =
            Box::new(move |_, octets| if is_lost(&octets) { vec![] } else { vec![octets] });
        let mut alice = lab.sender(lone(1), &["bob"], plane);
        world.run(&mut [&mut lab.server(), &mut alice]);
        assert_eq!(outbox(alice).verdict().unwrap().outcome, Outcome::Unanswered);
    }
}

#[test]
fn a_recipients_refusal_of_a_call_reaches_the_sender() {
    let (mut world, lab) = (World::lab(0), Lab::default());
    world.deviation = Box::new(|host, octets| {
        vec![replaced(&octets, b"m=message", if host == 0 { b"m=massage" } else { b"m=message" })]
    });
    let mut alice = lab.sender(lone(1), &["bob"], Plane::Media);
    world.run(&mut [&mut lab.server(), &mut alice, &mut lab.listener(2, None)]);
    assert_eq!(
        outbox(alice).verdict().unwrap().rejection.unwrap(),
        "SIP 488 Not Acceptable Here (the SDP has no MSRP stream)"
    );
}

#[test]
fn a_long_session_and_its_registrations_are_refreshed() {
    let (mut world, lab) = (World::lab(0), Lab::default());
    (world.lines, world.typing, world.duration) =
        (["again"; 8].into(), Duration::from_secs(500), Duration::from_secs(5000));
    let mut alice = lab.sender(typed(1), &["bob"], Plane::Session);
    world.run(&mut [&mut lab.server(), &mut alice, &mut lab.listener(2, Some(0))]);
    assert_eq!((outbox(alice).tally.complete, world.troubles()), (8, vec![]));
    let seconds =
        |host, start| world.sip(host, start).iter().map(|own| own.0 / 1000).collect::<Vec<_>>();
    assert_eq!(seconds(1, "INVITE"), [40, 940, 1840, 2740, 3640]);
    assert_eq!(seconds(2, "REGISTER"), [0, 1800, 3600]);
}

#[test]
fn a_client_that_vanishes_times_out_at_the_server() {
    let (mut world, lab) = (World::lab(0), Lab::default());
    let mut registers = 0;
    world.deviation = Box::new(move |host, octets| {
        registers += usize::from(host == 2 && octets.starts_with(b"REGISTER"));
        if host == 2 && registers > 1 { vec![] } else { vec![octets] }
    });
    (world.starts, world.duration) = ([(1, 3_700_000)].into(), Duration::from_secs(3800));
    let mut alice = lab.sender(lone(1), &["bob"], Plane::Signalling);
    world.run(&mut [&mut lab.server(), &mut alice, &mut lab.listener(2, None)]);
    assert!(
        outbox(alice).verdict().unwrap().rejection.unwrap().starts_with("SIP 404 Not Found (141 ")
    );
}

#[test]
fn damaged_traffic_never_panics_or_hangs_a_client_and_leaves_the_server_working() {
    let mut spoilt = 0;
    for seed in 0..36 {
        let (mut world, lab, mut random) =
            (World::lab(seed), Lab::default(), fastrand::Rng::with_seed(seed));
        world.deviation = Box::new(move |host, octets| {
            let mut damaged = octets.to_vec();
            for _ in 0..if host < 3 && random.u8(..4) == 0 { 3 } else { 0 } {
                let at = random.usize(..damaged.len());
                damaged[at] = *random.choice(b"\0\n\r \"<>;:,=09-\xff").unwrap();
            }
            vec![damaged.into()]
        });
        (world.lines, world.duration) = (["one"].into(), Duration::from_secs(400));
        world.starts.insert(3, 300_000);
        let plane = PLANES[seed as usize % 3];
        let mut alice = lab.sender(
            if plane == Plane::Session { typed(1) } else { lone(1) },
            KINDS[seed as usize % 2],
            plane,
        );
        world.run(&mut [
            &mut lab.server(),
            &mut alice,
            &mut lab.listener(2, Some(0)),
            &mut lab.listener(3, None),
        ]);
        assert!(alice.is_done(), "seed {seed}");
        assert!(
            world.sip(0, "SIP/2.0 ").iter().any(|(millis, _)| *millis > 300_000),
            "seed {seed}"
        );
        spoilt += usize::from(!world.troubles().is_empty());
    }
    assert!(spoilt > 18, "{spoilt}");
}

#[test]
fn a_bye_that_overtakes_the_last_msrp_answer_is_no_failure() {
    for seed in 0..6 {
        let mut world = World::lab(seed);
        world.longest_delay_ms = 100;
        assert!(exchange(&mut world, &Lab::default(), &["bob"], Plane::Session));
        assert_eq!(world.troubles(), HEALTHY, "seed {seed}");
    }
}
