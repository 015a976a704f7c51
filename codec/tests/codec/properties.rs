use mcdata_codec::{
    Header, Ie, IeKind, Location, Message, MessageType, Payload, ValueType, decode, encode, mime,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

/// The octets of a valid value.
fn value(kind: IeKind) -> BoxedStrategy<Vec<u8>> {
    let any_octets = |length: usize| vec(any::<u8>(), length).boxed();
    let text = || ".{1,20}".prop_map(String::into_bytes).boxed();
    let prefixed = |prefix: &'static [u8], rest: BoxedStrategy<Vec<u8>>| {
        rest.prop_map(move |rest| [prefix, &rest].concat())
    };
    match (kind, kind.value_type()) {
        (IeKind::PayloadCount, _) => Just(vec![1]).boxed(),
        (IeKind::PayloadId | IeKind::KeyId, _) => any_octets(4),
        (IeKind::SecurityParameters, _) => any_octets(31),
        (IeKind::Iv, _) | (_, ValueType::Uuid) => any_octets(16),
        (_, ValueType::Number) => any_octets(1),
        (_, ValueType::Time) => any_octets(5),
        (_, ValueType::Enumeration(names)) => {
            select(names).prop_map(|(code, _)| vec![code]).boxed()
        }
        (_, ValueType::Text) => text(),
        (_, ValueType::ExtendedApplicationId) => prefixed(&[2], text()).boxed(),
        (_, ValueType::Payload) => prop_oneof![
            prefixed(&[1], text()),
            prefixed(&[2], any_octets(9)),
            prefixed(&[3], text()),
            prefixed(&[4], text()),
            prefixed(&[5], any_octets(6)),
            prefixed(&[6], any_octets(2)),
            prefixed(&[7], any_octets(3)),
            prefixed(&[8], any_octets(2)),
            Just(b"\x09\x02ab".to_vec()),
            prefixed(&[10, 0, 106], text()),
        ]
        .boxed(),
        _ => vec(any::<u8>(), 1..300).boxed(),
    }
}

type Draft = (Header, Vec<(IeKind, Vec<u8>)>);

/// A valid message of any type, clear or protected, with any subset of its optional IEs.
fn draft() -> impl Strategy<Value = Draft> {
    (select(MessageType::NAMES), prop::bool::weighted(0.1), any::<u16>()).prop_flat_map(
        |((code, _), protected, subset)| {
            let header = Header { protected, ..code.into() };
            let chosen = header
                .optional()
                .iter()
                .enumerate()
                .filter(|(row, kind)| subset >> row & 1 == 1 || **kind == IeKind::Payload);
            let kinds = header.mandatory().iter().chain(chosen.map(|(_, kind)| kind));
            (Just(header), kinds.map(|&kind| (Just(kind), value(kind))).collect::<Vec<_>>())
        },
    )
}

fn ies((_, values): &Draft) -> Vec<Ie<'_>> {
    values.iter().map(|(kind, octets)| Ie::from_value_octets(*kind, octets).unwrap()).collect()
}

/// A valid message with a few octets overwritten.
fn damaged() -> impl Strategy<Value = Vec<u8>> {
    (draft(), vec(any::<(usize, u8)>(), 0..4)).prop_map(|(draft, changes)| {
        let mut octets = encode(draft.0, ies(&draft)).unwrap().to_vec();
        for (at, octet) in changes {
            let at = at % octets.len();
            octets[at] = octet;
        }
        octets
    })
}

fn part() -> impl Strategy<Value = Vec<u8>> {
    let pieces = [
        "\r",
        "\n",
        "\r\n",
        "--",
        "\0",
        "a",
        "\r\n--mcdata-part-00000000\r\n",
        "mcdata-part-00000001--",
    ];
    vec(
        prop_oneof![
            select(pieces.to_vec()).prop_map(|piece| piece.as_bytes().to_vec()),
            vec(any::<u8>(), 1)
        ],
        0..12,
    )
    .prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(24_282), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn encode_then_decode_is_identity(draft in draft()) {
        let octets = encode(draft.0, ies(&draft)).unwrap();
        let message = decode(&octets).unwrap();
        prop_assert_eq!(message.header(), draft.0);
        prop_assert_eq!(message.elements().map(|element| element.ie).collect::<Vec<_>>(), ies(&draft));
    }

    #[test]
    fn decode_then_encode_gives_the_same_octets(octets in damaged()) {
        let message = Message::lenient(&octets).unwrap();
        match message.encode() {
            Ok(again) => prop_assert_eq!(again, octets),
            Err(error) => prop_assert!(matches!(error, mcdata_codec::EncodeError::Missing { .. }), "{error}"),
        }
    }

    #[test]
    fn the_fields_of_every_prefix_cover_it(octets in damaged()) {
        for length in (1..=octets.len()).filter(|length| *length < 80 || length % 17 == 0) {
            let mut covered = 0;
            for field in Message::lenient(&octets[..length]).unwrap().fields() {
                prop_assert_eq!(field.range.start, covered);
                covered = field.range.end;
                prop_assert!(field.children.iter().all(|part| field.range.start <= part.range.start && part.range.end <= covered));
                prop_assert!(field.findings.iter().all(|finding| finding.offset <= length));
            }
            prop_assert_eq!(covered, length);
        }
    }

    #[test]
    fn degrees_give_back_their_octets(data in any::<[u8; 6]>()) {
        let Payload::Location(point) = Payload::new(5.into(), &data) else { panic!("six octets are a location") };
        prop_assert_eq!(Location::from_degrees(point.latitude(), point.longitude()), Some(point));
    }

    #[test]
    fn multipart_round_trips_any_content(contents in vec(part(), 1..4)) {
        let parts: Vec<_> = contents.iter().map(|content| (mime::PAYLOAD, content.as_slice())).collect();
        let body = mime::write_multipart(&parts);
        prop_assert_eq!(crate::mime::walk(&body.content_type, &body.content), (contents, vec![]));
    }
}
