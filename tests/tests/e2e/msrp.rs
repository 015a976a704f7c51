//! MSRP chunks and sessions.

use testkit::msrp::path;
use testkit::sip::sdp;

use crate::*;

fn send(number: u64, text: &str) -> Send {
    Send::sds(CLIENT, MSRP_SERVER, &Sds::new(number, text))
}

fn sending<'a>(chunks: impl IntoIterator<Item = &'a Send>) -> Ran {
    let capture = scene(|scene| {
        let mut tcp = scene.bind(CLIENT, MSRP_SERVER);
        chunks.into_iter().for_each(|chunk| _ = scene.msrp(&mut tcp, 0, chunk, OK));
    });
    list(capture.pcap())
}

#[test]
fn chunks_interleaved_reversed_and_repeated() {
    let [one, two] = [send(1, "1").chunks(50), send(2, "2").chunks(50)];
    sending(one.iter().zip(two.iter().rev()).flat_map(|(a, b)| [a, b, a])).shows(&["1", "2"], &[]);
}

#[test]
fn an_interrupted_chunk_and_overlapping_recut_ones() {
    let (coarse, fine) = (send(1, "1").chunks(100), send(1, "1").chunks(30));
    let interrupted =
        Send { range: "1-*/*".into(), transaction: "first".into(), ..coarse[0].clone() };
    sending([&interrupted].into_iter().chain(&fine[2..])).shows(&["1"], &[]);
}

#[test]
fn an_aborted_message_shows_what_came() {
    let ran = sending([&Send { flag: '#', ..send(1, "1").chunks(130)[0].clone() }, &send(2, "2")]);
    ran.shows(&["2"], &["msrp-incomplete"]);
    assert_eq!(ran.records()[0]["partial"]["message_id"], id_text(id(1)));
}

#[test]
fn a_message_sent_again_under_its_id_is_seen_again() {
    let chunks = send(1, "1").chunks(100);
    sending(chunks.iter().chain(&chunks)).shows(&["1", "1"], &[]);
    let aborted = Send { flag: '#', ..chunks[0].clone() };
    sending([&aborted].into_iter().chain(&chunks)).shows(&["1"], &["msrp-incomplete"]);
    let other = Send { message_id: chunks[0].message_id.clone(), ..send(2, "2") }.chunks(100);
    sending(chunks[..1].iter().chain(&other)).shows(&["2"], &["msrp-incomplete"]);
}

#[test]
fn a_body_may_hold_something_like_an_end_line() {
    let own = send(1, "").transaction;
    for text in [
        "\r\n-------other$\r\n".into(),
        format!("\r\n-------{own}x$\r\n"),
        format!("\r\n-------{own}$\r\nmore"),
    ] {
        sending([&send(1, &text)]).shows(&[&text], &[]);
    }
}

#[test]
fn bodies_in_two_sends_are_two_records_and_one_message() {
    let sds = Sds::new(1, "split");
    let capture = scene(|scene| {
        let mut tcp = scene.bind(CLIENT, MSRP_SERVER);
        for ((media_type, body), name) in sds.parts().into_iter().zip(["m1", "m2"]) {
            scene.msrp(&mut tcp, 0, &Send::new(CLIENT, MSRP_SERVER, name, media_type, body), OK);
        }
        scene.lasting(60);
    });
    assert_eq!(
        each(&list(capture.pcap()).records(), "/type"),
        ["SDS SIGNALLING PAYLOAD", "DATA PAYLOAD"]
    );
    let report = report(&capture);
    assert_eq!(
        (each(report["messages"].as_array().unwrap(), "/content"), &report["findings"]),
        (vec!["\"split\"".into()], &json!([]))
    );
}

#[test]
fn the_sdp_gives_each_direction_its_parties() {
    let invite = Request::invite(&Sds::new(1, ""), &sdp(&path(CLIENT), "actpass", "sendrecv"));
    let capture = scene(|scene| {
        let mut tcp = scene
            .udp(A, B, &invite.octets())
            .udp(B, A, &invite.answer(&sdp(&path(MSRP_SERVER), "passive", "sendrecv")))
            .bind(CLIENT, MSRP_SERVER);
        scene.msrp(&mut tcp, 0, &send(1, "there"), OK).msrp(
            &mut tcp,
            1,
            &Send::sds(MSRP_SERVER, CLIENT, &Sds::new(2, "back")),
            OK,
        );
    });
    let records = list(capture.pcap()).records();
    assert_eq!(
        [each(&records, "/sender"), each(&records, "/recipient")],
        [[uri("alice"), uri("bob")], [uri("bob"), uri("alice")]]
    );
}
