//! Identities in XML.

use testkit::sip::sdp;

use super::*;

fn parties(ran: &Ran) -> [String; 3] {
    let message = of_kind(ran, "message").pop().unwrap();
    ["/sender", "/recipient", "/group"].map(|key| each([&message], key).concat())
}

fn from_server(elements: &[String]) -> Vec<u8> {
    let parts = [vec![info("group-sds", elements)], Sds::new(1, "1").parts()].concat();
    Request::new("MESSAGE", SERVER_ID, &uri("bob"), parts).octets()
}

fn named(client: &Client) -> [String; 3] {
    [("calling-user-id", "alice"), ("request-uri", "bob"), ("calling-group-id", "team")]
        .map(|(element, name)| client.naming(element, &uri(name)))
}

#[test]
fn a_given_key_names_the_parties_once_its_owner_has_been_seen() {
    let bob = &LAB.clients[1];
    let profile = format!("[keys]\n{}", bob.csk.profile());
    let ran = with_profile(&profile, "decode --json", from_server(&named(bob)));
    ran.shows(&["1"], &[]);
    assert_eq!(parties(&ran), ["alice", "bob", "team"].map(uri));

    // Between servers the owner is the sending one, which may be known by its domain.
    let server =
        Client { id: "mc.example".into(), csk: Key::new(0x3000_0001), ..Client::new("", 1) };
    let profile = format!("[keys]\n{}", server.csk.profile());
    assert_eq!(
        parties(&with_profile(&profile, "decode --json", from_server(&named(&server)))),
        parties(&ran)
    );
    let stranger = Client { id: "other.example".into(), ..server };
    let closed = with_profile(&profile, "decode --json", from_server(&named(&stranger)));
    closed.shows(&["1"], &["protected", "key-missing"]);
    assert!(closed.out.contains("XML also needs"));
}

#[test]
fn without_its_key_a_party_is_not_guessed_and_a_group_is_still_one() {
    let ran = run("decode --json", from_server(&named(&LAB.clients[1])));
    ran.shows(&["1"], &["protected", "key-missing"]);
    assert_eq!(parties(&ran), [String::new(), uri("bob"), String::new()]);
    assert!(run("decode", from_server(&named(&LAB.clients[1]))).out.contains("to a group"));
}

#[test]
fn a_damaged_identity_gives_a_finding_and_the_others_are_read() {
    let bob = &LAB.clients[1];
    let [_, value] =
        bob.csk.cipher_value(&bob.id, &format!("<mcdataURI>{}</mcdataURI>", uri("team")));
    for (damaged, rule) in
        [(format!("AAAA{}", &value[4..]), "wrong-key"), ("?".into(), "protected")]
    {
        let elements = named(bob).map(|element| element.replace(&value, &damaged));
        let capture = scene(|scene| {
            bob.exchange(scene, &bob.authorisation(&LAB.kms));
            scene.udp(SERVER, &bob.address, &from_server(&elements));
        });
        let ran = with_keys("--json -", capture.pcap());
        ran.shows(&["1"], &[rule]);
        assert_eq!(parties(&ran), [uri("alice"), uri("bob"), String::new()]);
    }
}

#[test]
fn an_invite_names_the_parties_of_its_msrp_messages() {
    let (bob, sds) = (&LAB.clients[1], Sds::new(1, "1"));
    let offer = ("application/sdp", sdp(&testkit::msrp::path(CLIENT), "active", "sendonly").into());
    let capture = scene(|scene| {
        let parts = vec![offer, info("group-sds", &named(bob))];
        scene.udp(A, B, &Request::new("INVITE", SERVER_ID, &bob.id, parts).octets());
        let mut tcp = scene.bind(CLIENT, MSRP_SERVER);
        scene.msrp(&mut tcp, 0, &Send::sds(CLIENT, MSRP_SERVER, &sds), OK);
    });
    let opened =
        with_profile(&format!("[keys]\n{}", bob.csk.profile()), "--json -", capture.pcap());
    assert_eq!(parties(&opened), ["alice", "bob", "team"].map(uri));
    list(capture.pcap()).shows(&["1"], &["protected", "key-missing"]);
}

#[test]
fn an_extension_is_no_part_of_a_uri_in_clear_or_encrypted() {
    let (bob, value) = (&LAB.clients[1], format!("<mcdataURI>{}</mcdataURI>", uri("alice")));
    let extension = "<anyExt><mcdataString>engine 2</mcdataString> more</anyExt>";
    for content in [format!("{value}{extension}"), format!("{extension}\n {value}"), uri("alice")] {
        let name = "mcdata-calling-user-id";
        for element in
            [format!("<{name}>{content}</{name}>"), bob.csk.element(&bob.id, name, &content)]
        {
            let profile = format!("[keys]\n{}", bob.csk.profile());
            let ran = with_profile(&profile, "decode --json", from_server(&[element]));
            assert_eq!(parties(&ran)[0], uri("alice"), "{content}");
        }
    }
}
