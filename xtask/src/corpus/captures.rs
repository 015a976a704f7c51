//! Small captures, each of one kind of trouble.

use testkit::file::{PcapNg, ethernet};
use testkit::mcdata::{DELIVERED, DELIVERY};
use testkit::msrp::Send;
use testkit::sip::Request;
use testkit::{START, Scene, Sds, net, octets, tunnel};

const A: &str = "192.0.2.1:5060";
const B: &str = "192.0.2.2:5060";

fn sip(number: u64) -> Vec<u8> {
    Request::sds(&Sds::new(number, &format!("message {number}"))).octets()
}

fn tunnels() -> Scene {
    let mut scene = Scene::default();
    for ((wrap, _), number) in tunnel::ALL.iter().zip(1..).take(7) {
        scene.push(wrap(&net::udp(A, B, &sip(number))));
    }
    scene
}

fn fragments() -> Scene {
    let mut scene = Scene::default();
    let inner =
        net::fragments(&net::udp("[2001:db8::1]:5060", "[2001:db8::2]:5060", &sip(1)), 1, 512);
    for (packet, id) in inner.iter().zip(2..) {
        net::fragments(&tunnel::gtp_u(packet), id, 400)
            .into_iter()
            .rev()
            .for_each(|fragment| _ = scene.push(fragment));
    }
    scene.push(net::fragments(&net::udp(A, B, &sip(2)), 9, 960).swap_remove(0));
    scene
}

fn tcp() -> Scene {
    let mut scene = Scene::default();
    let mut tcp = scene.connect("192.0.2.1:40000", B);
    tcp.segment_size = 600;
    scene.send(&mut tcp, 0, &octets![sip(1), "\r\n\r\n", sip(2), sip(3), sip(4)]).close(&mut tcp);
    (scene.packets[3].micros, scene.packets[4].micros) =
        (scene.packets[4].micros, scene.packets[3].micros);
    scene.packets.remove(7);
    scene
}

fn msrp() -> Scene {
    let (mut scene, near, far) = (Scene::default(), "192.0.2.1:40000", "192.0.2.2:2855");
    let mut tcp = scene.bind(near, far);
    let first = Sds::new(1, "interleaved with the next").asking(DELIVERY);
    let [one, two] =
        [&first, &Sds::new(2, "aborted")].map(|sds| Send::sds(near, far, sds).chunks(120));
    for chunk in
        [&one[0], &Send { flag: '#', ..two[0].clone() }].into_iter().chain(one[1..].iter().rev())
    {
        scene.msrp(&mut tcp, 0, chunk, "200 OK");
    }
    scene.msrp(
        &mut tcp,
        1,
        &Send::new(
            far,
            near,
            "n1",
            testkit::mcdata::SIGNALLING,
            first.notification(DELIVERED, "bob"),
        ),
        "200 OK",
    );
    scene
}

fn sctp_and_websocket() -> Scene {
    let (mut scene, one, three) = (Scene::default(), sip(1), sip(3));
    scene
        .push(net::sctp(
            A,
            B,
            &octets![net::sctp_data(8, 1, &one[500..]), net::sctp_data(9, 3, &sip(2))],
        ))
        .push(net::sctp(A, B, &net::sctp_data(7, 2, &one[..500])));
    let mut tcp = scene.upgrade("192.0.2.1:40000", "192.0.2.2:80");
    scene.send(
        &mut tcp,
        0,
        &octets![
            net::websocket(0x02, &three[..100]),
            net::websocket(0x89, b"ping"),
            net::websocket(0x80, &three[100..])
        ],
    );
    scene
}

fn sections() -> Vec<u8> {
    let (little, big) = (PcapNg { big_endian: false }, PcapNg { big_endian: true });
    let datagram = net::with_ttl(
        net::udp(
            "[fe80::1]:8809",
            "[ff02::7]:8809",
            &Sds::new(2, "all out").for_group("crew").off_network(),
        ),
        255,
    );
    octets![
        little.section(),
        little.interface(1, 9, 0),
        little.packet(0, START * 1_000_000_000, &ethernet(&net::udp(A, B, &sip(1)))),
        big.section(),
        big.interface(101, 0x8A, START),
        big.packet(0, 1536, &datagram),
    ]
}

pub fn all() -> Vec<(&'static str, Vec<u8>)> {
    let mut snapped = Scene::default();
    snapped.udp(A, B, &sip(1)).udp(A, B, &sip(2)).udp(A, B, &sip(3)).packets[0].snap_length = 1000;
    let damaged = snapped.pcap();
    vec![
        ("tunnels.pcap", tunnels().pcap()),
        ("fragments-nested-and-missing.pcap", fragments().pcap()),
        ("tcp-reordered-with-gap.pcap", tcp().pcap()),
        ("msrp-interleaved-and-aborted.pcap", msrp().pcap()),
        ("sctp-and-websocket.pcap", sctp_and_websocket().pcap()),
        ("two-sections.pcapng", sections()),
        ("snapped-and-cut-short.pcap", damaged[..damaged.len() - 700].into()),
    ]
}
