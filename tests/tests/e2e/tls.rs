//! TLS, on the recordings of OpenSSL in corpus/. Each text there names its suite and handshake.
//! The connections that go wrong are constructed.

use testkit::file::PcapNg;
use testkit::tls::{self, APPLICATION_DATA, HANDSHAKE, Sealer};

use crate::*;

fn frames(capture: &[u8]) -> Vec<&[u8]> {
    let mut rest = &capture[24..];
    std::iter::from_fn(|| {
        let length = u32::from_le_bytes(rest.get(8..12)?.try_into().unwrap()) as usize;
        rest.split_off(..16 + length).map(|record| &record[16..])
    })
    .collect()
}

fn opened(name: &str, key_log: &[u8]) -> Ran {
    Folder::with(&[("keys", key_log)])
        .run("--json --keylog keys -", read(&format!("{name}-by-openssl.pcap")))
}

#[test]
fn every_suite_opens_when_full_resumed_and_updated() {
    for (name, suites) in [("tls12", 6), ("tls13", 3)] {
        let ran = opened(name, &read(&format!("{name}-by-openssl.keylog")));
        let endings: Vec<_> =
            ran.texts().iter().map(|text| text.split_once(' ').unwrap().1.to_owned()).collect();
        assert_eq!(
            (endings, ran.rules()),
            (
                ["full 1", "full 2", "resumed 1", "resumed 2"]
                    .repeat(suites)
                    .into_iter()
                    .map(String::from)
                    .collect(),
                vec![]
            )
        );
    }
}

#[test]
fn secrets_inside_a_pcapng_need_no_option() {
    let (writer, capture) = (PcapNg { big_endian: false }, read("tls13-by-openssl.pcap"));
    let packets: Vec<u8> = frames(&capture)
        .iter()
        .zip(0..)
        .flat_map(|(frame, millis)| writer.packet(0, millis, frame))
        .collect();
    assert_eq!(
        list(octets![
            writer.section(),
            writer.secrets(&read("tls13-by-openssl.keylog")),
            writer.interface(1, 3, 0),
            packets
        ])
        .texts()
        .len(),
        12
    );
}

#[test]
fn without_the_right_key_it_says_what_to_supply() {
    let bare = list(read("tls13-by-openssl.pcap"));
    bare.shows(&[], &["encrypted"; 6]);
    assert!(bare.out.contains("--keylog"));
    assert!(
        opened("tls13", &read("tls12-by-openssl.keylog"))
            .out
            .contains("no secret for its client random")
    );
}

#[test]
fn a_bad_key_log_names_its_line_and_quotes_nothing() {
    let ran = opened("tls13", b"# comment\nCLIENT_RANDOM 00 5ec2e7\n");
    ran.refuses("keys: line 2");
    assert!(!ran.err.contains("5ec2e7"));
}

#[test]
fn an_extract_holds_secrets_only_on_request() {
    let folder = Folder::with(&[("keys", &read("tls12-by-openssl.keylog"))]);
    for (option, readable) in [("", 0), ("--embed-secrets", 24)] {
        folder.run(&format!("- --keylog keys -w out {option}"), read("tls12-by-openssl.pcap"));
        assert_eq!(
            [folder.run("--json out", ""), folder.run("--json out --keylog keys", "")]
                .map(|ran| ran.texts().len()),
            [readable, 24]
        );
    }
}

/// A handshake with a long certificate, then what `talk` sends, read with some of the four secrets.
fn constructed(
    logged: &[usize],
    talk: impl FnOnce(&mut Scene, &mut testkit::Tcp, &mut [Sealer]),
) -> Ran {
    let labels = [
        "CLIENT_TRAFFIC_SECRET_0",
        "SERVER_TRAFFIC_SECRET_0",
        "CLIENT_HANDSHAKE_TRAFFIC_SECRET",
        "SERVER_HANDSHAKE_TRAFFIC_SECRET",
    ];
    let mut sealers = labels.map(|label| Sealer::new(1, label));
    let capture = scene(|scene| {
        let (mut tcp, [client, server]) =
            (scene.connect(CLIENT, "192.0.2.2:5061"), tls::hellos(1, 0x1301));
        scene.send(&mut tcp, 0, &octets!["PROXY UNKNOWN\r\n", client]).send(&mut tcp, 1, &server);
        scene.send(&mut tcp, 1, &sealers[3].seal(HANDSHAKE, &[11; 6000]));
        scene.send(&mut tcp, 0, &sealers[2].seal(HANDSHAKE, &[20; 36]));
        talk(scene, &mut tcp, &mut sealers);
    });
    let key_log: String = logged.iter().map(|&index| sealers[index].key_log.as_str()).collect();
    Folder::with(&[("keys", key_log.as_bytes())]).run("--json --keylog keys -", capture.pcap())
}

#[test]
fn each_direction_opens_or_is_told_of_whichever_secrets_are_logged() {
    for (logged, texts, rules) in [
        (&[0, 1, 2, 3][..], &["1", "2"][..], &[][..]),
        (&[0, 1], &["1", "2"], &[]),
        (&[2, 3], &[], &["encrypted"]),
        (&[0, 2, 3], &["1"], &["encrypted"]),
        (&[1], &["2"], &["encrypted"]),
    ] {
        let ran = constructed(logged, |scene, tcp, sealers| {
            for (side, content) in [(0, b"\r\n\r\n".to_vec()), (0, sip(1)), (1, sip(2))] {
                scene.send(tcp, side, &sealers[side].seal(APPLICATION_DATA, &content));
            }
        });
        ran.shows(texts, rules);
    }
}

#[test]
fn a_reset_that_no_end_takes_does_not_lose_the_keys() {
    for (offset, soon) in [(1 << 30, ""), (0, "\r\n\r\n")] {
        let ran = constructed(&[0, 1], |scene, tcp, sealers| {
            scene.push(net::tcp(
                &tcp.ends[1],
                CLIENT,
                tcp.next[1].wrapping_add(offset),
                0,
                net::RST,
                &[],
            ));
            if !soon.is_empty() {
                scene.send(tcp, 0, &sealers[0].seal(APPLICATION_DATA, soon.as_bytes()));
            }
            scene.lasting(500).send(tcp, 0, &sealers[0].seal(APPLICATION_DATA, &sip(1)));
        });
        ran.shows(&["1"], &[]);
    }
}
