//! A damaged capture gives all that is readable, and a finding with the frame.

use testkit::file::PcapNg;

use crate::*;

fn three() -> Scene {
    scene(|scene| (1..=3).for_each(|number| _ = scene.udp(A, B, &sip(number))))
}

#[test]
fn a_file_cut_short() {
    let capture = three().pcap();
    let ran = list(&capture[..capture.len() - 40]);
    ran.shows(&["1", "2"], &["packet-truncated", "capture-truncated"]);
    assert_eq!((ran.status, &ran.records()[3]["frame"]), (0, &json!(3)));
    assert!(ran.err.contains("frame 3: warning capture-truncated"), "{}", ran.err);
}

#[test]
fn a_corrupt_pcap_record_is_passed_over() {
    let mut capture = three().pcap();
    let second = 24 + (capture.len() - 24) / 3;
    capture[second + 8..second + 12].fill(0xEE);
    let ran = list(capture);
    ran.shows(&["1", "3"], &["capture-corrupt"]);
    assert_eq!(each(&ran.records(), "/frame"), ["1", "2", "3"]);
}

#[test]
fn a_corrupt_pcapng_block_and_an_unknown_link_type() {
    let writer = PcapNg { big_endian: false };
    let mut blocks = [(0, 1), (0, 2), (1, 3), (0, 4)]
        .map(|(interface, number)| writer.packet(interface, number, &net::udp(A, B, &sip(number))));
    blocks[1][4] ^= 0x40;
    list(octets![
        writer.section(),
        writer.interface(101, 6, 0),
        writer.interface(147, 6, 0),
        blocks.concat()
    ])
    .shows(&["1", "4"], &["capture-corrupt", "unknown-link-type"]);
}

#[test]
fn a_snap_length_leaves_the_ids_readable() {
    let mut scene = three();
    scene.packets[1].snap_length = scene.packets[1].ip.len() - 30;
    let ran = list(scene.pcap());
    ran.shows(&["1", "3"], &["packet-truncated"]);
    assert_eq!(ran.records()[1]["partial"]["message_id"], id_text(id(2)));
}

#[test]
fn any_missing_fragment_is_reported() {
    let fragments = net::fragments(&net::udp(A, B, &sip(1)), 1, 400);
    for lost in 0..fragments.len() {
        let mut capture =
            scene(|scene| fragments.iter().for_each(|fragment| _ = scene.push(fragment.clone())));
        capture.packets.remove(lost);
        list(capture.udp(A, B, &sip(2)).pcap()).shows(&["2"], &["fragment-missing"]);
    }
}
