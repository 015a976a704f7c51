use super::*;

const SIP: &str =
    "MESSAGE sip:bob@example.org SIP/2.0\r\nCall-ID: 1\r\nContent-Length: 5\r\n\r\nHello";
const MSRP: &str = "MSRP a1b2 SEND\r\nTo-Path: msrp://b/1;tcp\r\nFrom-Path: msrp://a/1;tcp\r\n\
    Content-Type: text/plain\r\n\r\n-------other$\r\n-------a1b2$\r\n";

/// The events of a stream that arrives in pieces of one size.
fn events(stream: &str, size: usize) -> Vec<String> {
    let (mut cursor, mut unused, mut events) = (Cursor::default(), Vec::new(), Vec::new());
    for piece in stream.as_bytes().chunks(size) {
        unused.extend(piece);
        while !unused.is_empty() {
            let Step { used, event } = cursor.step(&unused, Caps { headers: 200, message: 200 });
            events.push(match event {
                Some(Event::Message(framed)) => String::from_utf8_lossy(framed.octets).into(),
                Some(Event::Skipped(why, octets)) => format!("{why:?} {octets}"),
                Some(_) => "too large".into(),
                None if used == 0 => break,
                None => String::new(),
            });
            unused.drain(..used);
        }
    }
    events.retain(|event| !event.is_empty());
    events
}

#[test]
fn a_stream_gives_the_same_messages_in_pieces_of_any_size() {
    let stream = format!("\r\n\r\n{SIP}{MSRP}\r\n{SIP}");
    for size in 1..=stream.len() {
        assert_eq!(events(&stream, size), [SIP, MSRP, SIP], "in pieces of {size}");
    }
}

#[test]
fn junk_and_a_message_over_the_cap_are_counted_and_reading_goes_on() {
    assert_eq!(events(&format!("\x01\x02\x03\r\n{SIP}"), 999), ["Junk 5", SIP]);
    let large = SIP.replace(": 5", ": 201") + "\r\n";
    let skipped = format!("Known {}", large.len());
    assert_eq!(events(&(large + MSRP), 999), ["too large", &skipped, MSRP]);
}

#[test]
fn a_short_datagram_is_its_sender_s_fault_only_if_it_was_captured_whole() {
    let extent = |octets, integrity| first_in_datagram(octets, integrity).unwrap().0.extent;
    let short = &SIP.as_bytes()[..SIP.len() - 1];
    assert_eq!(extent(SIP.as_bytes(), Integrity::Whole), Extent::Declared);
    assert_eq!(extent(short, Integrity::Whole), Extent::WrongLength);
    assert_eq!(extent(short, Integrity::Cut), Extent::Cut);
}
