//! A protected trial, its KMS's responses, and pieces of it for the fuzzers to start from.

use testkit::Sds;
use testkit::lab::Lab;

pub fn all() -> Vec<(&'static str, Vec<u8>)> {
    let lab = Lab::default();
    let ([alice, bob, _], [init, keys]) = (&lab.clients, lab.key_files());
    let mut i_message = lab.kms.i_message(&lab.gmk, &alice.id, &bob.id);
    (i_message.is_also_to_self, i_message.group) = (true, Some("sip:team@mc.example".into()));
    vec![
        ("protected-trial.pcap", lab.trial().pcap()),
        ("protected-trial.init.xml", init.into()),
        ("protected-trial.keys.xml", keys.into()),
        ("messages/i-message.bin", i_message.octets()),
        ("inputs/encrypted-info.xml", alice.receiving(&Sds::new(1, ""), &[]).parts.remove(0).1),
        ("inputs/encrypted-list.xml", alice.list(&bob.id).1),
    ]
}
