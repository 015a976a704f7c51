//! What is to be said about an I_MESSAGE.

use keys::{Delivery, Opening, Signature};
use records::profile::Caps;
use records::{Finding, rule};

pub(super) fn findings(delivery: &Delivery, caps: &Caps) -> Vec<Finding> {
    let fault = |fault: &keys::mikey::Fault| {
        let text = format!("{}: {}", fault.field, fault.cause);
        Finding::new(rule::BAD_I_MESSAGE, text).at(fault.offset)
    };
    let opening = match &delivery.opening {
        Opening::WrongKey(user) => Some(Finding::new(
            rule::WRONG_KEY,
            format!(
                "the I_MESSAGE is for {user}, but that user's key does not open it: it was changed, \
                 or was made with another KMS key or for another period"
            ),
        )),
        Opening::TooMany => {
            Some(Finding::limit("i_messages", caps.i_messages, "the I_MESSAGE is not opened"))
        }
        Opening::OutOfTries => Some(Finding::limit(
            "keys_tried",
            caps.keys_tried,
            "the I_MESSAGE does not name its responder, and not every key was tried",
        )),
        Opening::Opened(_) | Opening::NoKey(_) | Opening::Unusable => None,
    };
    let signer = delivery.initiator.as_ref().filter(|_| delivery.signature == Signature::Invalid);
    let signature = signer.map(|signer| {
        let text = format!(
            "the I_MESSAGE's signature is not that of {signer}: it was changed or signed with \
             another key, or the KMS's public authentication key that was given is wrong"
        );
        Finding::new(rule::BAD_SIGNATURE, text)
    });
    delivery.faults.iter().map(fault).chain(opening).chain(signature).collect()
}
