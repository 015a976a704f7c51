use super::lines::told;
use super::wire::{MORE_FRAGMENTS, ip, tcp, udp};

#[test]
fn segments_are_put_in_order_and_told_once() {
    let packets = tcp(&[(0, b">on"), (5, b">two\n"), (2, b"ne\n"), (5, b">two\n")]);
    assert_eq!(told(&packets), [">one tcp [4]", ">two tcp [3]"]);
}

#[test]
fn a_gap_is_told_in_its_place_and_reading_goes_on() {
    let packets = tcp(&[(0, b">one\n>t"), (10, b">three\n")]);
    assert_eq!(told(&packets), [">one tcp [2]", "StreamGap", ">three tcp [3]"]);
}

#[test]
fn fragments_join_in_any_order_and_a_missing_one_is_told() {
    let datagram = udp(7, b">a line in two fragments\n");
    let (first, last) = (ip(17, MORE_FRAGMENTS, &datagram[..16]), ip(17, 2, &datagram[16..]));
    assert_eq!(told(&[last, first.clone()]), [">a line in two fragments udp [1, 2]"]);
    assert_eq!(told(&[first]), ["FragmentMissing"]);
}

#[test]
fn tunnels_are_opened_and_named_up_to_the_cap() {
    let vxlan = |inner: Vec<u8>, id: u8| {
        let headers = [&[8, 0, 0, 0, 0, 0, id, 0][..], &[2; 12], &[8, 0]].concat();
        ip(17, 0, &udp(4789, &[headers, inner].concat()))
    };
    let nested = |depth| [(1..=depth).fold(ip(17, 0, &udp(7, b">deep\n")), vxlan)];
    assert_eq!(told(&nested(2)), [">deep udp [1] in vxlan 2 in vxlan 1"]);
    assert_eq!(told(&nested(3)), ["LimitReached"]);
}

#[test]
fn a_websocket_message_is_unmasked_and_joined_around_a_ping() {
    let head = b"GET / HTTP/1.1\r\nUpgrade: websocket\r\n\r\n";
    // A mask of 0x20 changes the case of letters.
    let frames = b"\x01\x83\0\x20\x20\0>HE\x89\x80\0\0\0\0\x80\x83\x20\x20\x20\x20LLO";
    let packets = tcp(&[(0, head), (head.len() as u32, frames)]);
    assert_eq!(told(&packets), [">hello ws [3]"]);
}
