//! Targets for captures, transports and byte streams.

use arbitrary::Unstructured;
use dissect::{Dissector, KeyLog, Options};
use etherparse::PacketBuilder;
use packets::Capture;
use records::Record;
use records::print::style::Palette;
use testkit::Scene;
use trial::Analysis;

use crate::soundness::{assert_harmless, assert_sound, read};

const BODY: &[u8] = b"\x03\x01\x78\x00\x06\x01known";
const SIP: &[u8] = b"MESSAGE sip:b SIP/2.0\r\nc: application/vnd.3gpp.mcdata-payload\r\nl: 11\r\n\r\n\x03\x01\x78\x00\x06\x01known";
const MSRP: &[u8] = b"MSRP kn0wn SEND\r\nTo-Path: t\r\nFrom-Path: f\r\nMessage-ID: ID\r\nByte-Range: 1-11/11\r\n\
    Content-Type: application/vnd.3gpp.mcdata-payload\r\n\r\n\x03\x01\x78\x00\x06\x01known\r\n-------kn0wn$\r\n";

fn known(records: &[Record]) -> usize {
    records
        .iter()
        .filter(|record| record.message().is_some_and(|message| message.octets() == BODY))
        .count()
}

/// Every frame that a record names exists, and the report holds every sighted Message ID once.
pub fn capture(octets: &[u8]) {
    let Ok(capture) = Capture::open("input", octets) else { return };
    let mut options = Options::new(Default::default(), true);
    (options.profile.caps.inflated, options.profile.caps.capture_record) = (1 << 16, 1 << 16);
    let (mut analysis, mut dissector) =
        (Analysis::new(options.profile.clone()), Dissector::new(vec![capture], options));
    // A compressed input may stand for any amount.
    let records: Vec<Record> =
        std::iter::from_fn(|| dissector.next_batch()).take(8).flatten().take(2000).collect();
    assert_sound(&records);
    assert!(
        records
            .iter()
            .filter_map(|record| record.place.trace.as_ref())
            .all(|trace| trace.frames.contains(&trace.frame))
    );
    records.iter().for_each(|record| analysis.add(record));
    let (report, mut text) = (analysis.finish(dissector.summary()), Vec::new());
    report
        .write_text(&mut text, Palette::Plain, true)
        .and_then(|()| report.write_csv(&mut text))
        .expect("memory takes any write");
    assert_harmless(&text);
    let json = serde_json::to_value(&report).expect("a report is JSON");
    let threaded = json["conversations"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(|thread| thread["message_ids"].as_array())
        .map(Vec::len)
        .sum();
    assert_eq!(json["messages"].as_array().map(Vec::len), Some(threaded));
}

/// Sends `opening`, then `octets` in pieces, then a gap and `closing`, which gives the records.
fn stream(key_log: KeyLog, opening: [&[u8]; 2], octets: &[u8], closing: &[u8]) -> Vec<Record> {
    let mut scene = Scene::default();
    let mut tcp = scene.connect("192.0.2.1:40000", "192.0.2.2:5060");
    scene.send(&mut tcp, 0, opening[0]).send(&mut tcp, 1, opening[1]);
    tcp.segment_size = octets.last().map_or(1, |&last| usize::from(last).pow(2) + 1);
    scene.send(&mut tcp, 0, octets);
    (tcp.next[0], tcp.segment_size) = (tcp.next[0].wrapping_add(100), 1400);
    // Time enough to give up on the gap, and then on any MSRP message.
    scene.send(&mut tcp, 0, b"\r\n").lasting(400).lasting(800).send(&mut tcp, 0, closing);
    let mut options = Options::new(Default::default(), true);
    options.key_log = key_log;
    let mut records = read(&scene, options);
    assert_sound(&records);
    records.retain(|record| record.frame() == Some(scene.packets.len() as u64));
    records
}

/// Whatever came before a gap, the message after it is found.
pub fn sip(octets: &[u8]) {
    assert_eq!(known(&stream(KeyLog::default(), [SIP, b""], octets, SIP)), 1);
}

/// The same, from inside an MSRP frame.
pub fn msrp(octets: &[u8]) {
    let opening: &[u8] = if octets.starts_with(b"MSRP") { MSRP } else { b"MSRP kn0wn SEND\r\n" };
    // Under a name of its own, which the input has not used.
    let name = format!("Message-ID: {:x}", base::recent::fingerprint(octets));
    let closing = base::text::lossy(MSRP).replace("Message-ID: ID", &name);
    assert_eq!(known(&stream(KeyLog::default(), [opening, b""], octets, closing.as_bytes())), 1);
}

/// The same, after a WebSocket handshake.
pub fn websocket(octets: &[u8]) {
    let frame = [&[0x82, SIP.len() as u8], SIP].concat();
    assert_eq!(
        known(&stream(
            KeyLog::default(),
            [b"GET / HTTP/1.1\r\nUpgrade: websocket\r\n\r\n", b""],
            octets,
            &frame
        )),
        1
    );
}

/// With a handshake and its secrets, records that were not sealed with them never give a message.
pub fn tls(octets: &[u8]) {
    const SUITES: [u16; 6] = [0x1301, 0x1303, 0xC02F, 0xCCA8, 0xC013, 0xC028];
    let Some((&choice, records)) = octets.split_first() else { return };
    let hello = |kind: u8, rest: &[u8]| {
        [
            &[22, 3, 3, 0, 39 + rest.len() as u8, kind, 0, 0, 35 + rest.len() as u8, 3, 3][..],
            &[kind; 32],
            &[0],
            rest,
        ]
        .concat()
    };
    let [high, low] = SUITES[usize::from(choice) % SUITES.len()].to_be_bytes();
    let (random, secret) = ("01".repeat(32), "5e");
    let key_log = format!(
        "CLIENT_RANDOM {random} {}\nCLIENT_TRAFFIC_SECRET_0 {random} {}\n",
        secret.repeat(48),
        secret.repeat(32)
    );
    let key_log = KeyLog::parse(key_log.as_bytes()).expect("the key log is well-formed");
    let forged = [&[23, 3, 3, 0, SIP.len() as u8], SIP].concat();
    assert_eq!(
        known(&stream(
            key_log,
            [&hello(1, &[0, 2, high, low, 1, 0]), &hello(2, &[high, low, 0])],
            records,
            &forged
        )),
        0
    );
}

fn dissect(packets: impl IntoIterator<Item = Vec<u8>>) -> Vec<Record> {
    let mut scene = Scene::default();
    packets.into_iter().for_each(|packet| _ = scene.push(packet));
    read(&scene, Options::default())
}

/// Cuts `length` octets into ranges, repeats some and shuffles all. With `overlaps`, a repeat may
/// reach further.
fn pieces(
    length: usize,
    overlaps: bool,
    choices: &mut Unstructured<'_>,
) -> Vec<(u32, std::ops::Range<usize>)> {
    let mut below = |limit: usize| choices.choose_index(limit).unwrap_or(0);
    let (mut pieces, mut start) = (Vec::new(), 0);
    for number in 0.. {
        let end = length.min(start + 100 - below(100));
        pieces.push((number, start..end));
        pieces.extend(
            (below(4) == 1)
                .then(|| (number, start..length.min(end + if overlaps { below(50) } else { 0 }))),
        );
        start = end;
        if start == length {
            break;
        }
    }
    for index in 1..pieces.len() {
        pieces.swap(index, index - below(index + 1));
    }
    pieces
}

/// Any cutting, reordering and duplication of a TCP stream gives the same messages.
pub fn reassembly(octets: &[u8]) {
    let (mut choices, stream) = (Unstructured::new(octets), [SIP, b"\r\n\r\n", MSRP, SIP].concat());
    let (initial, has_handshake): (u32, bool) = choices.arbitrary().unwrap_or_default();
    let segment = |sequence: u32, syn: bool, data: &[u8]| {
        let (builder, mut packet) = (
            PacketBuilder::ipv4([192, 0, 2, 1], [192, 0, 2, 2], 64).tcp(40_000, 5060, sequence, 1),
            Vec::new(),
        );
        if syn { builder.syn() } else { builder }
            .write(&mut packet, data)
            .expect("the segment is small");
        packet
    };
    let data = pieces(stream.len(), true, &mut choices)
        .into_iter()
        .map(|(_, range)| segment(initial.wrapping_add(range.start as u32), false, &stream[range]));
    let records = dissect(
        has_handshake.then(|| segment(initial.wrapping_sub(1), true, &[])).into_iter().chain(data),
    );
    assert_eq!((known(&records), records.len()), (3, 3));
}

/// Any cutting, reordering and duplication of an SCTP message gives it once, whatever another
/// association holds.
pub fn sctp(octets: &[u8]) {
    let packet = |tag: u8, chunks: &[u8]| {
        let mut packet = Vec::new();
        let payload = [
            &[0x13, 0xC4, 0x13, 0xC4, 0, 0, 0, tag, 0, 0, 0, 0],
            &chunks[..chunks.len().min(60_000)],
        ]
        .concat();
        PacketBuilder::ipv4([192, 0, 2, tag], [192, 0, 2, 9], 64)
            .write(&mut packet, 132.into(), &payload)
            .expect("the packet is small");
        packet
    };
    let mut choices = Unstructured::new(octets);
    let initial: u32 = choices.arbitrary().unwrap_or_default();
    let fragments = pieces(SIP.len(), false, &mut choices).into_iter().map(|(number, range)| {
        let flags = u8::from(range.start == 0) << 1 | u8::from(range.end == SIP.len());
        packet(
            1,
            &[
                &[0, flags, 0, 16 + range.len() as u8][..],
                &initial.wrapping_add(number).to_be_bytes(),
                &[0; 8],
                &SIP[range],
            ]
            .concat(),
        )
    });
    let mut records = dissect(octets.chunks(200).map(|chunks| packet(2, chunks)).chain(fragments));
    assert_sound(&records);
    records.retain(|record| {
        record.endpoints().is_some_and(|(src, _)| src.ip() == std::net::Ipv4Addr::new(192, 0, 2, 1))
    });
    assert_eq!((known(&records), records.len()), (1, 1));
}
