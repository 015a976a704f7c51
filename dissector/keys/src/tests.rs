//! The crate against the test kit's KMS and sender, which share no code with it.

use std::collections::BTreeMap;

use base::Secret;
use mcdata_codec::protected::Protected;
use testkit::security::{Form, Key, Kms, hex};

use crate::mikey::{IMessage, KeyParameters};
use crate::xml::{Sealed, text_of};
use crate::*;

const ALICE: &str = "sip:alice@mc.example";
const BOB: &str = "sip:bob@mc.example";
const SERVER: &str = "mcdata.mc.example";
const LIMITS: Limits = Limits { messages: 100, tries: 100 };
/// Where R begins in an I_MESSAGE from Alice to Bob.
const R: usize = 129;

fn read(files: &[&str]) -> Result<Users, String> {
    let files: Vec<_> = files.iter().map(|file| ("keys.xml", file.as_bytes())).collect();
    let mut users = Users::default();
    read_kms_responses(&files, &mut users).map(|()| users).map_err(|error| error.to_string())
}

fn ring_with(kms: &Kms, users: &[&str], limits: Limits) -> KeyRing {
    let users = read(&[&kms.key_response(users), &kms.init_response()]).unwrap();
    KeyRing::new(&BTreeMap::new(), &users, limits)
}

fn ring(users: &[&str]) -> KeyRing {
    ring_with(&Kms::default(), users, LIMITS)
}

fn pck() -> Key {
    Key::new(0x1000_0001)
}

fn to_bob(key: &Key) -> testkit::security::IMessage {
    Kms::default().i_message(key, ALICE, BOB)
}

fn opens(ring: &mut KeyRing, key: &Key) -> Result<(), Closed> {
    let opened = ring.open(&Protected::parse(&key.protect(b"\x03clear")).unwrap())?;
    assert_eq!(opened.plaintext, b"\x03clear");
    Ok(())
}

fn element(key: &Key, owner: &str) -> Sealed {
    let [name, value] = key.cipher_value(owner, "<mcdataURI>sip:r&amp;d@mc.example</mcdataURI>");
    Sealed::from_element(&name, &value).unwrap()
}

#[test]
fn every_form_of_the_uid_opens_and_verifies_whether_hidden_or_not() {
    for form in [Form::Octets, Form::Base64, Form::Hex] {
        let kms = Kms { form, ..Kms::default() };
        let mut ring = ring_with(&kms, &[BOB], Limits { tries: 0, ..LIMITS });
        let other = Key::new(0x1000_0002);
        for message in
            [kms.i_message(&pck(), ALICE, BOB), kms.i_message(&other, ALICE, BOB).hidden()]
        {
            let delivery = ring.receive(&message.octets(), 1);
            assert_eq!(delivery.opening, Opening::Opened(BOB.into()), "{form:?}");
            assert_eq!(delivery.signature, Signature::Verified, "{form:?}");
            assert_eq!(delivery.initiator, Some(Party::Uri(ALICE.into())));
        }
        assert_eq!([opens(&mut ring, &pck()), opens(&mut ring, &other)], [Ok(()), Ok(())]);
    }
}

#[test]
fn an_i_message_is_opened_once() {
    let (mut ring, octets) = (ring(&[BOB]), to_bob(&pck()).octets());
    assert!(std::sync::Arc::ptr_eq(&ring.receive(&octets, 1), &ring.receive(&octets, 2)));
}

#[test]
fn the_initiators_key_opens_a_copy_to_itself() {
    let (mut ring, mut message) = (ring(&[ALICE]), to_bob(&pck()));
    assert_eq!(ring.receive(&message.octets(), 1).opening, Opening::NoKey(None));
    assert_eq!(opens(&mut ring, &pck()), Err(Closed::NoKey));
    assert!(matches!(ring.missing(pck().id, 1), Missing::Unopened(it) if it.origin == 1));
    message.is_also_to_self = true;
    assert_eq!(ring.receive(&message.octets(), 2).opening, Opening::Opened(ALICE.into()));
    assert_eq!(opens(&mut ring, &pck()), Ok(()));
    assert!(matches!(ring.missing(pck().id, 1), Missing::Late(it) if it.origin == 2));
}

#[test]
fn a_gmk_opens_under_its_own_id_and_any_members() {
    let (mut ring, gmk) = (ring(&[BOB]), Key::new(0x0123_4567));
    let mut message = to_bob(&gmk);
    message.group = Some("sip:team@mc.example".into());
    let delivery = ring.receive(&message.octets(), 1);
    assert_eq!((delivery.key_id, delivery.csb_id), (Some(gmk.id), Some(gmk.for_member(BOB).id)));
    let parameters = KeyParameters::parse(delivery.parameters.as_ref().unwrap());
    assert_eq!(parameters.groups, [b"sip:team@mc.example"]);
    for key in [gmk.for_member(BOB), gmk.for_member(ALICE), gmk] {
        assert_eq!(opens(&mut ring, &key), Ok(()));
    }
    assert_eq!(opens(&mut ring, &Key::new(7)), Err(Closed::NoKey));
}

#[test]
fn keys_that_share_an_id_are_told_apart_and_one_unopened_is_not_blamed() {
    let mut ring = ring(&[BOB]);
    let [second, third] = [2, 3].map(|octet| Key { secret: vec![octet; 16], ..pck() });
    for key in [&pck(), &second] {
        ring.receive(&to_bob(key).octets(), 1);
    }
    assert_eq!([opens(&mut ring, &pck()), opens(&mut ring, &second)], [Ok(()), Ok(())]);
    assert!(matches!(opens(&mut ring, &third), Err(Closed::WrongKey { is_given: false, .. })));
    ring.receive(&Kms::default().i_message(&third, BOB, ALICE).octets(), 1);
    assert_eq!(opens(&mut ring, &third), Err(Closed::NoKey));
}

#[test]
fn a_key_of_another_period_is_named_as_that() {
    let (now, earlier) = (Kms::default(), Kms { period_number: 1500, ..Kms::default() });
    let mut ring = ring_with(&earlier, &[BOB], LIMITS);
    for message in [to_bob(&pck()), to_bob(&pck()).hidden()] {
        let delivery = ring.receive(&message.octets(), 1);
        assert_eq!(delivery.opening, Opening::NoKey(Some(now.period_number)));
        assert_eq!(delivery.responder, Some(Party::Uri(BOB.into())));
    }
    // The number comes from the key, and not from the timestamp.
    let delivery = ring.receive(&earlier.i_message(&pck(), ALICE, BOB).octets(), 1);
    assert_eq!((delivery.is_opened(), delivery.signature), (true, Signature::Verified));
}

#[test]
fn a_misnamed_responder_is_found_within_the_cap_on_tries() {
    let mut message = to_bob(&pck());
    message.identities[1].1 = "tel:+15550102".into();
    assert!(ring(&[ALICE, BOB]).receive(&message.octets(), 1).is_opened());
    message.identities.remove(1);
    let mut short = ring_with(&Kms::default(), &[ALICE, BOB], Limits { tries: 1, ..LIMITS });
    assert_eq!(short.receive(&message.octets(), 1).opening, Opening::OutOfTries);
}

#[test]
fn the_number_of_i_messages_has_a_cap() {
    let mut ring = ring_with(&Kms::default(), &[BOB], Limits { messages: 1, ..LIMITS });
    assert!(ring.receive(&to_bob(&pck()).octets(), 1).is_opened());
    assert_eq!(ring.receive(&to_bob(&pck()).hidden().octets(), 1).opening, Opening::TooMany);
}

#[test]
fn damage_is_named_and_what_is_whole_still_opens() {
    let (mut ring, whole) = (ring(&[BOB]), to_bob(&pck()).octets());
    let mut changed = |offset: usize| {
        let mut octets = whole.clone();
        octets[offset] ^= 1;
        ring.receive(&octets, 1)
    };
    let off_curve = changed(R + 9);
    assert_eq!(off_curve.opening, Opening::Unusable);
    assert_eq!(
        (off_curve.faults[0].offset, &*off_curve.faults[0].cause),
        (R, "R is not a point on the curve")
    );
    assert_eq!(changed(R + 260).opening, Opening::WrongKey(BOB.into()));
    for offset in [25, whole.len() - 100, whole.len() - 1] {
        let delivery = changed(offset);
        assert_eq!((delivery.is_opened(), delivery.signature), (true, Signature::Invalid));
    }
    let cut = ring.receive(&whole[..whole.len() - 1], 1);
    assert_eq!((cut.is_opened(), cut.signature), (true, Signature::Unchecked));
    assert_eq!(cut.faults[0].cause, "expected 129 octets, found 128");
}

#[test]
fn a_signature_from_an_unknown_kms_is_not_judged() {
    let other = Kms { uri: "kms.other.example".into(), ..Kms::default() };
    let delivery = ring(&[BOB]).receive(&other.i_message(&pck(), ALICE, BOB).octets(), 1);
    assert_eq!(
        (&delivery.opening, delivery.signature),
        (&Opening::NoKey(None), Signature::Unchecked)
    );
}

#[test]
fn the_fields_of_every_prefix_cover_it() {
    let mut message = to_bob(&pck());
    message.is_also_to_self = true;
    let whole = message.octets();
    for length in 0..=whole.len() {
        let message = IMessage::parse(&whole[..length]);
        let end = message.fields.iter().fold(0, |end, field| {
            assert_eq!(field.range.start, end);
            field.range.end
        });
        assert_eq!((end, message.fault.is_none()), (length, length == whole.len()));
    }
    let shown: Vec<_> = IMessage::parse(&whole)
        .fields
        .iter()
        .map(|it| format!("{}: {}", it.name, it.value))
        .collect();
    assert_eq!(shown[..2], ["Header: 10000001", "Timestamp: 2026-09-21T14:13:20Z"]);
    assert_eq!(shown[3..5], [format!("Initiator: {ALICE}"), format!("Responder: {BOB}")]);
}

#[test]
fn xml_opens_under_an_uploaded_or_a_downloaded_csk() {
    let (kms, mut ring) = (Kms::default(), ring(&[SERVER, BOB]));
    let [up, down] = [0x2000_0001, 0x2000_0002].map(Key::new);
    ring.receive(&kms.i_message(&up, ALICE, SERVER).octets(), 1);
    ring.receive(&kms.i_message(&down, SERVER, BOB).octets(), 1);
    for sealed in [element(&up, ALICE), element(&down, BOB)] {
        assert_eq!(text_of(&ring.open_xml(&sealed).unwrap().plaintext), "sip:r&d@mc.example");
    }
    assert!(matches!(ring.open_xml(&element(&up, "nobody")), Err(Closed::WrongKey { .. })));

    let uri = up.uri(ALICE, BOB);
    let (user, rest) = uri.split_once(";iv=").unwrap();
    let url_safe =
        format!("{};iv={rest}", user.replace('+', "-").replace('/', "_").replace('=', ""));
    for uri in [&uri, &url_safe, &uri.replace("==;", "%3D%3d;")] {
        assert_eq!(
            ring.open_xml(&Sealed::from_uri(uri).unwrap()).unwrap().plaintext,
            BOB.as_bytes()
        );
    }
}

#[test]
fn the_owner_of_a_given_key_is_found_among_the_uris_seen() {
    let spk = Key::new(0x3000_0001);
    let given = BTreeMap::from([(spk.id, Secret(spk.secret.clone()))]);
    let mut ring = KeyRing::new(&given, &Users::default(), LIMITS);
    for owner in [SERVER, "other.mc.example"] {
        for _ in 0..10 {
            assert_eq!(ring.open_xml(&element(&spk, owner)), Err(Closed::NoKey));
        }
        assert!(matches!(ring.missing(spk.id, 1), Missing::Owner));
        ring.note_identity(owner);
        assert!(ring.open_xml(&element(&spk, owner)).is_ok());
    }
}

#[test]
fn a_log_with_both_responses_and_prefixes_is_a_key_file() {
    let kms = Kms::default();
    let prefixed = kms.key_response(&[BOB, BOB]).replace("<K", "<k:K").replace("</K", "</k:K");
    let log = format!(
        "12:00 a < b\n{}\n<!-- <KmsKeySet> -->HTTP/1.1 200 OK\n\n{prefixed}",
        kms.init_response()
    );
    assert_eq!(read(&[&log]).unwrap().len(), 1);
}

#[test]
fn a_key_file_that_cannot_be_used_is_refused_with_its_line_and_without_its_key() {
    let kms = Kms::default();
    let (init, keys, rsk) =
        (kms.init_response(), kms.key_response(&[BOB]), hex(&kms.rsk(BOB)).to_uppercase());
    let wrapped = "<UserDecryptKey xsi:type=\"se:EncKeyContentType\">";
    for (keys, expected) in [
        (
            keys.replace("bob", "Bob"),
            "line 11: UserDecryptKey is not the key of sip:Bob@mc.example",
        ),
        (keys.replace(&rsk[20..30], "0000000000"), "line 11: UserDecryptKey is not a point"),
        (keys.replace(&rsk[20..30], ""), "line 11: UserDecryptKey has 252 octets; expected 257"),
        (keys.replace(&rsk[20..30], "x"), "line 11: UserDecryptKey is not an even number"),
        (keys.replace("<UserDecryptKey>", wrapped), "line 11: UserDecryptKey is wrapped"),
        (keys.replace("KeyPeriodNo", "Other"), "line 6: KeyPeriodNo is missing"),
        (
            keys.replace("kms.mc", "kms.other"),
            "line 6: no file has the KmsCertificate of kms.other",
        ),
        (keys.replace("<UserDecryptKey>", "<UserDecryptKey"), "is not well-formed"),
        (keys[..keys.len() / 2].into(), "line 11: the KmsKeySet is cut short"),
        (init.clone(), "line 6: a KmsCertificate opens nothing alone"),
        ("[keys]".into(), "found neither"),
    ] {
        let error = read(&[&init, &keys]).unwrap_err();
        assert!(error.starts_with("keys.xml: ") && error.contains(expected), "{error}");
        assert!(!error.contains(&rsk[40..56]), "{error}");
    }
}
