use std::hint::black_box;

use mcdata_codec::{Message, decode};

use crate::octets;

#[test]
fn decoding_allocates_nothing_and_borrows_the_input() {
    let messages = [
        "01 T C M 21 E 22 07 83 51 0007 'sip:a@x'",
        "03 02 78 0003 01 'Hi' 78 0007 0a 0026 c7f6 c0e5",
        "05 02 T C M",
        "07 T 01 C M 0007 'sip:a@x' 7c 0007 'sip:b@x' 78 0003 01 'Hi'",
        "08 02 T C M 0007 'sip:b@x'",
        "11 0001 'g' 0001 'u'",
        "01 T c0",
    ]
    .map(octets);
    let counted = allocation_counter::measure(|| {
        for octets in &messages {
            black_box(decode(octets).is_ok());
            let message = Message::lenient(octets).unwrap();
            black_box((
                message.message_id(),
                message.sender(),
                message.elements().count(),
                message.payloads().last(),
            ));
        }
    });
    assert_eq!(counted.count_total, 0);

    let sender = decode(&messages[0]).unwrap().sender().unwrap();
    assert!(messages[0].as_ptr_range().contains(&sender.0.as_ptr()));

    let tree =
        allocation_counter::measure(|| drop(black_box(decode(&messages[0]).unwrap().fields())));
    assert!(tree.count_total > 0, "the counter does see allocations");
}
