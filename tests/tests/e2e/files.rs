//! Capture formats, compression and merging.

use testkit::START;
use testkit::file::PcapNg;

use crate::*;

#[test]
fn pcap_in_both_byte_orders_and_resolutions() {
    let packet = net::udp(A, B, &sip(1));
    for (magic, fraction) in [(0xA1B2_C3D4, 250_000), (0xA1B2_3C4D, 250_000_000)] {
        for (order, version) in
            [(u32::to_le_bytes as fn(u32) -> [u8; 4], 0x0004_0002), (u32::to_be_bytes, 0x0002_0004)]
        {
            let words = [
                magic,
                version,
                0,
                0,
                65_535,
                101,
                START as u32,
                fraction,
                packet.len() as u32,
                packet.len() as u32,
            ];
            assert_eq!(
                list(octets![words.map(order).concat(), packet]).one()["time"],
                "2026-09-21T14:13:20.250000Z"
            );
        }
    }
}

#[test]
fn pcapng_with_every_resolution_and_an_offset() {
    for writer in [PcapNg { big_endian: false }, PcapNg { big_endian: true }] {
        for (resolution, ticks) in [
            (2, 125),
            (6, 1_250_000),
            (9, 1_250_000_000),
            (12, 1_250_000_000_000),
            (0x82, 5),
            (0x94, 5 << 18),
        ] {
            let capture = octets![
                writer.section(),
                writer.interface(1, 6, 0),
                writer.interface(101, resolution, START),
                writer.packet(1, ticks, &net::udp(A, B, &sip(1)))
            ];
            assert_eq!(list(capture).one()["time"], "2026-09-21T14:13:21.250000Z");
        }
    }
}

#[test]
fn gzip_and_zstd_are_known_by_content_also_in_several_frames() {
    let capture = read("trial.pcap");
    let zstd = |part: &[u8]| {
        ruzstd::encoding::compress_to_vec(part, ruzstd::encoding::CompressionLevel::Fastest)
    };
    for compressed in [
        capture.chunks(30_000).flat_map(gzip).collect::<Vec<_>>(),
        capture.chunks(30_000).flat_map(zstd).collect(),
    ] {
        assert_eq!(list(&compressed).out, list(&capture).out);
        let cut = list(&compressed[..compressed.len() * 2 / 3]);
        assert!(
            cut.texts().len() > 5 && cut.rules().contains(&"capture-truncated".into()),
            "{}",
            cut.err
        );
    }
}

#[test]
fn a_wrong_zstd_checksum_is_told() {
    let capture = scene(|scene| _ = scene.udp(A, B, &sip(1))).pcap();
    let mut packed = ruzstd::encoding::compress_to_vec(
        &capture[..],
        ruzstd::encoding::CompressionLevel::Fastest,
    );
    list(&packed).shows(&["1"], &[]);
    *packed.last_mut().unwrap() ^= 1;
    let ran = list(&packed);
    ran.shows(&["1"], &["capture-truncated"]);
    assert!(ran.out.contains("checksum"), "{ran:?}");
}

#[test]
fn joined_files_are_read_each_in_its_own_format() {
    let packet = |number| net::udp(A, B, &sip(number));
    let ethernet = |number| scene(|scene| _ = scene.push(packet(number))).pcap();
    let years_later = 400_000_000_000_000;
    let raw =
        octets![file::pcap_header(101), file::pcap_record(years_later, &packet(2), usize::MAX)];
    let writer = PcapNg { big_endian: true };
    let pcapng =
        octets![writer.section(), writer.interface(101, 6, START), writer.packet(0, 0, &packet(3))];
    let ran = list(octets![ethernet(1), raw, file::pcap_header(1), pcapng, ethernet(4)]);
    ran.shows(&["1", "2", "3", "4"], &[]);
    assert_eq!(each(&ran.records(), "/frame"), ["1", "2", "3", "4"]);
    list(octets![ethernet(1), [0xFF; 40], raw]).shows(&["1", "2"], &["capture-corrupt"]);
}

#[test]
fn files_merge_by_time_and_a_stream_goes_on_across_them() {
    let whole = scene(|scene| {
        let mut tcp = scene.udp(A, B, &sip(1)).connect(CLIENT, B);
        tcp.segment_size = 300;
        scene.send(&mut tcp, 0, &sip(2)).udp(A, B, &sip(3));
    });
    let half = |first: usize| {
        Scene { packets: whole.packets.iter().skip(first).step_by(2).cloned().collect(), micros: 0 }
            .pcap()
    };
    let folder = Folder::with(&[("even", &half(0)), ("odd", &half(1)), ("text", b"no capture")]);
    let ran = folder.run("--json odd even", "");
    ran.shows(&["1", "2", "3"], &[]);
    assert_eq!(ran.records()[0]["capture_file"], "even");
    let with_bad = folder.run("--json odd text even", "");
    assert_eq!((with_bad.status, with_bad.texts().len()), (2, 3));
}

#[test]
fn patterns_are_expanded_where_the_shell_has_not() {
    let capture = |number| scene(|scene| _ = scene.at(number).udp(A, B, &sip(number))).pcap();
    let folder = Folder::with(&[
        ("tap[1]ü.pcap", &capture(1)),
        ("tap[2].pcap", &capture(2)),
        ("x", &capture(3)),
    ]);
    folder.run("--json *.pcap", "").shows(&["1", "2"], &[]);
    folder.run("decode --json tap[1]?.pcap", "").shows(&["1"], &[]);
    folder.run("*.pcap -w tap[2].pcap", "").refuses("it is an input");
    folder.run("report *.pcapng", "").refuses("*.pcapng: no file matches it");
}
