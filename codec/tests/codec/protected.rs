use mcdata_codec::protected::{
    CryptoError, Framing, Sealing, data_payload, open, payload_ies, seal, seal_payloads,
};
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

#[test]
fn aes_256_takes_the_whole_output_of_the_kdf() {
    let ciphertext = "f16f0ecbf83790a60d9868f43c8711b7940a34b5e33a3e98";
    let sealed = octets(&format!("43 T 00000000 00 02 {IV} 10a0b0c0 00 0018 {ciphertext}"));
    assert_eq!(open(&decode(&sealed).unwrap(), &octets(KEY)).unwrap(), octets(CLEAR));
    let mut sealing = Sealing::new(0x10a0_b0c0, octets(IV).try_into().unwrap(), TIME);
    sealing.algorithm = Algorithm::Aes256Gcm;
    assert_eq!(seal(&octets(CLEAR), &octets(KEY), &sealing).unwrap(), sealed);
}

const PAYLOAD_IE: &str = "78 0003 01 'Hi'";

/// An IE 7A in each framing. The ciphertexts, too, were computed with Python.
fn secured() -> [(Framing, String); 3] {
    let header = format!("T 00000000 00 01 {IV} 10a0b0c0 00 0016");
    let under_43 = "b4b83d6fdb23a66e231f3526b8bd720c0da4ddab11f9";
    let under_7a = "b4b83d6fdb2365c7a7132e7c0dfa362bdf9a8c39dc5f";
    [
        (Framing::Nested, format!("7a 0039 43 {header} {under_43}")),
        (Framing::TypeOctet, format!("7a {header} {under_7a}")),
        (Framing::Untyped, format!("7a 0038 {header} {under_7a}")),
    ]
}

#[test]
fn each_framing_of_7a_is_read_opened_and_written() {
    // The long payload lets the date of the framing without a length pass for one.
    let long = format!("78 0040 01 {}", "61".repeat(63));
    for ((framing, ie), after) in
        secured().into_iter().flat_map(|ie| [(ie.clone(), ""), (ie, &long)])
    {
        let wire = octets(&format!("03 02 {ie} {after}"));
        let message = decode(&wire).unwrap();
        assert_eq!((message.findings(), &message.encode().unwrap()[..]), (Vec::new(), &wire[..]));
        assert_eq!(message.payloads().count(), usize::from(!after.is_empty()));
        let [secured] = &message.secured_payloads()[..] else { panic!("{framing:?}") };
        let [read] = secured.readings[..] else { panic!("{framing:?}") };
        assert_eq!((read.framing(), read.key_id()), (framing, 0x10a0_b0c0));
        assert_eq!(read.open(&octets(KEY)).unwrap(), octets(PAYLOAD_IE));
        assert_eq!(read.open(&[0; 16]), Err(CryptoError::WrongKey));

        let sealing = Sealing::new(0x10a0_b0c0, octets(IV).try_into().unwrap(), TIME);
        let written = seal_payloads(&octets(PAYLOAD_IE), &octets(KEY), &sealing, framing).unwrap();
        assert_eq!(written, wire[secured.range.clone()]);

        let parts = &message.fields()[2].children;
        let key_id = parts.iter().find(|part| part.name == "DPPK-ID").unwrap();
        assert_eq!(wire[key_id.range.clone()], octets("10a0b0c0"));
    }
}

#[test]
fn an_i_message_may_follow_the_ciphertext_off_the_network() {
    let start = format!("07 T 01 {} 0001 'a'", "11".repeat(32));
    let inside = secured()[0].1.replacen("0039", "003e", 1);
    for ie in secured().map(|(_, ie)| ie).into_iter().chain([inside]) {
        let wire = octets(&format!("{start} {ie} 0003 011a05"));
        let secured = decode(&wire).unwrap().secured_payloads().remove(0);
        assert_eq!(secured.readings[0].key_message(), Some(&[0x01, 0x1a, 0x05][..]), "{ie}");
        assert_eq!(secured.range.end, wire.len());
    }
}

#[test]
fn a_7a_that_fits_no_framing_has_no_reading() {
    let wire = octets("03 01 7a 0003 010203");
    assert_eq!(decode(&wire).unwrap().secured_payloads()[0].readings, []);
}

#[test]
fn a_plaintext_may_be_payload_ies_alone() {
    let two = octets(&format!("{PAYLOAD_IE} {PAYLOAD_IE}"));
    assert_eq!(data_payload(&two), [&[0x03, 0x02], &two[..]].concat());
    assert_eq!(payload_ies(&two), Some(&two[..]));
    assert_eq!(payload_ies(&octets(CLEAR)), Some(&octets(PAYLOAD_IE)[..]));
    assert_eq!((payload_ies(b"Hi"), payload_ies(b"")), (None, None));
}
