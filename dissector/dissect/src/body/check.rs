//! Opens one message, and gathers what is to be said about it.

use bytes::Bytes;
use mcdata_codec::protected::{self, CryptoError};
use mcdata_codec::{Message, Severity};
use records::{Body, Finding, Profile, rule};

use super::mistakes;

pub(super) fn open(wire: Bytes, profile: &Profile, findings: &mut Vec<Finding>) -> Body {
    let first = findings.len();
    let mut body = Body { wire, plaintext: None };
    let key_id = Message::inspect(&body.wire, |finding| findings.push(finding.into()))
        .ok()
        .and_then(|message| message.key_id());
    if let Some(key_id) = key_id {
        match decrypt(&body.outer(), key_id, profile) {
            Ok(plaintext) => body.plaintext = Some(plaintext.into()),
            Err(finding) => findings.extend(finding),
        }
        if body.inner().is_some() {
            findings.extend(body.message().findings().into_iter().map(Finding::from));
        }
    }
    let has_error = findings[first..].iter().any(|finding| finding.severity == Severity::Error);
    if let Some(cause) = mistakes::diagnose(body.octets(), has_error) {
        findings.insert(first, cause);
    }
    body
}

fn decrypt(
    message: &Message<'_>,
    key_id: u32,
    profile: &Profile,
) -> Result<Vec<u8>, Option<Finding>> {
    let Some(key) = profile.keys.get(&key_id) else {
        let text = format!(
            "encrypted with key {key_id:08x}; to read it, give that key under [keys] in --profile"
        );
        return Err(Some(Finding::new(rule::PROTECTED, text)));
    };
    protected::open(message, &key.0).map_err(|error| match error {
        // The codec has already said where the message ends.
        CryptoError::NoCiphertext => None,
        CryptoError::WrongKey => Some(Finding::new(
            rule::WRONG_KEY,
            format!("key {key_id:08x} of the profile does not open it: {error}"),
        )),
        _ => Some(Finding::new(rule::PROTECTED, error.to_string())),
    })
}

/// The profile's names for the application and for designated IDs, by JSON key.
pub(super) fn names(body: &Body, profile: &Profile) -> Vec<(&'static str, String)> {
    if profile.applications.is_empty() && profile.interworking == Default::default() {
        return Vec::new();
    }
    let message = body.message();
    let designation = |id| Some(profile.interworking.designation(id?)?.to_string());
    [
        (
            "application",
            message.application_id().and_then(|id| profile.applications.get(&id).cloned()),
        ),
        ("conversation_name", designation(message.conversation_id())),
        ("in_reply_to_name", designation(message.in_reply_to())),
    ]
    .into_iter()
    .filter_map(|(key, name)| Some((key, name?)))
    .collect()
}
