use std::sync::Arc;

use SdsDisposition::{Delivered, DeliveredAndRead, Read};
use records::Profile;

use super::*;

fn sds(request: u8) -> Sds {
    Sds::new(1, "Hi").asking(request)
}

fn outbox(sds: &Sds, expected: usize) -> Outbox {
    Outbox::lone(letter(sds, vec![sds.off_network()[1..].into()], expected))
}

fn exchange(
    world: &mut World,
    sds: &Sds,
    senders_profile: &str,
    recipient: Recipient<SocketAddr>,
) -> Verdict {
    let profile = Arc::new(Profile::parse(senders_profile.as_bytes()).unwrap());
    let mut sender = Station::sender(profile, outbox(sds, 1), address(1));
    world.run(&mut [
        &mut sender,
        &mut Station::receiver(Arc::default(), recipient, Replies::default()),
    ]);
    sender.into_outbox().unwrap().verdict().unwrap()
}

#[test]
fn both_sides_send_five_equal_copies_40_ms_apart_and_the_user_sees_one() {
    let mut world = World::new(0);
    exchange(&mut world, &sds(DELIVERY), "", recipient("bob", None));
    let copies = |host: usize| {
        world
            .sent
            .iter()
            .filter(|(sender, ..)| *sender == host)
            .map(|(_, millis, octets)| (*millis, octets.to_vec()))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        copies(0),
        [0, 40, 80, 120, 160].map(|millis| (millis, sds(DELIVERY).off_network()))
    );
    assert_eq!(
        copies(1),
        [1, 41, 81, 121, 161]
            .map(|millis| (millis, sds(DELIVERY).off_network_notification(2, "bob")))
    );
    assert_eq!(world.handlings(1), [Handling::NewConversation]);
}

#[test]
fn tfs3_decides_between_one_notification_and_two() {
    for (request, reading, expected) in [
        (DELIVERY, Some(0), &[(Delivered, 2)][..]),
        (READ_REQUEST, Some(500), &[(Read, 502)]),
        (READ_REQUEST, None, &[]),
        (DELIVERY_AND_READ, Some(119), &[(DeliveredAndRead, 121)]),
        (DELIVERY_AND_READ, Some(121), &[(Delivered, 122), (Read, 123)]),
        (DELIVERY_AND_READ, None, &[(Delivered, 122)]),
    ] {
        let mut world = World::new(0);
        let verdict = exchange(&mut world, &sds(request), "", recipient("bob", reading));
        assert_eq!((&world.notifications()[..], verdict.complete), (expected, reading.is_some()));
        assert_eq!(world.warnings(), HEALTHY);
    }
}

#[test]
fn a_group_is_reached_through_loss_delay_and_reordering() {
    for seed in 0..50 {
        let (mut world, sds) = (World::new(seed), sds(DELIVERY_AND_READ).for_group("crew"));
        (world.loss, world.longest_delay_ms) = (0.15, 100);
        let mut sender =
            Station::sender(Arc::default(), outbox(&sds, 2), ([233, 252, 0, 1], 8809).into());
        let [mut bob, mut carol] = [("bob", 50), ("carol", 900)].map(|(name, reading)| {
            Station::receiver(Arc::default(), recipient(name, Some(reading)), Replies::default())
        });
        world.run(&mut [&mut sender, &mut bob, &mut carol]);
        assert!(sender.into_outbox().unwrap().verdict().unwrap().complete, "seed {seed}");
        assert_eq!(
            (world.handlings(1).len(), world.handlings(2).len(), world.warnings()),
            (1, 1, vec![]),
            "seed {seed}"
        );
    }
}

#[test]
fn a_receiver_threads_and_knows_whom_and_what_a_message_is_for() {
    let first = Sds::new(1, "a");
    let reply = Sds::new(2, "b").answering(&first);
    let for_application =
        |number: u8| Sds { application: Some(number), ..Sds::new(number.into(), "") };
    let others = [
        Sds::new(3, "c").answering(&reply),
        Sds { conversation: first.conversation, ..Sds::new(4, "d") },
        for_application(7),
        for_application(8),
        Sds::new(5, "").between("alice", "carol"),
    ];
    let datagrams: Vec<Bytes> =
        [&first, &reply].into_iter().chain(&others).map(|sds| sds.off_network().into()).collect();
    let (mut world, mut bob) = (World::new(0), recipient("bob", None));
    (world.deviation, bob.applications) =
        (Box::new(move |_, _| datagrams.clone()), vec!["7".into()]);
    exchange(&mut world, &first, "", bob);
    let dropped = |reason: &str| Handling::Dropped(reason.into());
    assert_eq!(
        world.handlings(1),
        [
            Handling::NewConversation,
            Handling::Reply(1),
            Handling::Reply(2),
            Handling::Continuation,
            Handling::ForApplication("7".into()),
            dropped("the application 8 is not known here"),
            dropped("it is for sip:carol@mc.example"),
        ]
    );
}

#[test]
fn each_planted_deviation_raises_its_rule() {
    let raised = |sds: Sds, profile: &str, plant: fn(&mut World, &mut Recipient<SocketAddr>)| {
        let (mut world, mut bob) = (World::new(0), recipient("bob", Some(900)));
        plant(&mut world, &mut bob);
        exchange(&mut world, &sds, profile, bob);
        world.warnings()
    };
    fn in_notifications(world: &mut World, at: usize) {
        world.deviation = Box::new(move |host, octets| {
            vec![
                octets
                    .iter()
                    .enumerate()
                    .map(|(index, octet)| octet ^ u8::from(host == 1 && index == at))
                    .collect(),
            ]
        });
    }
    assert_eq!(raised(sds(DELIVERY), "counters.cfs1 = 7", |_, _| {}), ["off-network-too-many"]);
    assert_eq!(raised(sds(DELIVERY), "timers.tfs1_ms = 100", |_, _| {}), ["off-network-interval"]);
    assert_eq!(raised(sds(DELIVERY), "", |world, _| world.ttl = 64), ["off-network-ttl"]);
    assert_eq!(raised(sds(DELIVERY).for_group("crew"), "", |_, _| {}), ["off-network-target"]);
    assert_eq!(raised(Sds { time: 0, ..sds(DELIVERY) }, "", |_, _| {}), ["clock-skew"]);
    assert_eq!(raised(sds(DELIVERY), "", |_, bob| bob.id = uri("carol")), ["notification-missing"]);
    assert_eq!(
        raised(sds(DELIVERY), "", |world, _| in_notifications(world, 2)),
        ["notification-unrequested"]
    );
    assert_eq!(
        raised(sds(DELIVERY), "", |world, _| in_notifications(world, 10)),
        ["notification-mismatch"]
    );
    let slow_tfs3 = |_: &mut World, bob: &mut Recipient<SocketAddr>| {
        *bob = Recipient::new(uri("bob"), TIMEOUT);
        bob.reading = Some(Duration::from_secs(1));
    };
    assert_eq!(raised(sds(DELIVERY_AND_READ), "", slow_tfs3), ["combined-notification-late"]);
    let changing = |world: &mut World, _: &mut Recipient<SocketAddr>| {
        let mut texts = [b"Hi", b"Ho"].into_iter().cycle();
        world.deviation =
            Box::new(move |_, octets| vec![replaced(&octets, b"Hi", texts.next().unwrap())]);
    };
    assert_eq!(raised(Sds::new(1, "Hi"), "", changing), ["off-network-changed"]);
}

#[test]
fn a_notification_goes_to_port_8809_unless_told_otherwise_or_the_sender_shares_our_address() {
    let (own, other, group) = (address(1), "192.0.2.7:40000", "233.252.0.1:8809");
    let replies = |port, to_group| Replies { port, to_group, own: vec![own.ip()] };
    for (replies, src, dst, expected) in [
        (replies(ReplyPort::Usual, false), other, group, "192.0.2.7:8809"),
        (replies(ReplyPort::Usual, true), other, group, group),
        (replies(ReplyPort::Usual, true), other, "192.0.2.2:8809", "192.0.2.7:8809"),
        (replies(ReplyPort::Usual, false), "192.0.2.2:40000", group, "192.0.2.2:40000"),
        (replies(ReplyPort::Source, false), other, group, other),
        (replies(ReplyPort::Fixed(7), false), other, group, "192.0.2.7:7"),
    ] {
        let mut station = Station::receiver(Arc::default(), recipient("bob", None), replies);
        let mut turn = Turn { now: world::START, outputs: Vec::new() };
        let [src, dst, expected] = [src, dst, expected].map(|own| own.parse().unwrap());
        station
            .handle(Input::Datagram { src, dst, octets: &sds(DELIVERY).off_network() }, &mut turn);
        assert!(
            matches!(turn.outputs.last(), Some(Output::Datagram { dst, .. }) if *dst == expected),
            "{expected}"
        );
    }
}

#[test]
fn a_run_keeps_its_pace_and_counts_each_outcome() {
    let mut number = 0;
    let compose = move |_: Option<&str>, _| {
        number += 1;
        let sds = Sds::new(number, "Hi").asking(DELIVERY);
        Ok(letter(&sds, vec![sds.off_network()[1..].into()], 1))
    };
    let outbox = Outbox::run(Box::new(compose), 20, Duration::from_millis(250));
    let (mut world, mut bob) = (World::new(0), recipient("bob", None));
    bob.remaining = Some(17);
    let mut sender = Station::sender(Arc::default(), outbox, address(1));
    world.run(&mut [&mut sender, &mut Station::receiver(Arc::default(), bob, Replies::default())]);
    let tally = sender.into_outbox().unwrap().tally;
    assert_eq!((tally.duration().as_millis(), tally.is_complete()), (4750, false));
    assert_eq!(tally.outcomes, [(Outcome::Delivered, 17), (Outcome::Unconfirmed, 3)].into());
}
