use base::Timestamp;
use packets::capture::PacketHeader;
use packets::capture::writer::Writer;
use packets::{Capture, RAW};
use records::Record;

use crate::{Dissector, Options};

/// A SIP MESSAGE over UDP with a DATA PAYLOAD, and the same request again half a second later.
fn retransmitted() -> Vec<u8> {
    let sip: &[u8] = b"MESSAGE sip:bob@example.org SIP/2.0\r\n\
        Via: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1\r\nCall-ID: 1\r\nCSeq: 1 MESSAGE\r\n\
        Content-Type: application/vnd.3gpp.mcdata-payload\r\nContent-Length: 8\r\n\r\n\
        \x03\x01\x78\x00\x03\x01Hi";
    let [[a, b], [c, d]] = [28, 8].map(|headers| (headers + sip.len() as u16).to_be_bytes());
    let mut writer = Writer::new("constructed");
    for id in [1, 2] {
        let ip = [0x45, 0, a, b, 0, id, 0, 0, 64, 17, 0, 0, 192, 0, 2, 1, 192, 0, 2, 2];
        let data = [&ip[..], &[0x13, 0xc4, 0x13, 0xc4, c, d, 0, 0], sip].concat();
        let time = Timestamp::from_unix_nanos(i64::from(id) * 500_000_000);
        let header = PacketHeader { time, link_type: RAW, interface: 0, length: data.len() };
        writer.packet(&header, &data, &[]);
    }
    writer.octets
}

/// Gives a few octets at a time, so that each packet is in a batch of its own.
struct Trickle<'a>(&'a [u8]);

impl std::io::Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let most = buffer.len().min(64);
        self.0.read(&mut buffer[..most])
    }
}

#[test]
fn batches_are_parsed_last_first_on_other_threads_and_linked_in_order() {
    let file = retransmitted();
    let capture = Capture::open("constructed", Trickle(&file)).unwrap();
    let mut dissector = Dissector::new(vec![capture], Options::default());
    let records: Vec<Record> = dissector.in_steps(|batches, back| {
        let batches: Vec<_> = batches.collect();
        assert_eq!(batches.iter().filter(|batch| batch.wholes.list.len() == 1).count(), 2);
        let parse = |batch: crate::Batch| std::thread::spawn(|| batch.parse()).join().unwrap();
        let parsed: Vec<_> = batches.into_iter().rev().map(parse).collect();
        parsed.into_iter().rev().flat_map(|batch| back.records(batch)).collect()
    });
    let text = |record: &Record| Some(record.message()?.payloads().next()?.to_string());
    let seen: Vec<_> = records.iter().map(|it| (it.frame(), it.repeats(), text(it))).collect();
    assert_eq!(seen, [(Some(1), None, Some("Hi".into())), (Some(2), Some(1), Some("Hi".into()))]);
    assert_eq!(dissector.summary().messages(), 2);
}
