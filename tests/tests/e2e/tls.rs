//! TLS, on the recordings of OpenSSL in corpus/. Each text names its suite and handshake.

use testkit::file::PcapNg;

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
