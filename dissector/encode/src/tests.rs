use super::*;

fn encode(json: &str, form: Form) -> Result<Vec<Bytes>, InputError> {
    let now = Timestamp::from_unix_nanos(1_790_000_000_000_000_000);
    Encoder::new(Profile::default(), now, || [0x11; 16]).encode(json.as_bytes(), form)
}

#[test]
fn the_time_and_new_ids_fill_in_what_a_record_leaves_out() {
    let bodies = encode(r#"{"text": "Hi"}"#, Form::Bodies).unwrap();
    let id = "11111111111141119111111111111111";
    let expected = [format!("01006ab13b80{id}{id}"), "0301780003014869".into()];
    assert_eq!(bodies.iter().map(hex::encode).collect::<Vec<_>>(), expected);
}

#[test]
fn off_the_network_the_sender_goes_into_the_one_message() {
    let json = r#"{"text": "Hi", "sender": "sip:a@b"}"#;
    let [datagram] = &encode(json, Form::Datagram).unwrap()[..] else { panic!("not one") };
    assert!(datagram.ends_with(b"\x00\x07sip:a@b\x78\x00\x03\x01Hi"), "{datagram:?}");
}

#[test]
fn the_ids_of_an_earlier_message_are_not_made_up() {
    let error = encode(r#"{"disposition": "READ"}"#, Form::Bodies).unwrap_err().to_string();
    assert!(error.contains("conversation_id"), "{error}");
}
