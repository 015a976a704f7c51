//! Mirror feeds, modem captures and the taps of other systems.

use testkit::hep;

use crate::*;

const V6: [&str; 2] = ["[2001:db8::1]:5060", "[2001:db8::2]:5060"];
const AGENT: &str = "198.51.100.1:33000";
const COLLECTOR: &str = "198.51.100.2:9060";

fn zlib(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn other_systems_link_headers() {
    for [src, dst] in [[A, B], V6] {
        let packet = net::udp(src, dst, &sip(1));
        let (ethernet, length) = (file::ethernet(&packet), packet.len() as u16 + 4);
        let snap = octets![[0xAA, 0xAA, 3, 0, 0, 0], ethernet[12..]];
        let qos = octets![[0x88, 1], [0; 24], snap];
        for (link_type, frame) in [
            (1, packet.clone()),
            (
                239,
                octets![
                    [2, 0, 0, 5, 5, 0, 10, 0, 0, 0, 0, 0],
                    length.to_le_bytes(),
                    [9, 0],
                    packet
                ],
            ),
            (
                239,
                octets![[2, 0, 0, 5, 0, 8, 0, 1, 8, 0, 3, 0], length.to_be_bytes(), [0, 9], packet],
            ),
            (258, octets![[108, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0], [0; 96], ethernet]),
            (258, octets![[156, 0, 0, 0, 1, 0, 0, 0, 12, 0, 0, 0], [0; 144], packet]),
            (105, octets![[0x08, 3], [0; 28], snap]),
            (105, octets![[0x88, 0x81], [0; 28], snap]),
            (192, octets![[0, 0, 8, 0, 105, 0, 0, 0], qos]),
            (127, octets![[0, 0, 8, 0, 0, 0, 0, 0], qos, [0xFC; 4]]),
            (127, octets![[0, 0, 17, 0, 3, 0, 0, 0], [0x40; 8], [0x20], qos[..26], [0, 0], snap]),
            (252, octets![[0, 12, 0, 4], "gtp", [0; 5], testkit::tunnel::gtp_u(&packet)[28..]]),
            (101, net::udp(AGENT, "198.51.100.2:47290", &packet)),
            (101, net::udp(AGENT, COLLECTOR, &packet)),
            (
                101,
                net::udp(
                    AGENT,
                    "198.51.100.2:37008",
                    &octets![[1, 0, 0, 1, 0, 41, 2, 1, 1, 1], ethernet],
                ),
            ),
        ] {
            let record = list(framed(link_type, &[frame])).one();
            assert_eq!([&record["src"], &record["dst"]], [src, dst], "link type {link_type}");
        }
    }
}

#[test]
fn every_packet_of_an_aggregate() {
    let packets = [1, 2, 3].map(|number| net::udp(A, B, &sip(number)));
    for (flags, before, after) in [(0, 0, 0), (0x40, 4, 0), (0, 0, 8)] {
        let map = |packet: &Vec<u8>| {
            let length = (packet.len() as u16 + 3).to_be_bytes();
            octets![[flags | 3, 1], length, vec![4; before], packet, [0; 3], vec![0x5A; after]]
        };
        let frame = octets![[0; 14], [0, 0xF9], packets.iter().flat_map(map).collect::<Vec<_>>()];
        list(framed(113, &[frame])).shows(&["1", "2", "3"], &[]);
    }
    let subframe = |packet: &Vec<u8>| {
        let length = (packet.len() as u16 + 8).to_be_bytes();
        let mut subframe = octets![[2; 12], length, [0xAA, 0xAA, 3, 0, 0, 0, 8, 0], packet];
        subframe.resize(subframe.len().next_multiple_of(4), 0);
        subframe
    };
    let frame = octets![
        [0x88, 1],
        [0; 22],
        [0x80, 0],
        packets.iter().flat_map(subframe).collect::<Vec<_>>()
    ];
    list(framed(105, &[frame])).shows(&["1", "2", "3"], &[]);
}

#[test]
fn wifi_that_is_encrypted_or_damaged_gives_no_message() {
    let body = octets![[0xAA, 0xAA, 3, 0, 0, 0, 8, 0], net::udp(A, B, &sip(1))];
    let damaged = octets![[0, 0, 9, 0, 2, 0, 0, 0, 0x40], [0x08, 1], [0; 22], body];
    list(framed(127, &[damaged])).shows(&[], &["signalling-unread"]);
    let protected = octets![[0x08, 0x41], [0; 22], [0x9C; 300]];
    list(framed(105, &[protected.clone(), protected])).shows(&[], &["encrypted"]);
}

#[test]
fn hep_gives_the_true_endpoints() {
    let fixed = [2, 17, 0x13, 0xC4, 0x13, 0xC4, 192, 0, 2, 1, 192, 0, 2, 2];
    for (packet, transport) in [
        (octets![[1, 16], fixed, sip(1)], "udp"),
        (octets![[2, 16], fixed, [7; 12], sip(1)], "udp"),
        (hep::packet(A, B, hep::PAYLOAD, &sip(1)), "tcp"),
        (hep::packet(A, B, hep::COMPRESSED_PAYLOAD, &zlib(&sip(1))), "tcp"),
    ] {
        let record = list(scene(|scene| _ = scene.udp(AGENT, COLLECTOR, &packet)).pcap()).one();
        assert_eq!([&record["src"], &record["dst"], &record["transport"]], [A, B, transport]);
        assert_eq!(record["tunnels"], json!(["hep"]));
    }
}

#[test]
fn a_hep_payload_that_does_not_inflate_is_told() {
    let mut packed = zlib(&sip(1));
    *packed.last_mut().unwrap() ^= 1;
    let capture = scene(|scene| {
        _ = scene.udp(AGENT, COLLECTOR, &hep::packet(A, B, hep::COMPRESSED_PAYLOAD, &packed))
    });
    list(capture.pcap()).shows(&[], &["capture-corrupt"]);
}

#[test]
fn a_hep_feed_over_tcp_gets_past_a_gap() {
    let mut capture = scene(|scene| {
        let mut tcp = scene.open(testkit::Tcp {
            segment_size: 500,
            ..testkit::Tcp::new(AGENT, COLLECTOR, [1, 1])
        });
        let feed: Vec<u8> =
            (1..=3).flat_map(|number| hep::packet(A, B, hep::PAYLOAD, &sip(number))).collect();
        scene.send(&mut tcp, 0, &feed);
    });
    list(capture.pcap()).shows(&["1", "2", "3"], &[]);
    capture.packets.remove(6);
    list(capture.pcap()).shows(&["1", "3"], &["tcp-gap"]);
}

#[test]
fn a_hep_feed_that_is_joined_within_a_packet_keeps_its_own_endpoints_out() {
    let [first, second] = [1, 2].map(|number| hep::packet(A, B, hep::PAYLOAD, &sip(number)));
    let joined_at = |offset: usize| {
        let mut capture = scene(|scene| {
            let mut tcp = scene.connect(AGENT, COLLECTOR);
            scene.send(&mut tcp, 0, &first[offset..]).send(&mut tcp, 0, &second);
        });
        capture.packets.drain(..3);
        list(capture.pcap())
    };
    let payload = first.len() - sip(1).len();
    for offset in [1, 20, payload - 6] {
        joined_at(offset).shows(&["2"], &["signalling-unread"]);
    }
    // Nothing shows that the first message was wrapped.
    let records = joined_at(payload).records();
    assert_eq!(Vec::from_iter(records.iter().map(|record| &record["src"])), [AGENT, A]);
}

#[test]
fn a_load_balancers_header_is_no_junk() {
    let binary = octets!["\r\n\r\n\0\r\nQUIT\n", [0x21, 0x11, 0, 12], [9; 12]];
    for header in [b"PROXY TCP4 203.0.113.9 192.0.2.2 5000 5060\r\n".to_vec(), binary] {
        let mut capture = scene(|scene| {
            let mut tcp = scene.connect(CLIENT, B);
            scene.send(&mut tcp, 0, &octets![header, sip(1)]);
        });
        list(capture.pcap()).shows(&["1"], &[]);
        capture.packets.drain(..3);
        list(capture.pcap()).shows(&["1"], &[]);
    }
}

#[test]
fn a_mirror_ports_copies_are_one_packet_and_a_retransmission_is_not() {
    let capture = scene(|scene| {
        for micros in [0, 7, 30, 41, 500_000, 500_010, 500_020] {
            scene.micros = micros;
            scene.udp(A, B, &sip(1));
        }
    });
    let ran = list(capture.pcap());
    ran.shows(&["1", "1"], &[]);
    assert!(ran.err.contains("5 copies from a mirror port"));
}
