//! Each cap gives `limit-reached` with its name, and decoding goes on.

use testkit::tunnel;

use crate::*;

#[track_caller]
fn reaches(cap: &str, value: usize, build: impl FnOnce(&mut Scene)) {
    let capture = scene(build).udp(A, B, &sip(99)).pcap();
    let ran = with_profile(&format!("caps.{cap} = {value}"), "--json -", &capture);
    assert!(
        ran.out.contains(&format!("the cap `{cap}` ({value}) was reached"))
            && ran.texts().contains(&"99".into()),
        "{ran:?}"
    );
    assert!(!list(&capture).out.contains("limit-reached"));
}

fn large() -> Sds {
    Sds::new(1, &"x".repeat(9000))
}

fn over_tcp(scene: &mut Scene, octets: &[u8]) {
    let mut tcp = scene.connect(CLIENT, B);
    scene.send(&mut tcp, 0, octets);
}

fn with_part(scene: &mut Scene, part: Part) {
    scene.udp(A, B, &Request::carrying(&large(), [vec![part], large().parts()].concat()).octets());
}

#[test]
fn capture_record() {
    reaches("capture_record", 4000, |scene| _ = scene.udp(A, B, &Request::sds(&large()).octets()));
}

#[test]
fn headers() {
    reaches("headers", 2000, |scene| {
        over_tcp(
            scene,
            format!("OPTIONS sip:b SIP/2.0\r\n{}\r\n", "X: y\r\n".repeat(1000)).as_bytes(),
        )
    });
}

#[test]
fn message_on_every_carrier() {
    let (request, send) = (Request::sds(&large()).octets(), Send::sds(CLIENT, B, &large()));
    reaches("message", 4000, |scene| over_tcp(scene, &request));
    reaches("message", 4000, |scene| over_tcp(scene, &send.octets()));
    reaches("message", 4000, |scene| {
        over_tcp(scene, &send.chunks(1000).iter().flat_map(Send::octets).collect::<Vec<_>>())
    });
    reaches("message", 4000, |scene| {
        over_tcp(scene, &octets![net::WEBSOCKET_REQUEST, net::websocket(0x82, &request)])
    });
    reaches("message", 4000, |scene| {
        _ = scene.push(net::sctp(A, B, &net::sctp_data(1, 2, &request[..6000])))
    });
}

#[test]
fn inflated() {
    let message = octets![
        format!("MESSAGE sip:b SIP/2.0\r\ne: gzip\r\nc: {PAYLOAD}\r\n\r\n"),
        gzip(&large().data())
    ];
    reaches("inflated", 4000, |scene| _ = scene.udp(A, B, &message));
}

#[test]
fn tunnel_depth() {
    reaches("tunnel_depth", 2, |scene| {
        _ = scene.push((0..3).fold(net::udp(A, B, &sip(1)), |packet, _| tunnel::gtp_u(&packet)))
    });
}

#[test]
fn mime_depth() {
    reaches("mime_depth", 1, |scene| {
        with_part(scene, ("multipart/mixed;boundary=in", b"--in\r\n\r\nx\r\n--in--".into()))
    });
}

#[test]
fn xml_depth() {
    reaches("xml_depth", 8, |scene| {
        with_part(
            scene,
            ("application/resource-lists+xml", ("<a>".repeat(9) + &"</a>".repeat(9)).into()),
        )
    });
}

#[test]
fn open_fragments_and_reassembly() {
    let lone = |scene: &mut Scene| {
        (0..9).for_each(|id| {
            _ = scene.push(net::fragments(&net::udp(A, B, &sip(1)), id, 800).remove(0))
        })
    };
    reaches("open_fragments", 4, lone);
    reaches("reassembly", 4000, lone);
    reaches("reassembly", 4000, |scene| over_tcp(scene, &Request::sds(&large()).octets()));
}

#[test]
fn flows() {
    reaches("flows", 2, |scene| {
        for port in 1..=3 {
            let mut tcp = scene.connect(&format!("192.0.2.1:{port}"), B);
            scene.send(&mut tcp, 0, &sip(port));
        }
    });
}

#[test]
fn reordering() {
    reaches("reordering", 4000, |scene| {
        over_tcp(scene, &(0..20).flat_map(sip).collect::<Vec<_>>());
        scene.packets.remove(4);
    });
}
