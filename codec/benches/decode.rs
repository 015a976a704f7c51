//! Times decoding: `cargo bench -p mcdata-codec`.

use divan::black_box;
use mcdata_codec::decode;

fn main() {
    divan::main();
}

/// An SDS SIGNALLING PAYLOAD that is a reply, for application 7, and asks for DELIVERY.
const SIGNALLING: &[u8] =
    b"\x01\x00\x6a\xb1\x3b\x80conversation-id.the-message-id..\x21the-answered-id.\x22\x07\x81";

#[divan::bench(sample_size = 10_000)]
fn sds_signalling_payload() {
    black_box(&decode(black_box(SIGNALLING)));
}

#[divan::bench(sample_size = 10_000)]
fn sds_signalling_payload_and_every_field() {
    let message = decode(black_box(SIGNALLING)).expect("the message is valid");
    black_box((
        message.date_time(),
        message.conversation_id(),
        message.message_id(),
        message.in_reply_to(),
        message.application_id(),
        message.sds_request(),
    ));
}

#[divan::bench(sample_size = 10_000)]
fn data_payload() {
    let octets = b"\x03\x01\x78\x00\x1f\x01All units: stage at north gate";
    let message = decode(black_box(octets)).expect("the message is valid");
    black_box(message.payloads().next());
}
