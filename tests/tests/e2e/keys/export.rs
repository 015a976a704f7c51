//! What `-w` writes of a protected trial, and what it says of that.

use testkit::lab::TOKEN;
use testkit::sip::sdp;

use super::*;

fn holds(file: &[u8], wanted: impl AsRef<[u8]>) -> bool {
    file.windows(wanted.as_ref().len()).any(|window| window == wanted.as_ref())
}

/// What does not depend on the frames.
fn told(ran: &Ran) -> Vec<Value> {
    let mut messages = of_kind(ran, "message");
    let is_kept = |key: &str| {
        !["frame", "frames", "repeats", "tunnels", "teid", "transport", "ttl"].contains(&key)
    };
    messages.iter_mut().for_each(|it| it.as_object_mut().unwrap().retain(|key, _| is_kept(key)));
    messages
}

#[test]
fn messages_only_reads_back_the_same_without_a_gap() {
    for (name, arguments) in [
        ("trial.pcap", ""),
        ("trial.pcap", "--user engine-2"),
        ("trial.pcap", "--group incident-7"),
        ("tunnels.pcap", ""),
        ("tcp-reordered-with-gap.pcap", ""),
        ("msrp-interleaved-and-aborted.pcap", "--type sds"),
        ("sctp-and-websocket.pcap", ""),
        ("tls13-by-openssl.pcap", "--keylog log"),
    ] {
        let folder = Folder::with(&[("log", &read("tls13-by-openssl.keylog"))]);
        let written =
            told(&folder.run(&format!("--json - -w out --messages-only {arguments}"), read(name)));
        let again = folder.run("--json out", "");
        assert!(!written.is_empty() && of_kind(&again, "finding").is_empty(), "{name}: {again:?}");
        assert_eq!(told(&again), written, "{name} {arguments}");
    }
}

#[test]
fn messages_only_leaves_out_whoever_shares_a_segment_or_a_session() {
    let (wanted, private) =
        (Sds::new(1, "wanted"), Sds::new(2, "private").between("carol", "dave"));
    let capture = scene(|scene| {
        let (mut tcp, requests) =
            (scene.connect(CLIENT, B), [&private, &wanted, &private].map(Request::sds));
        scene.send(&mut tcp, 0, &requests.each_ref().map(Request::octets).concat());
        scene.send(&mut tcp, 1, &requests.each_ref().map(|request| request.response(OK)).concat());
        let invite =
            Request::invite(&wanted, &sdp(&testkit::msrp::path(CLIENT), "active", "sendonly"));
        scene.sip(A, B, &invite, OK);
        let mut tcp = scene.bind(CLIENT, MSRP_SERVER);
        for sds in [&private, &wanted] {
            for chunk in Send::sds(CLIENT, MSRP_SERVER, sds).chunks(150) {
                scene.msrp(&mut tcp, 0, &chunk, OK);
            }
        }
    });
    let line = format!("- -w - --messages-only --message-id {}", id_text(wanted.id));
    let file = run(&line, capture.pcap()).octets;
    assert!(!holds(&file, "private") && !holds(&file, "carol"));
    let again = list(&file);
    again.shows(&["wanted", "wanted"], &[]);
    assert_eq!(each(&again.records(), "/sender"), [uri("alice"), uri("alice")]);
    assert!(again.err.contains("4 SIP messages, 6 MSRP frames"), "{again:?}");
}

#[test]
fn an_extract_of_one_message_has_the_keys_to_open_again() {
    let folder = folder();
    let reply = format!("--message-id {}", id_text(id(2)));
    for (form, keys) in [("", KEYS), ("--messages-only", KEYS)] {
        let written = folder.run(&format!("--json in -w out {form} {reply} {keys}"), "");
        let again = folder.run(&format!("--json out {reply} {KEYS}"), "");
        assert_eq!((told(&again), again.texts()), (told(&written), vec!["Holding".to_owned(); 2]));
    }
    // The PCK came with another message, which stays behind.
    folder.run(&format!("--json out {KEYS}"), "").shows(&["Holding", "Holding"], &[]);

    // Whoever makes the extract need not have the keys.
    let capture = scene(|scene| {
        scene.sip(A, B, &protected_sds(1, &[(MIKEY, FOR_BOB.clone())]), OK).sip(
            A,
            B,
            &protected_sds(2, &[]),
            OK,
        );
    });
    let file = run(&format!("- -w - --messages-only {reply}"), capture.pcap()).octets;
    with_keys("--json -", file).shows(&["2"], &[]);
}

#[test]
fn every_form_says_when_the_file_holds_decrypted_text_or_secrets() {
    let folder = folder();
    std::fs::write(folder.0.path().join("log"), read("tls13-by-openssl.keylog")).unwrap();
    let said = |line: &str, input: &[u8]| {
        let err = folder.run(&format!("-w out {line}"), input).err;
        err.lines().filter_map(|line| line.strip_prefix("out: ")).collect::<Vec<_>>().join("; ")
    };
    let (clear, tls) = (read("trial.pcap"), read("tls13-by-openssl.pcap"));
    assert_eq!([said("-", &clear), said("- --messages-only", &clear)], ["", ""]);
    assert_eq!(said("- --keylog log", &tls), "its comments hold decrypted text");
    assert!(said("- --keylog log --embed-secrets", &tls).ends_with("it holds TLS secrets"));
    assert!(said("- --keylog log --messages-only", &tls).starts_with("it holds decrypted text"));
    let whole = said(&format!("in {KEYS}"), b"");
    assert!(
        whole.starts_with("its comments hold decrypted text; it holds secrets (ck and ik"),
        "{whole}"
    );
    let one =
        scene(|scene| _ = scene.sip(A, B, &protected_sds(1, &[(MIKEY, FOR_BOB.clone())]), OK))
            .pcap();
    assert_eq!(
        [said(&format!("- {KEYS}"), &one), said("-", &one)],
        ["its comments hold decrypted text", ""]
    );
}

#[test]
fn messages_only_blanks_out_ck_ik_and_tokens_however_they_are_written() {
    let registration = LAB.clients[0].registration.as_ref().unwrap();
    let (name, sds) = ("m:mcdata-access-token", Sds::new(1, "1"));
    let element = format!(
        "<{name} xmlns:m='urn:3gpp:ns:mcdataInfo:1.0'><m:mcdataString>{TOKEN}</m:mcdataString></{name}>"
    );
    let (_, xml) = info("one-to-one-sds", &[element]);
    let utf_16: Vec<u8> =
        String::from_utf8_lossy(&xml).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let capture = scene(|scene| {
        registration.play(scene);
        for part in [
            ("application/vnd.3gpp.mcdata-info+xml", xml.clone()),
            ("application/vnd.3gpp.mcdata-info+xml", utf_16.clone()),
            ("application/vnd.3gpp.mcdata-info+xml\r\nContent-Encoding: gzip", gzip(&xml)),
            (
                "application/vnd.3gpp.mcdata-info+xml\r\nContent-Transfer-Encoding: base64",
                base64(&xml).into(),
            ),
        ] {
            let request =
                Request::new("MESSAGE", &sds.from, &sds.to, [vec![part], sds.parts()].concat());
            scene.sip(A, B, &request, &format!("200 OK\r\nAUTHORIZATION : Bearer {TOKEN}"));
        }
    });
    let ran = run("- --all -w - --messages-only", capture.pcap());
    assert!(ran.err.contains("blanked out in 9 messages"), "{}", ran.err);
    let [ck, ik] = registration.keys().map(|key| hex(&key).into());
    for secret in [ck, ik, TOKEN.into(), utf_16, gzip(&xml), base64(&xml).into()] {
        assert!(holds(&capture.pcap(), &secret) && !holds(&ran.octets, &secret));
    }
    list(ran.octets).shows(&["1"; 4], &[]);
}
