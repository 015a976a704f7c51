//! Messages in the forms that people paste. The text ones are also the page's examples.

use base64::prelude::{BASE64_STANDARD, Engine};
use testkit::mcdata::{DELIVERED_AND_READ, DELIVERY_AND_READ, location, multipart};
use testkit::msrp::Send;
use testkit::sip::Request;
use testkit::{Sds, octets};

fn spaced(octets: &[u8]) -> String {
    octets.iter().map(|octet| format!("{octet:02x}")).collect::<Vec<_>>().join(" ")
}

fn wireshark_dump(octets: &[u8]) -> Vec<u8> {
    let line = |(index, row): (usize, &[u8])| {
        let text: String =
            row.iter()
                .map(|&octet| {
                    if octet == b' ' || octet.is_ascii_graphic() { char::from(octet) } else { '.' }
                })
                .collect();
        format!("{:04x}   {:<47}   {}\n", index * 16, spaced(row), text.trim_end())
    };
    octets.chunks(16).enumerate().map(line).collect::<String>().into()
}

pub fn all() -> Vec<(&'static str, Vec<u8>)> {
    let sds =
        Sds::new(1, "Stage at north gate").between("control", "engine-1").asking(DELIVERY_AND_READ);
    let mut reply =
        Sds::new(2, "We are here").between("engine-1", "").for_group("incident-7").answering(&sds);
    reply.payloads.push(location(53.5329, 9.9671));
    let offer = sds.file_offer(
        "https://files.mc.example/7f3a",
        "name:\"roof.jpg\" size:482113 type:image/jpeg",
    );
    let signed: Vec<String> = offer.iter().map(|octet| octet.cast_signed().to_string()).collect();
    let every_payload = Sds {
        payloads: vec![
            (0x03, "https://mc.example".into()),
            (0x06, "12".into()),
            (0x07, vec![1, 2]),
            (0x08, vec![0x80, 50]),
            (0x09, octets![[25], "2026-09-21 14:13:20.00000"]),
            (0x0A, vec![0, 4, 0xE9]),
        ],
        ..sds.clone()
    };
    vec![
        ("messages/off-network-with-location.txt", (spaced(&reply.off_network()) + "\n").into()),
        (
            "messages/sip-message-in-a-wireshark-dump.txt",
            wireshark_dump(&Request::sds(&sds).octets()),
        ),
        (
            "messages/notification-in-base64.txt",
            (BASE64_STANDARD.encode(sds.notification(DELIVERED_AND_READ, "engine-1")) + "\n")
                .into(),
        ),
        (
            "messages/file-offer-as-a-java-array.txt",
            format!("byte[] offer = {{ {} }};\n", signed.join(", ")).into(),
        ),
        ("messages/message-cut-short.txt", (spaced(&reply.off_network()[..130]) + "\n").into()),
        ("messages/msrp-send.bin", Send::sds("192.0.2.1:40000", "192.0.2.2:2855", &sds).octets()),
        ("messages/sip-message.bin", Request::sds(&reply).octets()),
        ("messages/multipart.bin", multipart(&sds.parts())),
        ("messages/off-network.bin", reply.off_network()[1..].into()),
        ("messages/rarer-payloads.bin", every_payload.data()),
        ("messages/file-offer.bin", offer),
    ]
}
