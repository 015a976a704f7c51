//! JSON records to octets.

use crate::*;

fn record(sds: &Sds) -> Value {
    json!({
        "sent": "2026-09-21T14:13:20Z", "conversation_id": id_text(sds.conversation), "message_id": id_text(sds.id),
        "disposition_request": "DELIVERY", "sender": sds.from, "sender_from": "sip", "recipient": sds.to, "text": "Hi",
    })
}

#[test]
fn bodies_and_datagrams_are_the_octets_of_the_tables() {
    let sds = Sds::new(1, "Hi").asking(DELIVERY);
    assert_eq!(
        run("encode --hex", record(&sds).to_string()).out,
        format!("{}\n{}\n", hex::encode(sds.signalling()), hex::encode(sds.data()))
    );
    assert_eq!(run("encode --as datagram", record(&sds).to_string()).octets, sds.off_network());
}

#[test]
fn every_form_decodes_to_the_same_message() {
    let sds = Sds::new(1, "Hi");
    for (form, recipient) in [
        ("multipart", None),
        ("sip", Some(&*sds.to)),
        ("msrp --chunk-size 40", None),
        ("datagram", Some(&sds.to)),
        ("pcapng", Some(&sds.to)),
    ] {
        let ran = run(
            "decode --json",
            run(&format!("encode --as {form}"), record(&sds).to_string()).octets,
        );
        ran.shows(&["Hi"], &[]);
        assert_eq!(
            (&ran.one()["message_id"], ran.one()["recipient"].as_str()),
            (&json!(id_text(sds.id)), recipient),
            "{form}"
        );
    }
}

#[test]
fn a_whole_trial_survives_json_and_a_new_capture() {
    let original = list(read("trial.pcap"));
    let again = list(run("encode --as pcapng", &original.out).octets);
    for key in ["/message_id", "/payloads", "/time", "/src", "/carrier", "/group", "/disposition"] {
        assert_eq!(each(&again.records(), key), each(&original.records(), key), "{key}");
    }
}

#[test]
fn editing_a_field_changes_the_octets() {
    let decoded = run("decode --json 0301780003014869", "").out;
    assert_eq!(run("encode --hex", decoded.replace("Hi", "Hey")).out, "030178000401486579\n");
}

#[test]
fn a_short_record_gets_new_ids_and_the_time() {
    let records =
        run("decode --json", run("encode --hex", r#"{"text": "a"} {"text": "b"}"#).out).records();
    let ids: std::collections::HashSet<_> =
        [each(&records, "/message_id"), each(&records, "/conversation_id")]
            .concat()
            .into_iter()
            .collect();
    assert_eq!(ids.len(), 4);
    let octets = run("encode", r#"{"text": "a"}"#).octets;
    let sent = octets[1..6].iter().fold(0, |sum, &octet| sum << 8 | u64::from(octet));
    assert!(std::time::UNIX_EPOCH.elapsed().unwrap().as_secs().abs_diff(sent) < 3600);
}

#[test]
fn a_mistake_names_its_line_and_key() {
    for (second, cause) in [
        (r#"{"text": "a", "mesage_id": 1}"#.into(), "line 2: `mesage_id`"),
        (r#"{"text": "a", "message_id": "12"}"#.into(), "line 2: `message_id`: expected a UUID"),
        (
            r#"{"payloads": [{"latitude": 91, "longitude": 0}]}"#.into(),
            "line 2: `payloads[0].latitude`",
        ),
        (r#"{"disposition": "READ"}"#.into(), "line 2: the key `conversation_id` is missing"),
        (r#"{"text": "a",}"#.into(), "line 2: not JSON"),
        (
            json!({"text": "x".repeat(65_535)}).to_string(),
            "line 2: `text`: 65535 octets do not fit",
        ),
    ] {
        run("encode --hex", format!("{{\"text\": \"fine\"}}\n{second}")).refuses(cause);
    }
}
