//! The framings of a protected payload.

use super::*;

fn profile() -> String {
    format!("[keys]\n{}", LAB.pck.profile())
}

/// An IE 7A in each framing.
fn secured(ies: &[u8]) -> [(&'static str, Vec<u8>); 3] {
    let under_7a = LAB.pck.protect_as(0x7A, ies);
    [
        ("nested", octets![[0x7A], with_length(&LAB.pck.protect_as(0x43, ies))]),
        ("untyped", octets![[0x7A], with_length(&under_7a[1..])]),
        ("type-octet", under_7a),
    ]
}

#[test]
fn each_framing_opens_and_encodes_back_and_an_edit_is_encrypted_anew() {
    let mut sds = Sds::new(1, "first");
    sds.payloads.push((0x01, "x".repeat(100).into()));
    let ies = &sds.data()[2..];
    // Number of payloads may count the IE or the payloads.
    let in_7a = secured(ies)
        .into_iter()
        .flat_map(|(name, ie)| [1, 2].map(|count| (name, octets![[3, count], ie])));
    for (framing, wire) in in_7a.chain([("", LAB.pck.protect_as(0x43, ies))]) {
        let (wire, closed) = (hex(&wire), run("decode --json", hex(&wire)));
        closed.shows(&[], &["protected"]);
        assert_eq!(run("encode --hex", closed.out).out.trim(), wire);

        let opened = with_profile(&profile(), "decode --json", &wire);
        opened.shows(&["first"], &[]);
        assert_eq!(each([&opened.one()], "/secured/framing").concat(), framing);
        assert_eq!(with_profile(&profile(), "encode --hex", &opened.out).out.trim(), wire);
        let edited =
            with_profile(&profile(), "encode --hex", opened.out.replace("first", "other")).out;
        assert!(!edited.contains(&hex(b"other")));
        let again = with_profile(&profile(), "decode --json", edited);
        again.shows(&["other"], &[]);
        assert_eq!(each([&again.one()], "/secured/framing").concat(), framing);
    }
}

#[test]
fn a_bad_tag_in_a_7a_gives_a_finding_and_the_clear_payload_is_shown() {
    for (_, mut ie) in secured(&Sds::new(1, "hidden").data()[2..]) {
        *ie.last_mut().unwrap() ^= 1;
        let wire = octets![[3, 2], ie, Sds::new(1, "clear").data()[2..]];
        with_profile(&profile(), "decode --json", hex(&wire)).shows(&["clear"], &["wrong-key"]);
    }
}

#[test]
fn off_the_network_the_key_follows_the_ciphertext() {
    let sds = Sds::new(1, "direct");
    let (whole, ies) = (sds.off_network(), sds.data()[2..].to_vec());
    let (start, key) = (&whole[..whole.len() - ies.len()], with_length(&FOR_BOB));
    let inside = octets![[0x7A], with_length(&octets![LAB.pck.protect_as(0x43, &ies), key])];
    for ie in secured(&ies).map(|(_, ie)| octets![ie, key]).into_iter().chain([inside]) {
        let capture =
            scene(|scene| _ = scene.udp("192.0.2.1:8809", "192.0.2.2:8809", &octets![start, ie]));
        with_keys("--json -", capture.pcap()).shows(&["direct"], &[]);
    }
}

/// Sealed with Python's hmac and cryptography packages, under a number that no source assigns.
#[test]
fn aes_256_opens_whatever_its_number() {
    let profile = "[keys]\n10a0b0c0 = '101112131415161718191a1b1c1d1e1f'";
    let sealed = "43006ab13b80000000000009f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff10a0b0c0000018f16f0ecbf83790a6d982c8fb1cf943c5a48d8c8cfdae4459";
    let opened = with_profile(profile, "decode --json", sealed);
    opened.shows(&["Hi"], &[]);
    assert_eq!(with_profile(profile, "encode --hex", opened.out).out.trim(), sealed);
    assert!(
        with_profile(&profile.replace("1f'", "00'"), "decode --json", sealed)
            .rules()
            .contains(&"wrong-key".into())
    );
}

#[test]
fn a_hop_that_stays_closed_is_not_taken_for_a_changed_message() {
    let (sds, [_, bob, carol]) = (Sds::new(1, "opened"), &LAB.clients);
    let in_7a = secured(&sds.data()[2..]).map(|(_, ie)| octets![[3, 1], ie]);
    for data in in_7a.into_iter().chain([LAB.pck.protect(&sds.data())]) {
        let capture = scene(|scene| {
            bob.exchange(scene, &bob.authorisation(&LAB.kms));
            // The first hop's signalling is in clear, and its copy of the key was lost.
            let parts = vec![(SIGNALLING, sds.signalling()), (PAYLOAD, data.clone())];
            scene.sip(&carol.address, SERVER, &Request::carrying(&sds, parts), OK);
            bob.exchange(scene, &bob.receiving(&sds, &[(PAYLOAD, data), (MIKEY, FOR_BOB.clone())]));
        });
        let report = with_keys("report --json -", capture.pcap()).one();
        let findings = report["findings"].as_array().unwrap();
        assert!(each(findings, "/severity").iter().all(|it| it == "note"), "{findings:#?}");
        assert_eq!(report["messages"][0]["content"], "\"opened\"");
        assert_eq!(of_kind(&with_keys("--json -", capture.pcap()), "message")[1]["repeats"], 3);
    }
}
