//! What no reader knows is still looked at.

use crate::*;

const PROBE: &str = "198.51.100.2:7777";

#[test]
fn mcdata_in_an_unknown_wrapper_names_its_frames_and_the_last_layer() {
    let wrapped = octets![[0x42; 3], [0; 9], sip(1)];
    for (link_type, frame, layer) in [
        (101, net::udp(A, PROBE, &wrapped), "UDP, to port 7777"),
        (101, net::udp(A, PROBE, &octets![[0x80], wrapped]), "UDP, to port 7777"),
        (101, net::ip(A, B, 115, &wrapped), "IP, with protocol 115"),
        (1, octets![[2; 12], [0x88, 0xB5], wrapped], "the link, with EtherType 0x88b5"),
    ] {
        let ran = list(framed(link_type, &[frame.clone(), frame]));
        let record = ran.one();
        assert_eq!([&record["rule"], &record["severity"]], ["signalling-unread", "warning"]);
        assert_eq!(record["frames"], json!([1, 2]));
        assert!(record["text"].as_str().unwrap().ends_with(layer), "{ran:?}");
        assert!(ran.err.contains("no readable MCData"));
    }
}

#[test]
fn a_stream_that_is_never_understood_is_looked_at_across_its_segments() {
    let body = multipart(&Sds::new(1, "1").parts());
    for (segment_size, before) in [(7, 10), (1400, 10), (1400, 20_000)] {
        let capture = scene(|scene| {
            let mut tcp = scene
                .open(testkit::Tcp { segment_size, ..testkit::Tcp::new(CLIENT, PROBE, [1, 1]) });
            scene.send(&mut tcp, 0, &vec![1; before]).send(&mut tcp, 0, &body);
        });
        list(capture.pcap()).shows(&[], &["signalling-unread"]);
    }
}

#[test]
fn plain_sip_in_a_wrapper_is_a_note_and_other_traffic_is_nothing() {
    let listed = |payload: &[u8]| list(scene(|scene| _ = scene.udp(A, PROBE, payload)).pcap());
    assert_eq!(listed(b"\x01\x02OPTIONS sip:b SIP/2.0\r\n\r\n").one()["severity"], "note");
    let other = listed(b"\x01\x02application/vnd.3gpp.mcdata-info+xml");
    assert!(other.out.is_empty() && other.err.contains("no MCData"));
}

#[test]
fn sigcomp_is_told_where_sip_is_expected() {
    let compressed = octets![[0xF8, 0x15, 0x41], [0x9C; 90]];
    for (src, dst, rules) in [(CLIENT, B, &["signalling-unread"][..]), (CLIENT, PROBE, &[])] {
        list(scene(|scene| _ = scene.udp(src, dst, &compressed)).pcap()).shows(&[], rules);
        let stream = scene(|scene| {
            let mut tcp = scene.connect(src, dst);
            scene.send(&mut tcp, 0, &compressed);
        });
        list(stream.pcap()).shows(&[], rules);
    }
}

#[test]
fn a_connection_whose_only_message_was_missed_says_so() {
    let mut capture = scene(|scene| {
        let mut tcp = scene.connect(CLIENT, B);
        scene.send(&mut tcp, 0, &sip(1)).close(&mut tcp);
    });
    capture.packets.remove(3);
    list(capture.pcap()).shows(&[], &["tcp-gap"]);
}
