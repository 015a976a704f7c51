use mcdata_codec::Ie::*;
use mcdata_codec::{self as codec, Ie, Message, MessageType as Type, Severity, decode, encode};

use crate::*;

fn both_ways(words: &str, message_type: Type, ies: &[Ie<'_>]) {
    let octets = octets(words);
    let message = decode(&octets).unwrap();
    assert_eq!(message.message_type(), message_type);
    assert_eq!(message.elements().map(|element| element.ie).collect::<Vec<_>>(), ies);
    assert_eq!(encode(message_type, ies.iter().copied()).unwrap(), octets);
    assert!(message.findings().iter().all(|finding| finding.severity == Severity::Note), "{words}");
}

const HEAD: [Ie<'static>; 3] = [DateTime(TIME), ConversationId(CONVERSATION), MessageId(MESSAGE)];

fn map_application() -> Ie<'static> {
    ExtendedApplicationId(codec::ExtendedApplicationId {
        id_type: codec::ApplicationIdType::Text,
        text: "map".into(),
    })
}

#[test]
fn sds_signalling_payload() {
    both_ways("01 T C M", Type::SdsSignalling, &HEAD);
    both_ways(
        "01 T C M 21 E 22 07 83 7e 0002 abcd 51 0007 'sip:a@x' 53 0003 'k=v'",
        Type::SdsSignalling,
        &[
            &HEAD[..],
            &[
                InReplyTo(EARLIER),
                ApplicationId(7),
                SdsRequest(codec::SdsRequest::DeliveryAndRead),
                UserLocation(&[0xab, 0xcd]),
                Sender("sip:a@x".into()),
                ApplicationMetadata("k=v".into()),
            ],
        ]
        .concat(),
    );
    both_ways(
        "01 T C M 7d 0004 01 'map'",
        Type::SdsSignalling,
        &[&HEAD[..], &[map_application()]].concat(),
    );
}

#[test]
fn fd_signalling_payload() {
    both_ways(
        "02 T C M 91 a1 78 0009 04 'http://f' 79 0006 'size:9'",
        Type::FdSignalling,
        &[
            &HEAD[..],
            &[
                FdRequest(codec::FdRequest::DownloadCompletedUpdate),
                MandatoryDownload(codec::MandatoryDownload::Mandatory),
                Payload(codec::Payload::FileUrl("http://f".into())),
                Metadata("size:9".into()),
            ],
        ]
        .concat(),
    );
}

#[test]
fn data_payload() {
    both_ways(
        "03 02 78 0003 01 'Hi' 78 0002 02 00",
        Type::DataPayload,
        &[
            PayloadCount(2),
            Payload(codec::Payload::text("Hi")),
            Payload(codec::Payload::Binary(&[0])),
        ],
    );
    both_ways(
        "03 01 7a 0002 beef",
        Type::DataPayload,
        &[PayloadCount(1), SecuredPayload(&[0xbe, 0xef])],
    );
}

#[test]
fn notifications() {
    let around = |first: Ie<'static>, last: &[Ie<'static>]| [&[first], &HEAD[..], last].concat();
    let delivered = SdsDisposition(codec::SdsDisposition::Delivered);
    let sender = Sender("sip:b@x".into());
    both_ways(
        "05 02 T C M 22 01 51 0007 'sip:b@x'",
        Type::SdsNotification,
        &around(delivered, &[ApplicationId(1), sender]),
    );
    both_ways(
        "06 04 T C M",
        Type::FdNotification,
        &around(FdDisposition(codec::FdDisposition::Deferred), &[]),
    );
    both_ways(
        "08 02 T C M 0007 'sip:b@x' 7d 0004 01 'map'",
        Type::SdsOffNetworkNotification,
        &around(delivered, &[sender, map_application()]),
    );
    both_ways(
        "08 02 T C M 22 01",
        Type::SdsOffNetworkNotification,
        &around(delivered, &[ApplicationId(1)]),
    );
    let deleted = FdNetworkNotification(codec::FdNetworkNotification::Deleted);
    both_ways("09 02 T C M", Type::FdNetworkNotification, &around(deleted, &[]));
}

#[test]
fn off_network_message() {
    let head = [
        DateTime(TIME),
        PayloadCount(1),
        ConversationId(CONVERSATION),
        MessageId(MESSAGE),
        Sender("sip:a@x".into()),
    ];
    both_ways(
        "07 T 01 C M 0007 'sip:a@x' 82 7b 0007 'sip:g@x' 78 0003 01 'Hi'",
        Type::SdsOffNetworkMessage,
        &[
            &head[..],
            &[
                SdsRequest(codec::SdsRequest::Read),
                Group("sip:g@x".into()),
                Payload(codec::Payload::text("Hi")),
            ],
        ]
        .concat(),
    );
    both_ways(
        "07 T 01 C M 0007 'sip:a@x' 7c 0007 'sip:b@x' 7a 0001 ee 0002 0102",
        Type::SdsOffNetworkMessage,
        &[
            &head[..],
            &[Recipient("sip:b@x".into()), SecuredPayload(&[0xee]), Opaque(&[0, 2, 1, 2])],
        ]
        .concat(),
    );
}

#[test]
fn release_and_termination() {
    both_ways(
        "0a 03 c2",
        Type::CommunicationRelease,
        &[
            ReleaseInformation(codec::ReleaseInformation::ExtensionResponse),
            ExtensionResponse(codec::ExtensionResponse::Rejected),
        ],
    );
    both_ways(
        "0d C M 02 d1",
        Type::FdHttpTermination,
        &[
            ConversationId(CONVERSATION),
            MessageId(MESSAGE),
            TerminationInformation(codec::TerminationInformation::Response),
            ReleaseResponse(codec::ReleaseResponse::Success),
        ],
    );
}

#[test]
fn unconfirmed_layouts_that_fit() {
    let (group, user) = (Group("g".into()), OriginatingUser("u".into()));
    both_ways("0b", Type::DeferredListAccessRequest, &[]);
    both_ways(
        "0c 01 78 0002 04 'f' 52 0001 02",
        Type::DeferredListAccessResponse,
        &[
            PayloadCount(1),
            Payload(codec::Payload::FileUrl("f".into())),
            DeferredFdSignalling(&[2]),
        ],
    );
    both_ways(
        "11 0001 'g' 0001 'u' 7f 0004 'Fire'",
        Type::GroupEmergencyAlert,
        &[group, user, Organization("Fire".into())],
    );
    both_ways(
        "12 0001 'g' 0001 'u' 0001 's'",
        Type::GroupEmergencyAlertAck,
        &[group, user, Sender("s".into())],
    );
    both_ways("13 0001 'g' 0001 'u'", Type::GroupEmergencyAlertCancel, &[group, user]);
    both_ways(
        "14 0001 'g' 0001 'u' 0001 's'",
        Type::GroupEmergencyAlertCancelAck,
        &[group, user, Sender("s".into())],
    );
}

#[test]
fn unconfirmed_layouts_that_do_not_fit_stay_opaque() {
    for words in [
        "0b 00",
        "13 0001 'g' 0001 'u' 0001 's'",
        "11 0001 'g'",
        "12 0001 'g' 0001 'u' 0001 's' 81",
        "81 T C M 75 0001 00",
    ] {
        let octets = octets(words);
        let message = decode(&octets).unwrap();
        assert_eq!(
            message.elements().map(|element| element.ie).collect::<Vec<_>>(),
            [Opaque(&octets[1..])]
        );
        assert_eq!((message.group(), message.message_id()), (None, None));
        assert_eq!(
            message.findings().last().unwrap().problem,
            codec::Problem::UnconfirmedLayout { fit: false }
        );
    }
}

#[test]
fn the_field_tree_gives_names_values_and_ranges() {
    let octets = octets("03 01 78 0007 05 400000 f00000");
    let fields = decode(&octets).unwrap().fields();
    let parts: Vec<_> =
        fields[2].children.iter().map(|f| (f.name, f.value.as_str(), f.range.clone())).collect();
    assert_eq!(
        parts,
        [
            ("IEI", "0x78", 2..3),
            ("Length", "7", 3..5),
            ("Content type", "LOCATION", 5..6),
            ("Latitude", "45.00000°", 6..9),
            ("Longitude", "-22.50000°", 9..12)
        ]
    );
    assert_eq!(fields[2].clause, Some("TS 24.282 15.2.13"));
}

#[test]
fn the_field_tree_of_a_broken_message_ends_at_the_fault() {
    let octets = octets("01 T C");
    let fields = Message::lenient(&octets).unwrap().fields();
    let names: Vec<_> = fields.iter().map(|field| (field.name, field.findings.len())).collect();
    assert_eq!(
        names,
        [("Message type", 0), ("Date and time", 0), ("Conversation ID", 0), ("Message ID", 1)]
    );
}
