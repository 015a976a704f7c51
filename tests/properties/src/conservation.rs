//! Nothing vanishes, and nothing is invented.

use arbitrary::Unstructured;
use dissect::{KeyLog, Options};
use records::{Content, Record};
use testkit::haul::{Captured, Carrier, Haul, Sent};

use crate::soundness::read;

/// For any mix of carriers, loss, reordering, duplicates and resets: each message that was captured
/// whole comes out whole, each other is covered by a finding on its flow, and no other comes out.
pub fn conservation(octets: &[u8]) {
    let mut choices = Unstructured::new(octets);
    let haul = Haul::new(&mut |limit| choices.choose_index(limit).unwrap_or(0));
    let mut options = Options::default();
    options.key_log = KeyLog::parse(haul.key_log.as_bytes()).unwrap_or_default();
    let records = read(&haul.scene, options);

    let is = |record: &Record, sent: &Sent| {
        let bodies =
            [record.message(), record.data_payload()].map(|body| body.map(|body| body.octets()));
        bodies == [Some(&sent.signalling[..]), Some(&sent.data[..])]
    };
    for record in &records {
        let is_true = match record.content {
            Content::Message(_) => {
                record.findings.is_empty() && haul.sent.iter().any(|sent| is(record, sent))
            }
            // No sender did anything wrong.
            _ => record.findings.iter().all(|finding| finding.rule.concerns_capture()),
        };
        assert!(is_true, "this was not sent: {record:?}");
    }
    for sent in &haul.sent {
        let has_loss = haul
            .sent
            .iter()
            .any(|other| other.sender == sent.sender && other.captured != Captured::All);
        let is_covered = records.iter().any(|record| {
            let is_on_flow =
                record.endpoints().is_some_and(|(src, _)| src.ip().to_string() == sent.sender);
            record.findings.iter().any(|finding| is_on_flow || finding.text.contains(&sent.sender))
        });
        // Away from SIP's port, a flow that lost every message may have been anything.
        let shows_signalling = sent.port == 5060
            || haul
                .sent
                .iter()
                .any(|other| other.sender == sent.sender && other.captured == Captured::All);
        let is_out = records.iter().any(|record| is(record, sent));
        let is_accounted_for = match sent.captured {
            Captured::All if has_loss && sent.carrier == Carrier::DeflateWithContext => is_covered,
            Captured::All => is_out && (has_loss || !is_covered),
            Captured::Some => is_out || is_covered || !shows_signalling,
            Captured::Nothing => true,
        };
        let Sent { carrier, sender, captured, .. } = sent;
        assert!(
            is_accounted_for,
            "{carrier:?} from {sender}, with {captured:?} captured, is not accounted for"
        );
    }
}
