//! Puts decrypted identities in the place of their ciphertexts (TS 33.180 9.3.4).

use keys::xml::{Sealed, text_of};
use keys::{Closed, Opened};
use records::{Finding, XmlKey, rule};

use super::parts::Parts;

/// Whether the XML has an encrypted identity.
#[inline]
pub(crate) fn has_ciphertext(parts: &Parts) -> bool {
    parts.info.encrypted.contains(&true) || parts.listed.iter().any(|uri| Sealed::is_uri(uri))
}

pub(crate) fn reveal(parts: &mut Parts, mut open: impl FnMut(&Sealed) -> Result<Opened, Closed>) {
    let (mut key, mut unreadable) = (None, None);
    let mut plaintext = |sealed: Result<Sealed, &'static str>| {
        let sealed = sealed.map_err(|cause| unreadable = Some(cause)).ok()?;
        let opened = open(&sealed);
        match &opened {
            Err(Closed::NoKey) => key = Some(XmlKey::Missing(sealed.key_id())),
            Ok(opened) => key = key.or(Some(XmlKey::Used(opened.source))),
            Err(Closed::WrongKey { .. }) => {}
        }
        Some(opened.ok()?.plaintext)
    };
    for (index, sealed) in std::mem::take(&mut parts.info.ciphertexts) {
        if let Some(content) = plaintext(sealed) {
            parts.info.name(index, &text_of(&content));
        }
    }
    for uri in parts.listed.iter_mut().filter(|uri| Sealed::is_uri(uri)) {
        if let Some(clear) = plaintext(Sealed::from_uri(uri)) {
            *uri = base::text::short_text(clear.trim_ascii());
        }
    }
    parts.info.key = key;
    // One implementation is the only source for these forms, so nobody is blamed.
    parts.findings.extend(unreadable.map(|cause| {
        Finding::new(
            rule::PROTECTED,
            format!("an encrypted identity in the XML cannot be read: {cause}"),
        )
    }));
}
