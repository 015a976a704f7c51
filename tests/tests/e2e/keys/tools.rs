//! Against Wireshark, which `.ci/run` installs.

use super::*;

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_messages_back_and_opens_the_test_kits_esp() {
    let folder = folder();
    let tshark = |arguments: &[&str]| {
        let output =
            std::process::Command::new("tshark").current_dir(&folder.0).args(arguments).output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    let protocols = |input: &[u8], arguments: &str| {
        folder.run(&format!("- -w out --messages-only {arguments}"), input);
        assert_eq!(tshark(&["-r", "out", "-Y", "_ws.malformed"]), "");
        let all = tshark(&["-r", "out", "-T", "fields", "-e", "frame.protocols"]);
        ["sip", "msrp", "mikey"].map(|name| all.matches(&format!("exported_pdu:{name}")).count())
    };
    assert_eq!(
        protocols(&folder.read("in"), &format!("--message-id {} {KEYS}", id_text(id(2)))),
        [4, 0, 3]
    );
    let [sip, msrp, _] = protocols(&read("trial.pcap"), "");
    assert!(folder.run("out", "").err.contains(&format!("{sip} SIP messages, {msrp} MSRP frames")));

    for (ealg, name, icv) in [
        ("aes-cbc", "AES-CBC [RFC3602]", "ANY 96 bit authentication [no checking]"),
        ("des-ede3-cbc", "TripleDES-CBC [RFC2451]", "ANY 96 bit authentication [no checking]"),
        ("aes-gcm", "AES-GCM with 16 octet ICV [RFC4106]", "NULL"),
    ] {
        let [up, _] = testkit::ipsec::Registration::new("alice", "", "", ealg).associations();
        let capture = scene(|scene| _ = scene.push(up.protect(&net::udp(A, B, &crate::sip(1)))));
        std::fs::write(folder.0.path().join("esp"), capture.pcap()).unwrap();
        let row =
            format!(r#"uat:esp_sa:"IPv4","*","*","*","{name}","0x{}","{icv}","""#, hex(&up.key));
        let options = ["-o", "esp.enable_encryption_decode:TRUE", "-o", &row];
        assert_eq!(
            tshark(&[&options[..], &["-r", "esp", "-T", "fields", "-e", "sip.Method"]].concat()),
            "MESSAGE\n"
        );
    }
}
