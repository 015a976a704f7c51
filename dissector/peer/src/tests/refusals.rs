//! The server against requests that are written out by hand.

use mcdata_codec::mime;
use testkit::mcdata::{MULTIPART, multipart};

use super::lab::{Lab, SERVICE, sip};
use super::*;

const ACCEPT: &str = "Accept-Contact: *;+g.3gpp.icsi-ref=\
                      \"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds\";require;explicit\r\n";

type Part = (&'static str, Vec<u8>);

struct Bench {
    server: Server,
    requests: u32,
    /// The requests that the server sent for the last of ours.
    forwarded: Vec<String>,
}

fn info(parameters: &str) -> Part {
    let text = format!(
        "<mcdatainfo xmlns='urn:3gpp:ns:mcdataInfo:1.0'><mcdata-Params>{parameters}</mcdata-Params></mcdatainfo>"
    );
    (mime::INFO, text.into())
}

fn element(name: &str, uri: &str) -> String {
    format!("<mcdata-{name} type='Normal'><mcdataURI>{uri}</mcdataURI></mcdata-{name}>")
}

fn list(names: &[&str]) -> Part {
    let entries: String =
        names.iter().map(|name| format!("<entry uri='{}'/>", uri(name))).collect();
    (
        mime::RESOURCE_LISTS,
        format!("<resource-lists><list>{entries}</list></resource-lists>").into(),
    )
}

fn with_sds(mut parts: Vec<Part>, text: &str) -> Vec<Part> {
    let sds = Sds::new(1, text).asking(DELIVERY);
    parts.extend([(mime::SIGNALLING, sds.signalling()), (mime::PAYLOAD, sds.data())]);
    parts
}

fn to_users(names: &[&str], text: &str) -> Vec<Part> {
    with_sds(vec![info("<request-type>one-to-one-sds</request-type>"), list(names)], text)
}

fn to_group(group: &str, text: &str) -> Vec<Part> {
    with_sds(
        vec![info(&format!(
            "<request-type>group-sds</request-type>{}",
            element("request-uri", group)
        ))],
        text,
    )
}

impl Bench {
    fn new(profile: &'static str, policy: Policy, registered: &[&str]) -> Self {
        let server = Lab { profile, ..Lab::default() }.server_with(policy);
        let mut bench = Self { server, requests: 0, forwarded: Vec::new() };
        for name in registered {
            assert_eq!(
                bench.ask("REGISTER sip:x", name, "Contact: <sip:192.0.2.2>\r\n", &[]),
                "200"
            );
        }
        bench
    }

    /// The status, and the code in the Warning if there is one.
    fn ask(&mut self, start: &str, from: &str, headers: &str, parts: &[Part]) -> String {
        self.requests += 1;
        let (number, from, method) = (self.requests, uri(from), start.split(' ').next().unwrap());
        let body = if parts.is_empty() { Vec::new() } else { multipart(parts) };
        let head = format!(
            "{start} SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.2;branch=z9hG4bK{number}\r\n\
             From: <{from}>;tag=1\r\nTo: <{from}>\r\nCall-ID: {number}\r\nCSeq: 1 {method}\r\n\
             {headers}Content-Type: {MULTIPART}\r\n\r\n"
        );
        let mut turn = Turn { now: world::START, outputs: Vec::new() };
        let octets = &[head.as_bytes(), &body].concat();
        self.server.handle(Input::Datagram { src: sip(1), dst: sip(0), octets }, &mut turn);
        let text = |output| match output {
            Output::Datagram { octets, .. } => Some(String::from_utf8_lossy(&octets).into_owned()),
            _ => None,
        };
        self.forwarded = turn.outputs.into_iter().filter_map(text).collect();
        let response = self.forwarded.remove(0);
        let warning = response.split_once("\r\nWarning: 399 192.0.2.1 \"");
        let code = warning.and_then(|(_, text)| text[..3].parse::<u16>().ok());
        code.map_or(response[8..11].into(), |code| format!("{} {code}", &response[8..11]))
    }

    fn send(&mut self, from: &str, parts: &[Part]) -> String {
        self.ask(&format!("MESSAGE {SERVICE}"), from, ACCEPT, parts)
    }

    fn publish(&mut self, from: &str, headers: &str, parts: &[Part]) -> String {
        self.ask(&format!("PUBLISH {SERVICE}"), from, headers, parts)
    }

    fn affiliate(&mut self, name: &str) {
        let pidf = format!(
            "<presence><tuple id='c'><status><m:affiliation group='{}'/></status></tuple></presence>",
            uri("crew")
        );
        assert_eq!(
            self.publish(name, "Event: presence\r\n", &[("application/pidf+xml", pidf.into())]),
            "200"
        );
    }
}

#[test]
fn each_fault_of_an_sds_has_its_status_and_warning_code() {
    let limits = "limits = { signalling_plane = 8, one_to_one = 6, group = 4 }";
    let (mut bench, crew) = (Bench::new(limits, Policy::default(), &["alice", "bob"]), uri("crew"));
    let encrypted = info("<mcdata-request-uri type='Encrypted'/>");
    let mut cut_short = to_users(&["bob"], "Hi");
    cut_short[2].1.truncate(10);
    for (from, parts, expected) in [
        ("carol", to_users(&["bob"], "Hi"), "404 141"),
        ("alice", to_users(&["carol"], "Hi"), "404 141"),
        ("alice", to_users(&[], "Hi"), "403 204"),
        ("alice", to_users(&["bob", "carol"], "Hi"), "403 204"),
        ("alice", to_users(&["bob"], "Hi")[..3].into(), "403 199"),
        ("alice", to_users(&["bob"], "Hi")[1..].into(), "403 199"),
        ("alice", to_users(&["bob"], "1234567"), "403 218"),
        ("alice", to_users(&["bob"], "123456789"), "403 203"),
        ("alice", cut_short, "403 223"),
        (
            "alice",
            with_sds(vec![info("<request-type>ad-hoc-group-sds</request-type>")], "Hi"),
            "403 240",
        ),
        ("alice", with_sds(vec![encrypted], "Hi"), "403 140"),
        ("alice", with_sds(vec![info("<unclosed>")], "Hi"), "400"),
        ("alice", to_group("sip:other@x", "Hi"), "404 163"),
        ("alice", to_group("sip:empty@x", "Hi"), "403 116"),
        ("alice", to_group(&crew, "Hi"), "403 120"),
    ] {
        assert_eq!((bench.send(from, &parts), bench.forwarded.len()), (expected.into(), 0));
    }
    assert_eq!(
        bench.ask("MESSAGE sip:bob@x", "alice", ACCEPT, &to_users(&["bob"], "Hi")),
        "404 142"
    );
    assert_eq!(
        bench.ask(&format!("MESSAGE {SERVICE}"), "alice", "", &to_users(&["bob"], "Hi")),
        "403"
    );
    bench.affiliate("alice");
    assert_eq!(bench.send("alice", &to_group(&crew, "Hi")), "403 198");
    bench.affiliate("bob");
    assert_eq!(bench.send("alice", &to_group(&crew, "12345")), "403 217");
    assert_eq!(
        (bench.send("alice", &to_group(&crew, "1234")), bench.forwarded.len()),
        ("202".into(), 1)
    );
    assert_eq!(bench.publish("bob", "Event: presence\r\nExpires: 0\r\n", &[]), "200");
    assert_eq!(bench.send("alice", &to_group(&crew, "Hi")), "403 198");
}

#[test]
fn a_notification_needs_a_target_a_member_and_a_message() {
    let mut bench = Bench::new("", Policy::default(), &["alice", "bob", "carol"]);
    let notification = |parameters: &str, names: &[&str]| {
        vec![
            info(parameters),
            list(names),
            (mime::SIGNALLING, Sds::new(1, "").notification(2, "bob")),
        ]
    };
    assert_eq!(bench.send("bob", &notification("", &["alice"])), "403 216");
    assert_eq!(bench.send("alice", &to_users(&["bob"], "Hi")), "202");
    assert_eq!(bench.send("bob", &notification("", &[])), "403 145");
    assert_eq!(
        bench.send("bob", &notification(&element("calling-group-id", "sip:empty@x"), &["alice"])),
        "403 116"
    );
    assert_eq!(bench.send("carol", &notification("", &["alice"])), "403 216");
    assert_eq!(bench.send("bob", &notification("", &["alice"])), "202");
    let notifier = element("calling-user-id", &uri("bob")).replace('\'', "\"");
    assert!(
        bench.forwarded[0].starts_with(&format!("MESSAGE {} ", uri("alice")))
            && bench.forwarded[0].contains(&notifier)
    );
}

#[test]
fn an_access_token_authorises_and_names_the_user() {
    let policy = Policy { needs_authorisation: true, ..Policy::default() };
    let mut bench = Bench::new("", policy, &["alice", "bob"]);
    // The claims are {"mcdata_id":"sip:a@y"}.
    let token = "<mcdata-access-token><mcdataString>e30.eyJtY2RhdGFfaWQiOiJzaXA6YUB5In0.c2ln</mcdataString></mcdata-access-token>";
    assert_eq!(bench.send("alice", &to_users(&["bob"], "Hi")), "404 141");
    assert_eq!(bench.publish("alice", "Event: poc-settings\r\n", &[info("")]), "403 101");
    assert_eq!(bench.publish("alice", "Event: poc-settings\r\nSIP-If-Match: x\r\n", &[]), "412");
    assert_eq!(bench.publish("alice", "Event: other\r\n", &[]), "489");
    assert_eq!(bench.publish("alice", "Event: poc-settings\r\n", &[info(token)]), "200");
    assert_eq!(bench.send("alice", &to_users(&["bob"], "Hi")), "202");
    assert!(bench.forwarded[0].contains("<mcdataURI>sip:a@y</mcdataURI></mcdata-calling-user-id>"));
    assert_eq!(bench.ask("REGISTER sip:x", "alice", "Contact: *\r\nExpires: 0\r\n", &[]), "200");
    assert_eq!(bench.send("alice", &to_users(&["bob"], "Hi")), "404 141");
}

#[test]
fn users_devices_and_calls_are_capped() {
    let mut bench = Bench::new("", Policy::default(), &["alice"]);
    for port in 1..=20 {
        bench.ask("REGISTER sip:x", "bob", &format!("Contact: <sip:192.0.2.2:{port}>\r\n"), &[]);
    }
    assert_eq!(
        (bench.send("alice", &to_users(&["bob"], "Hi")), bench.forwarded.len()),
        ("202".into(), 16)
    );
    let sdp = "m=message 9 TCP/MSRP *\r\na=path:msrp://192.0.2.2:9/s;tcp\r\n";
    let parts = [
        ("application/sdp", sdp.into()),
        info("<request-type>one-to-one-sds</request-type>"),
        list(&["alice"]),
    ];
    let trying = (0..300)
        .filter(|_| bench.ask(&format!("INVITE {SERVICE}"), "bob", ACCEPT, &parts) == "100");
    assert_eq!(trying.count(), 256);
    let register = |number: &u32| {
        bench.ask("REGISTER sip:x", &format!("u{number}"), "Contact: <sip:h>\r\n", &[]) == "200"
    };
    assert_eq!((0..10_010).filter(register).count(), 9998);
}
