//! Where I_MESSAGEs travel, and what is said of damaged ones.

use testkit::lab::group_keys;
use testkit::sip::sdp;

use super::*;

fn datagrams(requests: &[Request]) -> Vec<u8> {
    scene(|scene| requests.iter().for_each(|request| _ = scene.sip(A, B, request, OK))).pcap()
}

#[test]
fn a_key_opens_its_own_body_and_later_ones_wherever_it_travels() {
    let bare = |method, part| Request::new(method, &uri("alice"), SERVER_ID, vec![part]);
    let register = bare("REGISTER", (MIKEY, FOR_BOB.clone()));
    let wrapped = base64(&FOR_BOB).as_bytes().chunks(76).collect::<Vec<_>>().join(&b"\r\n"[..]);
    for first in [
        protected_sds(1, &[(MIKEY, FOR_BOB.clone())]),
        protected_sds(1, &[(MIKEY, wrapped)]),
        protected_sds(
            1,
            &[("application/mikey\r\nContent-Transfer-Encoding: base64", base64(&FOR_BOB).into())],
        ),
        bare("REGISTER", ("message/sip", register.octets())),
        bare("NOTIFY", group_keys(&FOR_BOB)),
        bare("SUBSCRIBE", (MIKEY, FOR_BOB.clone())),
        register,
    ] {
        let texts = if first.method == "MESSAGE" { &["1", "2"][..] } else { &["2"] };
        let ran = with_keys("--json -", datagrams(&[first, protected_sds(2, &[])]));
        ran.shows(texts, &[]);
        let key = of_kind(&ran, "key").remove(0);
        let told = ["/key_type", "/key_id", "/initiator", "/opened_by", "/signature"]
            .map(|it| each([&key], it).concat());
        assert_eq!(told, ["PCK", "1a11ce0b", &uri("alice"), &uri("bob"), "verified"]);
    }
}

#[test]
fn an_offer_carries_the_key_of_its_msrp_stream_and_a_call_is_left_alone() {
    let (sds, attribute) = (Sds::new(1, "1"), format!("a=key-mgmt:mikey {}\r\n", base64(&FOR_BOB)));
    let offer = sdp(&testkit::msrp::path(CLIENT), "active", "sendonly");
    for (offer, keys) in [
        (offer.replace("m=", &format!("{attribute}m=")), 1),
        (format!("{offer}{attribute}"), 1),
        (format!("{offer}m=audio 4000 RTP/SAVP 0\r\n{attribute}"), 0),
    ] {
        let capture = scene(|scene| {
            scene.udp(A, B, &Request::invite(&sds, &offer).octets());
            let content = multipart(&[
                (SIGNALLING, sds.signalling()),
                (PAYLOAD, LAB.pck.protect(&sds.data())),
            ]);
            let mut tcp = scene.bind(CLIENT, MSRP_SERVER);
            scene.msrp(&mut tcp, 0, &Send::new(CLIENT, MSRP_SERVER, "m1", MULTIPART, content), OK);
        });
        let ran = with_keys("--json -", capture.pcap());
        assert_eq!((of_kind(&ran, "key").len(), ran.texts().len()), (keys, keys));
    }
}

#[test]
fn an_earlier_capture_gives_the_key_and_a_later_one_is_named() {
    let folder = folder();
    let at = |millis, request: Request| {
        scene(|scene| _ = scene.at(millis).sip(A, B, &request, OK)).pcap()
    };
    std::fs::write(
        folder.0.path().join("first"),
        at(5000, protected_sds(1, &[(MIKEY, FOR_BOB.clone())])),
    )
    .unwrap();
    let line = format!("--json - first {KEYS}");
    folder.run(&line, at(86_400_000, protected_sds(2, &[]))).shows(&["1", "2"], &[]);
    let late = folder.run(&line, at(0, protected_sds(2, &[])));
    late.shows(&["1"], &["protected", "key-missing"]);
    assert!(late.out.contains("its I_MESSAGE in frame 3 came only afterwards"));
}

#[test]
fn a_damaged_i_message_gives_a_finding_and_the_rest_is_read() {
    let changed = |offset: usize| {
        let mut octets = FOR_BOB.clone();
        octets[offset] ^= 1;
        octets
    };
    for (i_message, rule, text, opens) in [
        (changed(140), "bad-i-message", "R is not a point on the curve", false),
        (changed(390), "wrong-key", "that user's key does not open it", false),
        (changed(25), "bad-signature", "not that of sip:alice@mc.example", true),
        (FOR_BOB[..200].into(), "bad-i-message", "expected 273 octets, found 71", false),
        (FOR_BOB[..450].into(), "bad-i-message", "r, s and PVT: expected 129 octets", true),
        (Vec::new(), "bad-i-message", "Version: expected 1 octet, found 0", false),
        (octets![*FOR_BOB, [0; 20_000]], "limit-reached", "`i_message`", false),
    ] {
        let clear = Request::sds(&Sds::new(2, "2"));
        let ran =
            with_keys("--json -", datagrams(&[protected_sds(1, &[(MIKEY, i_message)]), clear]));
        assert_eq!(ran.texts(), if opens { &["1", "2"][..] } else { &["2"] }, "{text}");
        assert!(ran.rules()[0] == rule && ran.out.contains(text), "{text}: {ran:?}");
    }
}

#[test]
fn the_caps_on_i_messages_and_on_tries_are_named() {
    let mut nameless = LAB.kms.i_message(&LAB.pck, &uri("alice"), &uri("bob"));
    nameless.identities.remove(1);
    let requests =
        [nameless.octets(), FOR_BOB.clone()].map(|octets| protected_sds(1, &[(MIKEY, octets)]));
    let folder = folder();
    std::fs::write(folder.0.path().join("p"), "[caps]\ni_messages = 1\nkeys_tried = 1").unwrap();
    let ran = folder.run(&format!("--json - --profile p {KEYS}"), datagrams(&requests));
    let texts = each(&of_kind(&ran, "key"), "/findings/0/text");
    assert!(
        texts[0].contains("`keys_tried` (1)") && texts[1].contains("`i_messages` (1)"),
        "{ran:?}"
    );
}

#[test]
fn decode_shows_a_pasted_i_message_as_a_tree() {
    let attribute = format!("a=key-mgmt:mikey {}", base64(&FOR_BOB));
    for pasted in [FOR_BOB.clone(), hex(&FOR_BOB).into(), base64(&FOR_BOB).into(), attribute.into()]
    {
        let ran = with_keys("decode -V", pasted);
        for shown in
            ["PCK 1a11ce0b  [opened, signature verified]", "Responder: sip:bob@mc.example", "  H: "]
        {
            assert!(ran.status == 0 && ran.out.contains(shown), "{shown}: {ran:?}");
        }
    }
    let whole = protected_sds(1, &[(MIKEY, FOR_BOB.clone())]).octets();
    with_keys("decode --json", &whole).shows(&["1"], &[]);
    with_profile(&LAB.kms.profile(&uri("bob")), "decode --json", &whole).shows(&["1"], &[]);
    assert!(run("decode", &whole).out.contains("is for sip:bob@mc.example; give"));
}
