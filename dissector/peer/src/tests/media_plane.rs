use std::sync::Arc;

use super::*;

fn legs(host: usize) -> Legs {
    let mut random = fastrand::Rng::with_seed(host as u64);
    Legs::new(Arc::default(), Some(path(host)), TIMEOUT, move || random.u128(..).to_be_bytes())
}

fn sds() -> Sds {
    Sds::new(1, &format!("Hello{}", ".".repeat(600))).asking(DELIVERY_AND_READ)
}

fn sender(expected: usize) -> Client {
    let outbox = Outbox::lone(on_network(&sds(), expected));
    Client::sender(legs(0), Role::Active(path(1)), outbox, 400, TIMEOUT)
}

fn receiver(host: usize, largest: u64) -> Client {
    Client::receiver(
        legs(host),
        Role::Passive,
        recipient(&format!("user-{host}"), Some(700)),
        largest,
    )
}

fn relay(function: Function, host: usize, next_hops: &[usize]) -> Relay {
    Relay::new(function, legs(host), next_hops.iter().copied().map(path).collect())
}

fn through(world: &mut World, function: Option<Function>, largest: u64) -> Verdict {
    let mut sender = sender(1);
    match function {
        Some(function) => {
            world.run(&mut [&mut sender, &mut relay(function, 1, &[2]), &mut receiver(2, largest)])
        }
        None => world.run(&mut [&mut sender, &mut receiver(1, largest)]),
    }
    sender.outbox.unwrap().verdict().unwrap()
}

fn byte_ranges(world: &World, host: usize) -> Vec<String> {
    let frames = world
        .sent
        .iter()
        .filter(|(sender, ..)| *sender == host)
        .map(|(.., octets)| String::from_utf8_lossy(octets));
    frames
        .filter_map(|frame| {
            Some(
                frame
                    .lines()
                    .find_map(|line| line.strip_prefix("Byte-Range: "))?
                    .split('/')
                    .next()?
                    .into(),
            )
        })
        .collect()
}

#[test]
fn the_active_side_binds_and_then_sends_in_chunks() {
    let mut world = World::new(0);
    assert!(through(&mut world, None, u64::MAX).complete);
    let length =
        mcdata_codec::mime::write_multipart(&encode::bodies::parts(&on_network(&sds(), 1).bodies))
            .content
            .len();
    assert_eq!(byte_ranges(&world, 0), ["1-0", "1-400", "401-800", &format!("801-{length}")]);
    assert_eq!(world.warnings(), HEALTHY);
}

#[test]
fn the_whole_path_with_fan_out_under_any_delays() {
    for seed in 0..30 {
        let (mut world, mut sender) = (World::new(seed), sender(2));
        world.longest_delay_ms = 80;
        world.run(&mut [
            &mut sender,
            &mut relay(Function::Originating, 1, &[2]),
            &mut relay(Function::Controlling, 2, &[3, 5]),
            &mut relay(Function::Terminating, 3, &[4]),
            &mut receiver(4, u64::MAX),
            &mut receiver(5, u64::MAX),
        ]);
        assert!(sender.outbox.unwrap().verdict().unwrap().complete, "seed {seed}");
        assert_eq!(
            [4, 5].map(|host| world.handlings(host)),
            [[Handling::NewConversation], [Handling::NewConversation]]
        );
        assert_eq!(world.warnings(), HEALTHY, "seed {seed}");
    }
}

#[test]
fn an_error_stops_the_chunks() {
    let mut world = World::new(0);
    assert_eq!(through(&mut world, None, 100).outcome.name(), "rejected");
    assert_eq!(
        (byte_ranges(&world, 0), world.warnings()),
        (vec!["1-0".into(), "1-400".into()], vec![])
    );
}

#[test]
fn only_participating_functions_pass_an_error_back() {
    for (function, outcome) in [
        (Function::Originating, "rejected"),
        (Function::Terminating, "rejected"),
        (Function::Controlling, "unconfirmed"),
    ] {
        let mut world = World::new(0);
        assert_eq!(through(&mut world, Some(function), 100).outcome.name(), outcome);
        assert_eq!(world.warnings(), HEALTHY, "{function:?}");
    }
}

#[test]
fn connections_are_capped_and_silent_ones_closed() {
    let mut listener = receiver(0, u64::MAX);
    let mut closed_by = |input: Input<'_>, now: Timestamp| {
        let mut turn = Turn { now, outputs: Vec::new() };
        listener.handle(input, &mut turn);
        turn.outputs.iter().filter(|output| matches!(output, Output::Close { .. })).count()
    };
    let refused: usize = (0..70)
        .map(|number| {
            closed_by(
                Input::Connected {
                    link: Link::Accepted(number),
                    local: address(0),
                    remote: address(1),
                },
                world::START,
            )
        })
        .sum();
    assert_eq!((refused, closed_by(Input::Timer, world::START + TIMEOUT)), (6, 64));
}

#[test]
fn each_planted_deviation_raises_its_rule() {
    let raises =
        |rule: &str, function: Option<Function>, deviation: fn(usize, Bytes) -> Vec<Bytes>| {
            let mut world = World::new(0);
            world.deviation = Box::new(deviation);
            through(&mut world, function, u64::MAX);
            let warnings = world.warnings();
            assert!(warnings.contains(&rule.into()), "{rule}: {warnings:?}");
        };
    raises("relay-altered", Some(Function::Originating), |host, octets| {
        vec![replaced(&octets, b"Hello", if host == 1 { b"Jello" } else { b"Hello" })]
    });
    raises("payload-count", None, |_, octets| {
        vec![replaced(&octets, b"\n\x03\x01\x78", b"\n\x03\x02\x78")]
    });
    raises("msrp-incomplete", None, |_, octets| vec![replaced(&octets, b"+\r\n", b"#\r\n")]);
    raises("msrp-unanswered", None, |host, octets| {
        if host == 0 && octets.len() < 200 && !octets.windows(4).any(|word| word == b"SEND") {
            vec![]
        } else {
            vec![octets]
        }
    });
    raises("notification-missing", None, |host, octets| {
        if host == 1 && octets.windows(4).any(|word| word == b"SEND") {
            vec![]
        } else {
            vec![octets]
        }
    });
}
