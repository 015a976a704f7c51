//! Decrypts one message if it can, and gathers what is to be said about it.

use mcdata_codec::protected::{self, CryptoError};
use mcdata_codec::{Message, Severity};
use records::{Body, Finding, Profile, rule};

use crate::parse::{Found, diagnose};

pub(super) fn open(found: Found, profile: &Profile, findings: &mut Vec<Finding>) -> Body {
    let Found { wire, wrapping, findings: own, key_id } = found;
    findings.extend(wrapping.map(|finding| *finding));
    let first = findings.len();
    findings.extend(own);
    let mut body = Body { wire, plaintext: None };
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
    if let Some(cause) = diagnose(body.octets(), has_error) {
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
