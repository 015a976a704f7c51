//! Opening a protected trial from the lab's own keys.

mod esp;
mod export;
mod i_messages;
mod payloads;
mod secrets;
mod tools;
mod xml;

use std::sync::LazyLock;

use testkit::lab::{Client, Lab, MIKEY, SERVER, SERVER_ID, info};
use testkit::security::{Key, base64, hex};

use crate::*;

const KEYS: &str = "--keys init.xml --keys keys.xml";

static LAB: LazyLock<Lab> = LazyLock::new(Lab::default);
/// Alice's PCK for Bob.
static FOR_BOB: LazyLock<Vec<u8>> =
    LazyLock::new(|| LAB.kms.i_message(&LAB.pck, &uri("alice"), &uri("bob")).octets());

/// With the keys of the server and of Bob, and the corpus's trial as `in`.
fn folder() -> Folder {
    let [init, keys, trial] =
        ["init.xml", "keys.xml", "pcap"].map(|kind| read(&format!("protected-trial.{kind}")));
    Folder::with(&[("init.xml", &init), ("keys.xml", &keys), ("in", &trial)])
}

fn with_keys(line: &str, input: impl AsRef<[u8]>) -> Ran {
    folder().run(&format!("{line} {KEYS}"), input)
}

/// From Alice to Bob under the PCK, with these further parts.
fn protected_sds(number: u64, more: &[Part]) -> Request {
    let sds = Sds::new(number, &number.to_string());
    let parts = [(SIGNALLING, sds.signalling()), (PAYLOAD, LAB.pck.protect(&sds.data()))];
    Request::carrying(&sds, [&parts, more].concat())
}

fn of_kind(ran: &Ran, kind: &str) -> Vec<Value> {
    ran.records().into_iter().filter(|record| record["kind"] == kind).collect()
}

#[test]
fn the_corpus_trial_is_reported_from_the_kms_files() {
    let ran = with_keys("report in", "");
    assert_eq!(ran.octets, read("protected-trial.report"));
    let report = with_keys("report --json in", "").one();
    let messages = report["messages"].as_array().unwrap();
    assert_eq!(
        each(messages, "/content"),
        ["\"Hold at the north gate\"", "\"Holding\"", "\"All units to the bridge\""]
    );
    assert_eq!(each(messages, "/sender"), [uri("alice"), uri("bob"), uri("bob")]);
    assert_eq!(
        (&messages[0]["outcome"], &messages[2]["group"]),
        (&json!("delivered"), &json!(uri("team")))
    );
    for report in [report, folder().run("report --json in", "").one()] {
        let findings = report["findings"].as_array().unwrap();
        assert!(each(findings, "/severity").iter().all(|it| it == "note"), "{findings:#?}");
    }
}

#[test]
fn each_missing_key_is_counted_and_explained_once() {
    let told = |ran: Ran| each(&of_kind(&ran, "finding"), "/text");
    let without = told(folder().run("--json in", ""));
    let expected = [
        "CSK 2c5c000a holds back 4 messages: its I_MESSAGE in frame 4 is for sip:mcdata@mc.example;",
        "PCK 1a11ce0b holds back 2 messages (4 sightings): its I_MESSAGE in frame 10 is for UID ",
        "CSK 2c5c0014 holds back 4 messages: its I_MESSAGE in frame 6 is for sip:mcdata@mc.example;",
        "GMK 07ea3001 holds back 1 message (3 sightings): the key of any member of the group would \
         open it; GMKs were sent to sip:bob@mc.example",
        "CSK 2c5c001e holds back 1 message: its I_MESSAGE was not seen; give the key of the server",
    ];
    assert_eq!(without.len(), expected.len(), "{without:#?}");
    for start in expected {
        assert!(without.iter().any(|text| text.starts_with(start)), "{start}: {without:#?}");
    }
    assert_eq!(told(with_keys("--json in", "")), without[4..]);
}

#[test]
fn a_key_that_does_not_fit_is_refused_at_the_start_with_its_line() {
    let (folder, entry) = (folder(), LAB.kms.profile(&uri("bob")));
    let keys = String::from_utf8(folder.read("keys.xml")).unwrap().replace("bob@", "rob@");
    folder
        .run("in --keys init.xml --keys -", keys)
        .refuses("line 18: UserDecryptKey is not the key of sip:rob@mc.example");
    folder
        .run("in --keys keys.xml", "")
        .refuses("keys.xml: line 6: no file has the KmsCertificate");
    folder.run(&format!("in {KEYS} -w keys.xml"), "").refuses("it is an input");
    for (from, to, cause) in [
        ("= 1542", "= 1543", "line 7: `rsk` is not the key of sip:bob@mc.example for period 1543"),
        ("z_t = \"04", "z_t = \"", "line 8: `z_t` has 256 octets; expected 257"),
        ("kpak = \"04", "kpak = \"05", "line 9: `kpak` is not a point on its curve"),
        ("kms_uri", "kms", "line 3: unknown key `kms`"),
        ("period_number = 1542\n", "", "line 1: this [[users]] lacks `period_number`"),
    ] {
        with_profile(&entry.replacen(from, to, 1), "decode", "0301").refuses(cause);
    }
}

#[test]
fn the_fuzz_targets_hold_on_changed_and_cut_seeds() {
    let mut random = fastrand::Rng::with_seed(1);
    for (seed, target, rounds) in [
        ("messages/i-message.bin", properties::i_message as fn(&[u8]), 30),
        ("inputs/encrypted-info.xml", properties::encrypted_xml, 100),
        ("inputs/encrypted-list.xml", properties::encrypted_xml, 100),
        ("protected-trial.keys.xml", properties::kms_response, 10),
    ] {
        for _ in 0..rounds {
            let mut octets = read(seed);
            let at = random.usize(..octets.len());
            match random.u8(..4) {
                0 => octets.truncate(at),
                1 => _ = octets.remove(at),
                _ => octets[at] = random.u8(..),
            }
            target(&octets);
        }
    }
}
