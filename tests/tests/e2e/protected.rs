//! Protected messages, with keys from the profile.

use crate::*;

const PROFILE: &str = "[keys]\n10a0b0c0 = '101112131415161718191a1b1c1d1e1f'";
/// A DATA PAYLOAD with the text "Hi", sealed with Python's hmac and cryptography packages.
const SEALED: &str = "43006ab13b80000000000001f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff10a0b0c0000018cfb9466e904b6725d09383aa29353c37fb2897b784fe2589";

#[test]
fn without_a_key_the_header_is_shown() {
    let ran = run("decode --json", SEALED);
    ran.shows(&[], &["protected"]);
    assert_eq!((ran.status, &ran.one()["protected"]["key_id"]), (0, &json!("10a0b0c0")));
}

#[test]
fn the_key_opens_it_and_a_wrong_one_says_so() {
    with_profile(PROFILE, "decode --json", SEALED).shows(&["Hi"], &[]);
    with_profile(&PROFILE.replace("1f'", "00'"), "decode --json", SEALED)
        .shows(&[], &["wrong-key"]);
    assert!(!with_profile(PROFILE, "decode -V", SEALED).out.contains("1011121314"));
}

#[test]
fn an_edit_is_encrypted_with_a_new_iv() {
    let opened = with_profile(PROFILE, "decode --json", SEALED).out;
    assert_eq!(with_profile(PROFILE, "encode --hex", &opened).out.trim(), SEALED);
    let edited = with_profile(PROFILE, "encode --hex", opened.replace("Hi", "Ho")).out;
    with_profile(PROFILE, "decode --json", &edited).shows(&["Ho"], &[]);
    assert!(!edited.contains("f0f1f2f3"));
    run("encode --hex", opened).refuses("give the key 10a0b0c0");
}

#[test]
fn a_signed_message_is_labelled_not_verified() {
    assert!(
        run("decode --json", format!("c3{}0102", &SEALED[2..]))
            .rules()
            .contains(&"signed-not-verified".into())
    );
}
