//! TCP, SCTP and WebSocket.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use testkit::Tcp;

use crate::*;

fn three_messages(segment_size: usize, initial: u32) -> Scene {
    scene(|scene| {
        let mut tcp = scene.open(Tcp { segment_size, ..Tcp::new(CLIENT, B, [initial, 7]) });
        scene
            .send(&mut tcp, 0, &octets!["\r\n\r\n", sip(1), "\r\n\r\n", sip(2), sip(3)])
            .close(&mut tcp);
    })
}

#[test]
fn any_segment_size_and_a_wrapping_sequence() {
    for (size, initial) in [(1, 5), (100, u32::MAX - 1500), (60_000, u32::MAX)] {
        list(three_messages(size, initial).pcap()).shows(&["1", "2", "3"], &[]);
    }
}

#[test]
fn a_giant_segment_with_no_ip_length() {
    let capture = scene(|scene| {
        _ = scene.push(net::tcp(
            CLIENT,
            B,
            1,
            1,
            net::ACK,
            &(0..100).flat_map(sip).collect::<Vec<_>>(),
        ))
    });
    assert_eq!(list(capture.pcap()).texts().len(), 100);
}

#[test]
fn after_a_gap_reading_resumes_at_the_next_message() {
    let mut scene = three_messages(300, 1);
    scene.packets.remove(7);
    list(scene.pcap()).shows(&["1", "3"], &["tcp-gap"]);
}

#[test]
fn a_start_in_mid_stream_is_reported() {
    let mut scene = three_messages(300, 1);
    scene.packets.drain(..5);
    list(scene.pcap()).shows(&["2", "3"], &["tcp-gap"]);
}

#[test]
fn ports_are_reused_with_and_without_a_close_or_a_handshake() {
    let capture = scene(|scene| {
        for number in 1..=3 {
            let mut tcp = scene.wait(2000).connect(CLIENT, B);
            scene.send(&mut tcp, 0, &sip(number));
            if number == 1 {
                scene.close(&mut tcp);
            }
        }
        let far = scene
            .packets
            .last()
            .map(|packet| u32::from_be_bytes(packet.ip[24..28].try_into().unwrap()) ^ 1 << 31)
            .unwrap();
        scene.send(&mut Tcp::new(CLIENT, B, [far, 1]), 0, &sip(4));
    });
    list(capture.pcap()).shows(&["1", "2", "3", "4"], &[]);
}

#[test]
fn a_wrong_content_length_does_not_cost_the_next_message() {
    let message = sip(1);
    let at = message.windows(16).position(|window| window == b"Content-Length: ").unwrap() + 16;
    for digits in ["600", "999"] {
        let capture = scene(|scene| {
            let mut tcp = scene.connect(CLIENT, B);
            scene.send(&mut tcp, 0, &octets![message[..at], digits, message[at + 3..], sip(2)]);
        });
        list(capture.pcap()).shows(&["1", "2"], &["content-length"]);
    }
}

#[test]
fn messages_behind_a_huge_content_length_keep_their_own_frames() {
    let capture = scene(|scene| {
        let mut tcp = scene.connect(CLIENT, B);
        scene.send(&mut tcp, 0, b"MESSAGE sip:b SIP/2.0\r\nl: 30000000\r\n\r\n");
        (1..=3).for_each(|number| _ = scene.send(&mut tcp, 0, &sip(number)));
    });
    assert_eq!(each(&list(capture.pcap()).records(), "/frames"), ["[5]", "[6]", "[7]"]);
}

#[test]
fn a_start_line_of_many_kilobytes() {
    let message = octets!["MESSAGE sip:", "x".repeat(9000), sip(1)[12..]];
    for missed in [0, 4] {
        let mut capture = scene(|scene| {
            let mut tcp = scene.connect(CLIENT, B);
            scene.send(&mut tcp, 0, b"\r\n\r\n").send(&mut tcp, 0, &message);
        });
        capture.packets.drain(..missed);
        list(capture.pcap()).shows(&["1"], &[]);
    }
}

#[test]
fn a_damaged_end_line_does_not_cost_the_next_frames() {
    let send = |number| Send::sds(CLIENT, MSRP_SERVER, &Sds::new(number, &number.to_string()));
    let elsewhere = |number| Send { to: "msrp://other/s2;tcp".into(), ..send(number) };
    let unranged = Send { range: "1-*/*".into(), ..send(1) };
    for (first, second) in
        [(send(1), send(2)), (unranged.clone(), send(2)), (unranged, elsewhere(2))]
    {
        let mut damaged = first.octets();
        damaged.drain(damaged.len() - 23..damaged.len() - 12);
        let capture = scene(|scene| {
            let mut tcp = scene.connect(CLIENT, MSRP_SERVER);
            scene.send(&mut tcp, 0, &damaged).send(&mut tcp, 0, &second.octets());
        });
        let ran = list(capture.pcap());
        ran.shows(&["2"], &["truncated"]);
        assert_eq!(each(&ran.records(), "/frame"), ["4", "5"]);
    }
}

#[test]
fn sctp_chunks_split_bundled_and_repeated() {
    let one = sip(1);
    let chunks = [
        net::sctp_data(u32::MAX, 2, &one[..301]),
        octets![net::sctp_data(1, 1, &one[700..]), net::sctp_data(2, 3, &sip(2))],
        net::sctp_data(0, 0, &one[301..700]),
    ];
    let capture = scene(|scene| {
        chunks.iter().chain(&chunks).for_each(|chunk| _ = scene.push(net::sctp(A, B, chunk)))
    });
    list(capture.pcap()).shows(&["2", "1"], &[]);
}

#[test]
fn websocket_frames_masked_and_fragmented_with_or_without_the_upgrade() {
    let (one, two) = (sip(1), sip(2));
    let mut capture = scene(|scene| {
        let mut tcp = scene.upgrade(CLIENT, "192.0.2.2:8080");
        scene.send(
            &mut tcp,
            0,
            &octets![
                net::websocket(0x02, &one[..90]),
                net::websocket(0x89, b""),
                net::websocket(0x80, &one[90..]),
                net::websocket(0x82, &two)
            ],
        );
    });
    for missed in [0, 5] {
        capture.packets.drain(..missed);
        let ran = list(capture.pcap());
        ran.shows(&["1", "2"], &[]);
        assert_eq!(ran.records()[0]["transport"], "ws");
    }
}

#[test]
fn compressed_websocket_messages_share_their_window() {
    let mut deflater = flate2::Compress::new(flate2::Compression::fast(), false);
    let frames = [1, 2].map(|number| net::deflated_websocket(&mut deflater, &sip(number)));
    let capture = scene(|scene| {
        let mut tcp = scene.connect(CLIENT, B);
        scene.send(&mut tcp, 0, &octets![net::WEBSOCKET_REQUEST, frames.concat()]);
    });
    list(capture.pcap()).shows(&["1", "2"], &[]);
}

#[test]
fn compressed_websocket_messages_after_a_gap_are_read_or_told_and_never_guessed() {
    for (keeps_window, texts, gaps) in [(false, &["1", "3", "4"][..], 1), (true, &["1"], 3)] {
        let mut deflater = flate2::Compress::new(flate2::Compression::best(), false);
        let mut capture = scene(|scene| {
            let mut tcp = scene.upgrade(CLIENT, B);
            for number in 1..=4 {
                scene.send(&mut tcp, 0, &net::deflated_websocket(&mut deflater, &sip(number)));
                if !keeps_window {
                    deflater.reset();
                }
            }
        });
        capture.packets.remove(6);
        list(capture.pcap()).shows(texts, &vec!["tcp-gap"; gaps]);
    }
}

#[test]
fn an_sctp_message_may_change_its_path_and_another_association_is_not_taken_for_it() {
    let (one, other_path) = (sip(1), ["203.0.113.1:5060", "203.0.113.2:5060"]);
    let capture = scene(|scene| {
        scene.push(net::sctp(A, B, &net::sctp_data(7, 2, &one[..400])));
        scene.push(net::sctp(other_path[0], other_path[1], &net::sctp_data(8, 1, &one[400..])));
        scene.push(net::sctp("198.51.100.1:5060", B, &net::sctp_data(7, 3, &sip(2))));
    });
    list(capture.pcap()).shows(&["1", "2"], &[]);
}

#[test]
fn a_skipped_sctp_number_is_a_loss_unless_it_comes_later() {
    for (numbers, rules) in [(&[1, 4, 2][..], &["fragment-missing"][..]), (&[1, 4, 2, 3], &[])] {
        let chunk =
            |&number: &u32| net::sctp(A, B, &net::sctp_data(number, 3, &sip(number.into())));
        assert_eq!(
            list(framed(101, &numbers.iter().map(chunk).collect::<Vec<_>>())).rules(),
            rules
        );
    }
}

#[test]
fn a_last_line_break_that_the_capture_lacks_is_not_the_senders_fault() {
    let first = sip(1);
    for missing in [1, 2] {
        let (most, end) = first.split_at(first.len() - missing);
        let mut capture = scene(|scene| {
            let mut tcp = scene.connect(CLIENT, B);
            scene.send(&mut tcp, 0, most).send(&mut tcp, 0, end).send(&mut tcp, 0, &sip(2));
        });
        capture.packets.remove(4);
        list(capture.pcap()).shows(&["1", "2"], &["tcp-gap"]);
        capture.packets.truncate(4);
        list(capture.pcap()).shows(&["1"], &[]);
        let closed = scene(|scene| {
            let mut tcp = scene.connect(CLIENT, B);
            scene.send(&mut tcp, 0, most).close(&mut tcp);
        });
        list(closed.pcap()).shows(&["1"], &["content-length"]);
    }
}

#[test]
fn nothing_vanishes_and_nothing_is_invented() {
    for seed in 0..400 {
        let mut choices = [0; 2000];
        fastrand::Rng::with_seed(seed).fill(&mut choices);
        assert!(
            std::panic::catch_unwind(|| properties::conservation(&choices)).is_ok(),
            "seed {seed}"
        );
    }
}

#[test]
fn a_websocket_segment_that_looks_like_tls_is_not() {
    let capture = scene(|scene| {
        let mut tcp = scene.connect(CLIENT, B);
        for segment in [
            net::WEBSOCKET_REQUEST.as_bytes(),
            &[0x82, 6],
            &[23, 3, 3, 0, 1, 0],
            &net::websocket(0x82, &sip(1)),
        ] {
            scene.send(&mut tcp, 0, segment);
        }
    });
    list(capture.pcap()).shows(&["1"], &[]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_cutting_reordering_and_duplication_gives_the_same_messages(initial: u32, seed: u64, largest in 1..1500usize, has_handshake: bool) {
        let mut random = fastrand::Rng::with_seed(seed);
        let chunks = Send::sds(CLIENT, B, &Sds::new(2, "2")).chunks(100);
        let stream = octets![sip(1), chunks.iter().flat_map(Send::octets).collect::<Vec<_>>(), sip(3)];
        let (mut ranges, mut start) = (Vec::new(), 0);
        while start < stream.len() {
            let end = stream.len().min(start + random.usize(1..=largest));
            ranges.push(start..end);
            ranges.extend((random.u8(..4) == 0).then(|| start..stream.len().min(end + random.usize(..200))));
            start = end;
        }
        random.shuffle(&mut ranges);
        let capture = scene(|scene| {
            if has_handshake {
                scene.open(Tcp::new(CLIENT, B, [initial.wrapping_sub(1), 0]));
            }
            for range in ranges {
                scene.push(net::tcp(CLIENT, B, initial.wrapping_add(range.start as u32), 1, net::ACK, &stream[range])).micros = 10_000;
            }
        });
        let ran = list(capture.pcap());
        let mut texts = ran.texts();
        texts.sort();
        prop_assert_eq!((texts, ran.rules()), (["1", "2", "3"].map(String::from).to_vec(), vec![]), "{}", ran.out);
    }
}
