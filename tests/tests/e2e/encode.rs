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

#[test]
fn sip_requests_have_the_headers_and_xml_of_their_kind() {
    let (id, uri) = (id_text(Sds::new(1, "").id), "type=\"Normal\"><mcdataURI>");
    let list = "<entry uri=\"sip:b@x\"/>";
    for (record, target, present, absent) in [
        (
            json!({"text": "Hi", "recipient": "sip:b@x"}),
            "sip:psi@x",
            vec!["<request-type>one-to-one-sds<".into(), list.into()],
            "mcdata-calling-user-id",
        ),
        (
            json!({"text": "Hi", "group": "sip:g@x"}),
            "sip:psi@x",
            vec![
                format!(">group-sds</request-type><mcdata-request-uri {uri}sip:g@x<"),
                "<mcdata-client-id type=\"Normal\"><mcdataString>urn:uuid:".into(),
            ],
            "resource-lists",
        ),
        (
            json!({"text": "Hi", "recipients": ["sip:b@x", "sip:c@x"]}),
            "sip:psi@x",
            vec![">ad-hoc-group-sds<".into(), format!("{list}<entry uri=\"sip:c@x\"/>")],
            "one-to-one",
        ),
        (
            json!({"disposition": "READ", "conversation_id": id, "message_id": id,
                "recipient": "sip:b@x", "group": "sip:g@x"}),
            "sip:psi@x",
            vec![format!("<mcdata-calling-group-id {uri}sip:g@x<"), list.into()],
            "request-type",
        ),
        (
            json!({"text": "Hi", "sender": "sip:a@x", "recipient": "sip:b@x", "group": "sip:g@x"}),
            "sip:b@x",
            vec![
                "\r\nP-Asserted-Identity: <sip:psi@x>\r\n".into(),
                format!("<mcdata-request-uri {uri}sip:b@x<"),
                format!("<mcdata-calling-user-id {uri}sip:a@x<"),
            ],
            "P-Preferred",
        ),
    ] {
        let request = run("encode --as sip --service sip:psi@x", record.to_string()).out;
        let always = [
            format!("MESSAGE {target} SIP/2.0\r\n"),
            "\r\nAccept-Contact: *;+g.3gpp.mcdata.sds;require;explicit\r\n".into(),
            "\r\nAccept-Contact: *;+g.3gpp.icsi-ref=\
             \"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds\";require;explicit\r\n"
                .into(),
            "-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds\r\n".into(),
        ];
        for wanted in always.iter().chain(&present) {
            assert!(request.contains(wanted), "{wanted} in {request}");
        }
        assert!(!request.contains(absent), "{absent} in {request}");
    }
}

#[test]
fn a_party_cannot_break_the_xml_or_empty_the_request_uri() {
    let request = |recipient: &str| {
        let record = json!({"text": "Hi", "recipient": recipient, "group": "sip:\u{1}<&@x"});
        run("encode --as sip", record.to_string()).out
    };
    let (odd, empty) = (request("sip:\u{1b}\r\n@x"), request(""));
    assert!(odd.starts_with("MESSAGE sip:%1B%0D%0A@x SIP/2.0\r\n"), "{odd}");
    assert!(odd.contains(">sip:%1B%0D%0A@x<") && odd.contains(">sip:%01&lt;&amp;@x<"), "{odd}");
    assert!(empty.starts_with("MESSAGE sip:mcdata@192.0.2.2:5060 SIP/2.0\r\n"), "{empty}");
    run("encode --as sip --service=", "").refuses("expected a URI");
}

#[test]
fn a_chunk_over_2048_octets_does_not_promise_its_end() {
    let text = "x".repeat(3000);
    for (size, first) in [(2048, "1-2048/"), (2049, "1-*/")] {
        let ran = run(
            &format!("encode --as msrp --chunk-size {size}"),
            json!({"text": text}).to_string(),
        );
        assert!(ran.out.contains(&format!("Byte-Range: {first}")), "{ran:?}");
        run("decode --json", ran.octets).shows(&[&text], &[]);
    }
}
