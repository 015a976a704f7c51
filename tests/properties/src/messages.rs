//! Targets for single messages and for text.

use arbitrary::{Result, Unstructured};
use dissect::Live;
use dissect::{KeyLog, Options, Pasted};
use encode::Form;
use mcdata_codec::mime::{self, MediaType};
use mcdata_codec::protected::Framing;
use mcdata_codec::{Header, Ie, Message, Severity, decode, encode, monp};
use packets::Place;
use records::Profile;
use records::print::fields::rows;

use crate::soundness::{assert_harmless, assert_sound, encoder};

/// Any octets encode back to themselves, their fields cover them, and strict agrees with lenient.
pub fn message(octets: &[u8]) {
    let Ok(message) = Message::lenient(octets) else { return assert!(octets.is_empty()) };
    assert_eq!(message.encode().as_deref(), Ok(octets));
    let end = message
        .fields()
        .iter()
        .try_fold(0, |end, field| (field.range.start == end).then_some(field.range.end));
    assert_eq!(end, Some(octets.len()));
    assert_eq!(
        decode(octets).is_err(),
        message.findings().iter().any(|finding| finding.severity == Severity::Error)
    );

    let mut live = Live::new(Profile::default());
    live.off_network(&monp::wrap(octets), &Place::default());
    let records = live.records();
    assert!(!records.is_empty());
    assert_sound(&records);
}

/// IEs that fit a message's table decode to what was encoded.
pub fn round_trip(octets: &[u8]) {
    let attempt = |input: &mut Unstructured<'_>| -> Result<()> {
        let header = Header::from(
            input.int_in_range(1..=0x14u8)? | if input.ratio(1, 8)? { 0x40 } else { 0 },
        );
        let mut ies = Vec::new();
        for kind in rows(header) {
            let repeats =
                if header.mandatory().contains(&kind) { 1 } else { input.int_in_range(0..=2)? };
            for _ in 0..repeats {
                let length = input.int_in_range(0..=40)?;
                let value = input.bytes(length)?;
                let fitting = [length, 1, 4, 5, 16]
                    .into_iter()
                    .find_map(|length| Ie::from_value_octets(kind, value.get(..length)?));
                ies.push(fitting.ok_or(arbitrary::Error::IncorrectFormat)?);
            }
        }
        let Ok(encoded) = encode(header, ies.iter().copied()) else { return Ok(()) };
        // The value of a 7A can be made to look like the framing without a length.
        let secured = Message::lenient(&encoded)
            .iter()
            .flat_map(Message::secured_payloads)
            .collect::<Vec<_>>();
        if secured.iter().flat_map(|it| &it.readings).any(|it| it.framing() == Framing::TypeOctet) {
            return Ok(());
        }
        let decoded: Vec<Ie<'_>> = Message::lenient(&encoded)
            .iter()
            .flat_map(Message::elements)
            .map(|element| element.ie)
            .collect();
        // A layout that is only a guess is shown as opaque unless it fits without a fault.
        let is_guess = header.message_type.evidence() == mcdata_codec::Evidence::Unconfirmed
            && matches!(decoded[..], [Ie::Opaque(_)]);
        assert!(is_guess || decoded == ies, "{ies:?} became {decoded:?}");
        message(&encoded);
        Ok(())
    };
    let _ = attempt(&mut Unstructured::new(octets));
}

/// The parts found in any body, and the body itself as a part, survive being written and read.
pub fn multipart(octets: &[u8]) {
    let contents = |content_type: &str, body: &[u8]| {
        let mut contents = Vec::new();
        mime::walk(MediaType::new(content_type.as_bytes()), body, 4, &mut |part| {
            contents.extend(part.map(|part| part.content.to_vec()))
        });
        contents
    };
    let mut found = contents("multipart/mixed;boundary=b0undary", octets);
    found.push(octets.into());
    let entity = mime::write_multipart(
        &found.iter().map(|content| (mime::PAYLOAD, &content[..])).collect::<Vec<_>>(),
    );
    assert_eq!(contents(&entity.content_type, &entity.content), found);
}

/// Pasted text gives records or a harmless error, and hex of a valid message gives that message.
pub fn paste(octets: &[u8]) {
    match Pasted::decode(octets, &Options::default()) {
        Ok(pasted) => assert_sound(&pasted.records),
        Err(error) => assert_harmless(error.to_string().as_bytes()),
    }
    if decode(octets).is_ok_and(|message| {
        !message.header().signed && message.message_id().is_some() && message.findings().is_empty()
    }) {
        let pasted = Pasted::decode(hex::encode(octets).as_bytes(), &Options::default())
            .expect("hex is a known form");
        assert_eq!(pasted.records[0].message().map(|message| message.octets()), Some(octets));
    }
}

/// What a record encodes to is what comes back out of each wrapping. Errors, also those of the
/// profile and the key log, are harmless.
pub fn json(octets: &[u8]) {
    let (bodies, errors) = (
        encoder().encode(octets, Form::Bodies),
        [Profile::parse(octets).err(), KeyLog::parse(octets).err()],
    );
    errors
        .iter()
        .flatten()
        .chain(bodies.as_ref().err())
        .for_each(|error| assert_harmless(error.to_string().as_bytes()));
    let is_valid = |body: &bytes::Bytes| {
        decode(body).is_ok_and(|message| {
            !message.header().signed && !message.header().protected && body[0] < 9
        })
    };
    let (Ok(bodies), Ok(file)) = (bodies, encoder().encode(octets, Form::Pcapng)) else { return };
    // Every record gets the same "random" MSRP Message-ID here, so a second would be a repeat.
    if bodies.iter().all(is_valid)
        && encoder().drafts(octets, None).is_ok_and(|drafts| drafts.len() == 1)
    {
        let records = Pasted::decode(&file[0], &Options::default())
            .map(|pasted| pasted.records)
            .unwrap_or_default();
        let found: Vec<_> = records
            .iter()
            .filter_map(|record| record.sighting())
            .flat_map(|sighting| sighting.bodies())
            .map(|body| body.wire.clone())
            .collect();
        let is_off_network =
            octets.windows(4).any(|word| word == b"monp") || matches!(bodies[0][0], 7 | 8);
        assert!(
            found == bodies
                || is_off_network && octets.windows(3).any(|word| word == b"dst" || word == b"src")
        );
    }
}
