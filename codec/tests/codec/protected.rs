use mcdata_codec::protected::{CryptoError, Sealing, open, seal};
use mcdata_codec::{Algorithm, decode};

use crate::*;

const KEY: &str = "101112131415161718191a1b1c1d1e1f";
const IV: &str = "f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff";
const CLEAR: &str = "03 01 78 0003 01 'Hi'";
/// Computed with Python's hmac and cryptography packages.
const CIPHERTEXT: &str = "cfb9466e904b6725d09383aa29353c37fb2897b784fe2589";

fn sealed(first: &str, algorithm: &str, trailer: &str) -> Vec<u8> {
    octets(&format!(
        "{first} T 00000000 00 {algorithm} {IV} 10a0b0c0 00 0018 {CIPHERTEXT} {trailer}"
    ))
}

#[test]
fn opens_and_seals_as_an_independent_implementation_does() {
    let sealed = sealed("43", "01", "");
    assert_eq!(open(&decode(&sealed).unwrap(), &octets(KEY)).unwrap(), octets(CLEAR));
    let sealing = Sealing::new(0x10a0_b0c0, octets(IV).try_into().unwrap(), TIME);
    assert_eq!(seal(&octets(CLEAR), &octets(KEY), &sealing).unwrap(), sealed);
}

#[test]
fn ciphertext_is_never_read_as_clear_fields() {
    let sealed = sealed("41", "01", "81");
    let message = decode(&sealed).unwrap();
    assert_eq!(
        (message.message_id(), message.sds_request(), message.key_id()),
        (None, None, Some(0x10a0_b0c0))
    );
    assert_eq!(message.encode().unwrap(), sealed);
}

#[test]
fn a_message_signed_after_encryption_opens() {
    let sealed = sealed("c3", "01", "0102030405");
    assert_eq!(open(&decode(&sealed).unwrap(), &octets(KEY)).unwrap(), octets(CLEAR));
}

#[test]
fn failures_name_their_cause() {
    let attempt = |octets: &[u8], key: &[u8]| open(&decode(octets).unwrap(), key).unwrap_err();
    assert_eq!(attempt(&sealed("43", "01", ""), &[0; 16]), CryptoError::WrongKey);
    assert_eq!(attempt(&sealed("41", "01", ""), &octets(KEY)), CryptoError::WrongKey);
    assert_eq!(
        attempt(&sealed("43", "02", ""), &octets(KEY)),
        CryptoError::Unsupported(Algorithm::Aes256Gcm)
    );
    assert_eq!(attempt(&octets(CLEAR), &octets(KEY)), CryptoError::NoCiphertext);
}
