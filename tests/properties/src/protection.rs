//! Targets for I_MESSAGEs, encrypted XML and the KMS's responses. They run with the keys of the
//! corpus's protected trial, so that its messages lead past the decryption.

use std::sync::LazyLock;

use dissect::Live;
use keys::mikey::{Field, IMessage, KeyParameters};
use packets::Place;
use records::{Profile, Record};

use crate::soundness::{assert_harmless, assert_sound};

const CERTIFICATE: &[u8] = include_bytes!("../../../corpus/protected-trial.init.xml");
const KEY_SETS: &str = include_str!("../../../corpus/protected-trial.keys.xml");
/// Alice's CSK there.
const CSK: &str = "60acae857dc8c68b50ee2427d40d2052";

static PROFILE: LazyLock<Profile> = LazyLock::new(|| {
    let mut profile = Profile::parse(format!("[keys]\n2c5c000a = '{CSK}'").as_bytes()).unwrap();
    profile.add_kms_responses(&[("", CERTIFICATE), ("", KEY_SETS.as_bytes())]).unwrap();
    profile
});

/// The records of a SIP request that has this part beside an SDS.
fn carried(media_type: &str, content: &[u8]) -> Vec<Record> {
    let parts =
        [(media_type, content), (mcdata_codec::mime::PAYLOAD, b"\x03\x01\x78\x00\x03\x01Hi")];
    let body = mcdata_codec::mime::write_multipart(&parts);
    let head = format!(
        "MESSAGE sip:mcdata@mc.example SIP/2.0\r\nFrom: <sip:alice@mc.example>\r\n\
         Content-Type: {}\r\nContent-Length: {}\r\n\r\n",
        body.content_type,
        body.content.len()
    );
    let mut live = Live::new(PROFILE.clone());
    live.datagram(&[head.as_bytes(), &body.content].concat(), &Place::default());
    let records = live.records();
    assert_sound(&records);
    assert_eq!(records.iter().filter_map(Record::message).count(), 1, "the rest is still read");
    records
}

fn assert_covered(fields: &[Field<'_>], length: usize) {
    let follows = |end, field: &Field<'_>| (field.range.start == end).then_some(field.range.end);
    assert_eq!(fields.iter().try_fold(0, follows), Some(length));
}

/// The fields cover any octets, and a fault in them is told of.
pub fn i_message(octets: &[u8]) {
    let message = IMessage::parse(octets);
    assert_covered(&message.fields, octets.len());
    assert_covered(&KeyParameters::parse(octets).fields, octets.len());
    let records = carried("application/mikey", octets);
    let is_told = records.iter().any(|record| !record.findings.is_empty());
    assert!(is_told || message.fault.is_none() || !keys::mikey::begins(octets));
}

/// A ciphertext is never taken for a party, and the key is never shown.
pub fn encrypted_xml(octets: &[u8]) {
    keys::xml::text_of(octets);
    let (info, list) = (mcdata_codec::mime::INFO, mcdata_codec::mime::RESOURCE_LISTS);
    for record in
        [info, list, "application/xcap-diff+xml"].iter().flat_map(|it| carried(it, octets))
    {
        let json = serde_json::to_value(&record).unwrap();
        let is_listed = json["recipient_from"] == "resource-lists";
        let listed = format!(
            "{} {}",
            json["recipients"],
            if is_listed { &json["recipient"] } else { &json["kind"] }
        );
        assert!(!listed.contains(";key-id="));
        assert!(!json.to_string().contains(CSK) || String::from_utf8_lossy(octets).contains(CSK));
    }
}

/// A key file is taken, or refused in a harmless sentence that holds none of its secret keys.
pub fn kms_response(octets: &[u8]) {
    let mut profile = Profile::default();
    let Err(error) = profile.add_kms_responses(&[("a", CERTIFICATE), ("b", octets)]) else {
        return assert!(!profile.users.is_empty());
    };
    let error = error.to_string();
    assert_harmless(error.as_bytes());
    assert!(profile.users.is_empty());
    for key in KEY_SETS.split("<UserDecryptKey>").skip(1) {
        assert!(!error.contains(&key[100..132]), "{error}");
    }
}
