//! Encrypted ESP.

use testkit::ipsec::{Association, Registration};
use testkit::security::noise;

use super::*;

const PROXY: &str = "192.0.2.2";

fn association(cipher: &'static str, length: usize, icv: usize) -> Association {
    Association {
        spi: 0xC001,
        cipher,
        key: octets![noise("a", 32), noise("b", 4)][..length].into(),
        icv,
    }
}

fn sealed(association: &Association, number: u64) -> Vec<u8> {
    association.protect(&net::udp(A, B, &sip(number)))
}

#[test]
fn each_cipher_opens_with_the_profiles_key_and_a_wrong_one_says_so() {
    for (cipher, length, icv) in [
        ("aes-cbc", 16, 12),
        ("aes-cbc", 32, 16),
        ("3des-cbc", 24, 12),
        ("aes-gcm", 20, 16),
        ("aes-gcm", 20, 8),
        ("aes-gcm", 36, 12),
    ] {
        let right = association(cipher, length, icv);
        let capture = scene(|scene| {
            _ = scene.push(sealed(&right, 1)).push(sealed(&right, 2)).udp(A, B, &sip(3))
        })
        .pcap();
        with_profile(&right.profile(), "--json -", &capture).shows(&["1", "2", "3"], &[]);
        let without_icv = right.profile().replace("icv_octets", "#");
        with_profile(&without_icv, "--json -", &capture).shows(&["1", "2", "3"], &[]);
        let wrong = Association { key: vec![7; length], ..right };
        with_profile(&wrong.profile(), "--json -", &capture)
            .shows(&["3"], &["wrong-key", "encrypted"]);
        list(&capture).shows(&["3"], &["encrypted"]);
    }
}

#[test]
fn a_bad_tag_or_a_cut_packet_is_told_and_the_next_is_read() {
    let gcm = association("aes-gcm", 20, 16);
    let mut capture =
        scene(|scene| (1..=4).for_each(|number| _ = scene.push(sealed(&gcm, number))));
    capture.packets[1].ip[100] ^= 1;
    capture.packets[2].snap_length = 200;
    let ran = with_profile(&gcm.profile(), "--json -", capture.pcap());
    ran.shows(&["1", "4"], &["wrong-key", "encrypted", "packet-truncated"]);
}

#[test]
fn tcp_over_ipv6_and_fragments_open_too() {
    let cbc = association("aes-cbc", 16, 12);
    let mut capture = scene(|scene| {
        let mut tcp = scene.connect("[2001:db8::1]:6100", "[2001:db8::2]:6101");
        tcp.segment_size = 300;
        scene.send(&mut tcp, 0, &sip(1));
    });
    capture.packets.iter_mut().for_each(|packet| packet.ip = cbc.protect(&packet.ip));
    net::fragments(&sealed(&cbc, 2), 7, 400)
        .into_iter()
        .for_each(|fragment| _ = capture.push(fragment));
    with_profile(&cbc.profile(), "--json -", capture.pcap()).shows(&["1", "2"], &[]);
}

#[test]
fn gmac_has_an_iv_before_its_clear_payload() {
    let inner = &net::udp(A, B, &sip(1))[20..];
    let esp = octets![
        [0, 0, 0xC0, 1, 0, 0, 0, 1],
        noise("iv", 8),
        inner,
        [1, 2, 2, 17],
        noise("icv", 16)
    ];
    list(scene(|scene| _ = scene.push(net::ip(A, B, 50, &esp))).pcap()).shows(&["1"], &[]);
}

/// A message each way, numbered from `first`.
fn talk(scene: &mut Scene, registration: &Registration, first: u64) {
    let (client, proxy) = (format!("{}:6100", registration.client), format!("{PROXY}:6101"));
    let [up, down] = registration.associations();
    scene.push(up.protect(&net::udp(&client, &proxy, &sip(first))));
    scene.push(down.protect(&net::udp(&proxy, &client, &sip(first + 1))));
}

#[test]
fn the_cores_challenge_opens_each_algorithm_in_any_order() {
    for ealg in ["aes-cbc", "des-ede3-cbc", "aes-gcm", "aes-gcm-us"] {
        let registration = Registration::new("alice", "192.0.2.10", PROXY, ealg);
        let mut capture = scene(|scene| registration.play(scene));
        talk(&mut capture, &registration, 1);
        list(capture.pcap()).shows(&["1", "2"], &[]);
        capture.packets.swap(1, 2);
        (capture.packets[1].micros, capture.packets[2].micros) = (1000, 2000);
        list(capture.pcap()).shows(&["1", "2"], &[]);
        capture.packets.remove(2);
        list(capture.pcap()).shows(&[], &["encrypted", "encrypted"]);
    }
}

#[test]
fn many_clients_may_choose_one_spi_and_a_later_challenge_brings_new_keys() {
    let client = |host: u64| Registration {
        client_spi: 10_000,
        ..Registration::new(&format!("user{host}"), &format!("192.0.2.{host}"), PROXY, "aes-cbc")
    };
    let mut capture = scene(|scene| (10..30).for_each(|host| client(host).play(scene)));
    talk(&mut capture, &client(10), 1);
    talk(&mut capture, &client(29), 3);

    let again = Registration {
        client_spi: 10_000,
        ..Registration::new("again", "192.0.2.10", PROXY, "aes-gcm")
    };
    let (start, [up, down]) = (capture.packets.len(), client(10).associations());
    again.play(&mut capture);
    for (index, association) in [(start, up), (start + 2, down)] {
        capture.packets[index].ip = association.protect(&capture.packets[index].ip);
    }
    talk(&mut capture, &again, 5);
    list(capture.pcap()).shows(&["1", "2", "3", "4", "5", "6"], &[]);
    let extract = run(&format!("- -w - --message-id {}", id_text(id(6))), capture.pcap());
    assert_eq!(list(extract.octets).texts(), ["6"]);
}

#[test]
fn a_tap_without_the_access_sides_registration_still_opens() {
    let registration = Registration::new("alice", "192.0.2.10", PROXY, "aes-cbc");
    let mut capture = scene(|scene| _ = scene.udp(A, B, &registration.messages()[1]));
    talk(&mut capture, &registration, 1);
    list(capture.pcap()).shows(&["1", "2"], &[]);
}

#[test]
fn an_association_that_cannot_be_used_is_refused_with_its_line() {
    let profile = association("aes-gcm", 20, 16).profile();
    for (from, to, cause) in [
        ("aes-gcm", "aes-cbc", "line 4: `key` has 20 octets; expected 16, 24 or 32"),
        ("aes-gcm", "chacha", "line 3: `cipher` is \"aes-cbc\""),
        ("0xc001", "'c001'", "line 2: `spi` is a whole number"),
        ("= 16", "= 4", "line 5: `icv_octets` is 8, 12 or 16"),
    ] {
        with_profile(&profile.replace(from, to), "decode", "0301").refuses(cause);
    }
}
