//! Link layers, tunnels, fragments, and SIP over UDP.

use testkit::tunnel;

use crate::*;

const V6: [&str; 2] = ["[2001:db8::1]:5060", "[2001:db8::2]:5060"];

fn packets(packets: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    scene(|scene| packets.into_iter().for_each(|packet| _ = scene.push(packet))).pcap()
}

#[test]
fn the_documented_tunnel_is_the_whole_file() {
    let [page, file] = ["../docs/architecture.md", "../dissector/packets/src/net/tunnel/vxlan.rs"]
        .map(|name| String::from_utf8(read(name)).unwrap());
    assert!(page.contains(&format!("```rust\n{file}```")));
}

#[test]
fn every_link_type_with_both_ip_versions() {
    for [src, dst] in [[A, B], V6] {
        let packet = net::udp(src, dst, &sip(1));
        let (macs, ether_type) = ([2; 12], &file::ethernet(&packet)[12..14]);
        let ppp = tunnel::ppp(&packet);
        for (link_type, frame) in [
            (1, octets![macs, [0x81, 0, 0, 5], ether_type, packet, [0xAA; 4]]),
            (1, octets![macs, [0x88, 0xA8, 0, 4, 0x81, 0, 0, 5], ether_type, packet]),
            (1, octets![macs, [0x88, 0x47, 0, 1, 1, 64], packet]),
            (1, octets![macs, [0x88, 0x64, 0x11, 0, 0, 1], (ppp.len() as u16).to_be_bytes(), ppp]),
            (0, octets![[2, 0, 0, 0], packet]),
            (108, octets![[0, 0, 0, 24], packet]),
            (101, packet.clone()),
            (9, octets![[0xFF, 0x03], ppp]),
            (113, octets![[0, 0, 3, 4, 0, 6], [0; 8], ether_type, packet]),
            (276, octets![ether_type, [0, 0, 0, 0, 0, 1, 0xFF, 0xFE, 0, 0], [0; 8], packet]),
            (252, octets![[0, 12, 0, 4], "ip", [0; 6], packet]),
        ] {
            let record = list(octets![
                file::pcap_header(link_type),
                file::pcap_record(0, &frame, usize::MAX)
            ])
            .one();
            assert_eq!(
                (&record["src"], &record["dst"]),
                (&json!(src), &json!(dst)),
                "link type {link_type}"
            );
        }
    }
}

#[test]
fn an_exported_pdu_takes_its_endpoints_from_the_tags() {
    let tags = octets![
        [0, 12, 0, 4],
        "sip",
        [0],
        [0, 20, 0, 4, 192, 0, 2, 1, 0, 21, 0, 4, 192, 0, 2, 2],
        [0, 25, 0, 4, 0, 0, 0x13, 0xC4],
        [0; 4]
    ];
    assert_eq!(
        list(octets![
            file::pcap_header(252),
            file::pcap_record(0, &octets![tags, sip(1)], usize::MAX)
        ])
        .one()["src"],
        A
    );
}

#[test]
fn every_pair_of_tunnels_is_named_outermost_first() {
    let pairs: Vec<_> = tunnel::ALL
        .iter()
        .flat_map(|outer| tunnel::ALL.iter().map(move |inner| (outer, inner)))
        .collect();
    let records = list(packets(
        pairs.iter().map(|(outer, inner)| outer.0(&inner.0(&net::udp(A, B, &sip(1))))),
    ))
    .records();
    assert_eq!((records.len(), &records[0]["teid"]), (pairs.len(), &json!(tunnel::TEID)));
    for (record, (outer, inner)) in records.iter().zip(pairs) {
        // An IP header directly inside ESP is its tunnel mode.
        let hidden = usize::from(outer.1[0].starts_with("esp") && inner.1 == ["ip-in-ip"]);
        assert_eq!(
            (&record["tunnels"], &record["src"]),
            (&json!([outer.1, &inner.1[hidden..]].concat()), &json!(A))
        );
    }
}

#[test]
fn fragments_inside_and_outside_a_tunnel_in_reverse() {
    for [src, dst] in [[A, B], V6] {
        let inner = net::fragments(&net::udp(src, dst, &sip(1)), 1, 400);
        let outer: Vec<_> = inner
            .iter()
            .zip(2..)
            .flat_map(|(packet, id)| net::fragments(&tunnel::gtp_u(packet), id, 256))
            .collect();
        let record = list(packets(outer.iter().rev().cloned())).one();
        assert_eq!(record["frames"], json!((1..=outer.len()).collect::<Vec<_>>()));
    }
}

#[test]
fn a_reused_fragment_id_does_not_join_two_datagrams() {
    for has_checksum in [true, false] {
        let [old, new] = [1, 2].map(|number| {
            let packet = net::udp(A, B, &sip(number));
            net::fragments(&if has_checksum { net::with_checksum(packet) } else { packet }, 9, 640)
        });
        for (stale, order) in [(1, [0, 1]), (1, [1, 0]), (0, [0, 1]), (0, [1, 0])] {
            let capture = scene(|scene| {
                scene.push(old[stale].clone()).wait(if has_checksum { 500 } else { 20_000 });
                order.into_iter().for_each(|index| _ = scene.push(new[index].clone()));
            });
            list(capture.pcap()).shows(&["2"], &["fragment-missing"]);
        }
    }
}

#[test]
fn slow_fragments_are_joined_where_the_checksum_agrees() {
    let pieces = net::fragments(&net::with_checksum(net::udp(A, B, &sip(1))), 9, 400);
    let capture =
        scene(|scene| pieces.into_iter().for_each(|piece| _ = scene.push(piece).wait(9000)));
    list(capture.pcap()).shows(&["1"], &[]);
}

#[test]
fn ciphertext_is_never_taken_for_null_encryption() {
    let mut random = fastrand::Rng::with_seed(1);
    let ran = list(packets((0..20_000).map(|_| {
        tunnel::raw_esp(&std::iter::repeat_with(|| random.u8(..)).take(64).collect::<Vec<_>>())
    })));
    ran.shows(&[], &["encrypted"]);
    assert!(ran.err.contains("passed over 20000 encrypted ESP"), "{}", ran.err);
}

#[test]
fn a_segment_seen_inside_and_outside_a_tunnel_is_one() {
    let inner = scene(|scene| {
        let mut tcp = scene.connect(CLIENT, B);
        scene.send(&mut tcp, 0, &octets![sip(1), sip(2), sip(3)]).close(&mut tcp);
    });
    list(packets(
        inner.packets.iter().flat_map(|packet| [tunnel::gtp_u(&packet.ip), packet.ip.clone()]),
    ))
    .shows(&["1", "2", "3"], &[]);
}

#[test]
fn sip_quoted_in_an_icmp_error_is_no_message() {
    list(packets([net::ip(B, A, 1, &octets![[3, 3], [0; 6], net::udp(A, B, &sip(1))])]))
        .shows(&[], &[]);
}

#[test]
fn a_retransmission_says_which_frame_it_repeats() {
    let records = list(packets([1, 2, 1].map(|number| net::udp(A, B, &sip(number))))).records();
    assert_eq!(
        records.iter().map(|record| record["repeats"].as_u64()).collect::<Vec<_>>(),
        [None, None, Some(1)]
    );
}

#[test]
fn compact_folded_and_latin_1_headers_with_a_gzip_body_on_any_port() {
    let body = gzip(&multipart(&Sds::new(1, "packed").parts()));
    let head = format!(
        "t: <sip:b@x>\r\nc: multipart/mixed;\r\n boundary=\"b0undary\"\r\ne: gzip\r\nl: {}\r\n\r\n",
        body.len()
    );
    let message =
        octets![b"MESSAGE sip:b@x SIP/2.0\r\nf: \"J\xf6rg\" <sip:a@x>;tag=1\r\n", head, body];
    let record = list(packets([net::udp("192.0.2.1:31000", "192.0.2.2:53", &message)])).one();
    assert_eq!(
        ["/sender", "/recipient", "/payloads/0/text"].map(|key| each([&record], key).concat()),
        ["sip:a@x", "sip:b@x", "packed"]
    );
}

#[test]
fn parties_come_from_elements_in_the_right_namespace_and_no_token_is_shown() {
    let info = r#"<m:mcdatainfo xmlns:m="urn:3gpp:ns:mcdataInfo:1.0" xmlns:o="urn:other"><m:mcdata-Params>
        <m:mcdata-access-token><m:mcdataString>s3cret</m:mcdataString></m:mcdata-access-token>
        <o:mcdata-calling-user-id>sip:decoy@x</o:mcdata-calling-user-id><!-- <m:mcdata-calling-user-id> -->
        <m:mcdata-calling-user-id><m:mcdataURI> sip:r&amp;d@x </m:mcdataURI></m:mcdata-calling-user-id>
        <m:mcdata-calling-group-id><m:mcdataURI><![CDATA[sip:g@x]]></m:mcdataURI></m:mcdata-calling-group-id></m:mcdata-Params></m:mcdatainfo>"#;
    let parts =
        [vec![("application/vnd.3gpp.mcdata-info+xml", info.into())], Sds::new(1, "x").parts()]
            .concat();
    let capture =
        packets([net::udp(A, B, &Request::new("MESSAGE", "sip:psi@x", "sip:b@x", parts).octets())]);
    let record = list(&capture).one();
    assert_eq!((&record["sender"], &record["group"]), (&json!("sip:r&d@x"), &json!("sip:g@x")));
    assert!(
        ["-V --all -", "--json --all -"]
            .iter()
            .all(|line| !run(line, &capture).out.contains("s3cret"))
    );
}
