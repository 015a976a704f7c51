use mcdata_codec::Severity::{self, Error, Note, Warning};
use mcdata_codec::{EncodeError, Ie, Message, MessageType, Payload, SdsRequest, decode, encode};

use crate::*;

#[rustfmt::skip]
const CASES: &[(&str, &str, Severity, usize)] = &[
    ("01 T c0c1", "truncated", Error, 6),
    ("01 T C M 51 00", "truncated", Error, 39),
    ("01 T C M 51 0005 'sip'", "truncated", Error, 41),
    ("01 T C M 84", "reserved-value", Error, 38),
    ("05 00 T C M", "reserved-value", Error, 1),
    ("04 0102", "reserved-value", Error, 0),
    ("03 01 78 0002 0b 00", "reserved-value", Error, 5),
    ("01 T C M 7d 0002 03 'a'", "reserved-value", Error, 41),
    ("01 T C M e5 51 0001 'a'", "unknown-ie", Warning, 38),
    ("01 T C M 30 0001 'a'", "unknown-ie", Error, 38),
    ("01 T C M 7b 0001 'g'", "unexpected-ie", Warning, 38),
    ("01 T C M 22 01 22 02", "repeated-ie", Error, 40),
    ("01 T C M 81 22 01", "misordered-ie", Warning, 39),
    ("02 T C M a1 91", "misordered-ie", Note, 39),
    ("03 02 78 0002 01 'a'", "payload-count", Error, 1),
    ("03 00", "payload-count", Error, 1),
    ("07 T 00 C M 0001 'a' 78 0001 01", "payload-count", Error, 6),
    ("01 T C M 22 01 7d 0002 01 'a'", "application-id-twice", Warning, 40),
    ("01 T C M 51 0000", "ie-length", Error, 39),
    ("03 01 78 0000", "ie-length", Error, 3),
    ("03 01 78 0003 05 0102", "ie-length", Error, 6),
    ("03 01 78 0003 09 05 'a'", "ie-length", Error, 6),
    ("03 01 78 0004 01 'ab' ff", "invalid-text", Warning, 8),
    ("03 01 78 0006 0a 03f5 0041 d8", "invalid-text", Warning, 10),
    ("03 01 78 0004 0a ffff 'a'", "unknown-charset", Note, 6),
    ("08 02 T C M", "sender-missing", Note, 0),
    ("0b", "unconfirmed-layout", Note, 0),
];

#[test]
fn each_fault_is_named_and_placed_and_survives_encoding() {
    for &(words, rule, severity, offset) in CASES {
        let octets = octets(words);
        let message = Message::lenient(&octets).unwrap();
        let found: Vec<_> =
            message.findings().iter().map(|f| (f.rule(), f.severity, f.offset)).collect();
        assert_eq!(found, [(rule, severity, offset)], "{words}");
        assert_eq!(decode(&octets).is_err(), severity == Error, "{words}");
        if rule != "truncated" {
            assert_eq!(message.encode().unwrap(), octets, "{words}");
        }
    }
}

#[test]
fn an_error_says_where_and_what_was_expected() {
    let text = |words| decode(&octets(words)).unwrap_err().to_string();
    assert_eq!(text(""), "offset 0, Message type: expected 1 octet, found 0");
    assert_eq!(text("01 T C d0"), "offset 22, Message ID: expected 16 octets, found 1");
    assert_eq!(
        text("01 T C M 84"),
        "offset 38, SDS disposition request type: expected one of 1, 2, 3, found the reserved value 4"
    );
}

#[test]
fn ies_after_a_skippable_unknown_one_are_read() {
    let octets = octets("01 T C M e5 51 0001 'a'");
    assert_eq!(decode(&octets).unwrap().sender(), Some("a".into()));
}

#[test]
fn a_signed_message_says_so() {
    let octets = octets("81 T C M");
    let message = decode(&octets).unwrap();
    assert!(message.header().signed);
    assert_eq!(message.findings()[0].rule(), "signed-not-verified");
}

#[test]
fn what_does_not_fit_is_an_encoding_error() {
    let data = |ie| encode(MessageType::DataPayload, [Ie::PayloadCount(1), ie]);
    let too_large = |field, found, limit| Err(EncodeError::TooLarge { field, found, limit });
    let big = vec![b'a'; 65_535];
    assert_eq!(data(Ie::Payload(Payload::Binary(&big[1..]))).unwrap().len(), 65_540);
    assert_eq!(data(Ie::Payload(Payload::Binary(&big))), too_large("Payload", 65_536, 65_535));
    assert_eq!(
        data(Ie::Payload(Payload::Timestamp(mcdata_codec::Text(&big[..256])))),
        too_large("LOCATION TIMESTAMP length", 256, 255)
    );
    assert_eq!(
        data(Ie::SdsRequest(SdsRequest::Reserved(16))),
        too_large("SDS disposition request type", 16, 15)
    );
    assert_eq!(encode(MessageType::Reserved(0x40), []), too_large("Message type", 64, 63));
    assert!(matches!(
        data(Ie::SecurityParameters(&[0])),
        Err(EncodeError::WrongLength { expected: 31, .. })
    ));
    assert!(matches!(data(Ie::MessageId(MESSAGE)), Err(EncodeError::NotOptional { .. })));
    assert_eq!(
        encode(MessageType::SdsSignalling, [Ie::DateTime(TIME)]),
        Err(EncodeError::Missing { field: "Conversation ID" })
    );
    assert_eq!(DateTime::from_unix(1 << 40), None);
}
