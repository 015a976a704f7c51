//! Traffic as it is between two IMS nodes: many users, full headers, and XML that never repeats.

use std::io::Result;

use fastrand::Rng;
use testkit::mcdata::{DELIVERED, DELIVERY, Part, SIGNALLING, id_text, uri};
use testkit::{Sds, Tcp, net, octets};

use super::shapes::{Stream, voice_packets};

const NODES: [&str; 2] = ["192.0.2.10:5060", "192.0.2.20:5060"];
const USERS: u32 = 20_000;
const CONNECTIONS: u16 = 16;
const WORDS: [&str; 10] = [
    "engine",
    "north",
    "gate",
    "clear",
    "Brücke",
    "standby",
    "移動中",
    "casualty",
    "hydrant",
    "état",
];

pub fn core(stream: &mut Stream, messages: u64) -> Result<()> {
    traffic(stream, messages, 0)
}

pub fn voice(stream: &mut Stream, messages: u64) -> Result<()> {
    traffic(stream, messages, 100)
}

/// Half go over UDP in fragments. The others go over TCP, and each of those is confirmed.
fn traffic(stream: &mut Stream, messages: u64, voice: u16) -> Result<()> {
    let (mut random, voice) = (Rng::with_seed(1), voice_packets(voice));
    let mut connections: Vec<Tcp> = (0..CONNECTIONS)
        .map(|number| stream.scene.connect(&format!("192.0.2.10:{}", 41_000 + number), NODES[1]))
        .collect();
    for number in 0..messages {
        let text: Vec<_> =
            (0..random.usize(3..22)).map(|_| WORDS[random.usize(..WORDS.len())]).collect();
        let [from, to] = [(); 2].map(|()| format!("unit-{}", random.u32(..USERS)));
        let sds = Sds {
            time: stream.scene.unix_time(),
            ..Sds::new(number, &text.join(" ")).between(&from, &to)
        };
        if number % 2 == 0 {
            let [request, answer] = exchange("UDP", &sds.from, &sds.to, sds.parts(), &mut random);
            for fragment in
                net::fragments(&net::udp(NODES[0], NODES[1], &request), number as u16, 1448)
            {
                stream.scene.push(fragment);
            }
            stream.scene.udp(NODES[1], NODES[0], &answer);
        } else {
            let (sds, tcp) =
                (sds.asking(DELIVERY), &mut connections[random.usize(..usize::from(CONNECTIONS))]);
            let [request, answer] = exchange("TCP", &sds.from, &sds.to, sds.parts(), &mut random);
            stream.scene.send(tcp, 0, &request).send(tcp, 1, &answer);
            let notification = vec![(SIGNALLING, sds.notification(DELIVERED, &to))];
            let [request, answer] = exchange("TCP", &sds.to, &sds.from, notification, &mut random);
            stream.scene.send(tcp, 1, &request).send(tcp, 0, &answer);
        }
        voice.iter().for_each(|packet| _ = stream.scene.push(packet.clone()));
        stream.flush()?;
    }
    Ok(())
}

/// A MESSAGE and its answer.
fn exchange(
    transport: &str,
    from: &str,
    to: &str,
    bodies: Vec<Part>,
    random: &mut Rng,
) -> [Vec<u8>; 2] {
    let (client, device, cell) = (id_text(random.u128(..)), random.u8(..), random.u16(..400));
    let [hop, first_hop, tag, call, charging, boundary] =
        [(); 6].map(|()| format!("{:012x}", random.u64(..) >> 16));
    let info = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?><mcdatainfo xmlns=\"urn:3gpp:ns:mcdataInfo:1.0\"><mcdata-Params>\
         <request-type>one-to-one-sds</request-type>\
         <mcdata-calling-user-id type=\"Normal\"><mcdataURI>{from}</mcdataURI></mcdata-calling-user-id>\
         <mcdata-client-id type=\"Normal\"><mcdataString>urn:uuid:{client}</mcdataString></mcdata-client-id>\
         </mcdata-Params></mcdatainfo>"
    );
    let list = format!(
        "<resource-lists xmlns=\"urn:ietf:params:xml:ns:resource-lists\"><list><entry uri=\"{to}\"/></list></resource-lists>"
    );
    let xml = [
        ("application/vnd.3gpp.mcdata-info+xml", info.into()),
        ("application/resource-lists+xml", list.into()),
    ];
    let part = |(media_type, content): Part| {
        octets![format!("--{boundary}\r\nContent-Type: {media_type}\r\n\r\n"), content, "\r\n"]
    };
    let body = octets![
        xml.into_iter().chain(bodies).flat_map(part).collect::<Vec<_>>(),
        format!("--{boundary}--\r\n")
    ];
    let service = uri("sds-service");
    let shared = format!(
        "Via: SIP/2.0/{transport} 192.0.2.5:5060;rport;branch=z9hG4bK{hop}\r\n\
         Via: SIP/2.0/TCP 10.8.{device}.2:6200;branch=z9hG4bK{first_hop};rport\r\n\
         From: <{from}>;tag={tag}\r\nTo: <{service}>\r\nCall-ID: {call}\r\nCSeq: 1 MESSAGE\r\n"
    );
    let head = format!(
        "MESSAGE {service} SIP/2.0\r\n{shared}Max-Forwards: 68\r\n\
         Route: <sip:serving.core.mc.example:5080;lr>, <sip:application.mc.example;lr>\r\n\
         P-Asserted-Identity: <{from}>\r\n\
         P-Charging-Vector: icid-value={charging}{call};orig-ioi=mc.example\r\n\
         P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=001010002{cell:07x}\r\n\
         User-Agent: sdsdump-benchmark\r\n\
         Accept-Contact: *;+g.3gpp.mcdata.sds;require;explicit\r\n\
         P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds\r\n\
         Content-Type: multipart/mixed;boundary={boundary}\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    [octets![head, body], format!("SIP/2.0 200 OK\r\n{shared}Content-Length: 0\r\n\r\n").into()]
}
