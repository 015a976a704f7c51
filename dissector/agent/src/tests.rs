//! The agent on a simulated clock, against messages written out from RFC 3261.

use std::net::SocketAddr;
use std::time::Duration;

use base::{Secret, Timestamp};
use signalling::sip::message::Message;

use crate::*;

const OWN: &str = "192.0.2.1:5060";
const OTHER: &str = "192.0.2.2:5062";
const STREAM: ConnectionId = ConnectionId::Accepted(1);

fn address(text: &str) -> SocketAddr {
    text.parse().unwrap()
}

struct Bench {
    agent: Agent,
    millis: u64,
}

impl Bench {
    fn new() -> Self {
        let endpoint = Endpoint {
            listening: vec![(Transport::Udp, address(OWN))],
            advertised: None,
            route: Box::new(|_| address(OWN).ip()),
        };
        let caps = Caps { headers: 1000, message: 1000, reassembly: 10_000 };
        let credentials = Credentials { user: "al".into(), password: Secret(b"secret".into()) };
        let mut counter = 0u128;
        let random = move || {
            counter += 1;
            counter.to_le_bytes()
        };
        let timeout = Duration::from_secs(60);
        Self { agent: Agent::new(endpoint, caps, Some(credentials), timeout, random), millis: 0 }
    }

    fn ask(&mut self, method: &str, transport: Transport) {
        let request = Message::request(method, "sip:b@x")
            .with("From", "<sip:a@x>;tag=a")
            .with("To", "<sip:b@x>")
            .with("Call-ID", "c")
            .with("CSeq", format!("1 {method}"));
        let contact = Contact { user: "a".into(), parameters: String::new() };
        self.agent.request(request, Flow::new(transport, address(OTHER)), Some(contact));
    }

    fn hear(&mut self, text: impl AsRef<[u8]>) {
        self.agent.datagram(address(OTHER), address(OWN), text.as_ref());
    }

    fn sent(&mut self) -> Vec<Message> {
        let message = |action| match action {
            Action::Datagram(_, octets) | Action::Write(_, octets) => {
                Message::parse_head(&octets).map(|(message, _)| message)
            }
            _ => None,
        };
        self.agent.take_actions().into_iter().filter_map(message).collect()
    }

    /// When something is sent, in milliseconds, until no timer is left.
    fn times(&mut self) -> Vec<u64> {
        let mut times = Vec::new();
        loop {
            times.extend(self.sent().iter().map(|_| self.millis));
            let Some(deadline) = self.agent.deadline() else { return times };
            self.millis = deadline.since(Timestamp::default()).as_millis() as u64;
            self.agent.advance(deadline);
        }
    }

    fn events(&mut self) -> Vec<Event> {
        std::iter::from_fn(|| self.agent.next_event()).collect()
    }

    fn incoming(&mut self) -> Box<Incoming> {
        match self.agent.next_event() {
            Some(Event::Request(incoming)) => incoming,
            other => panic!("{other:?}"),
        }
    }

    fn cause(&mut self) -> String {
        let cause = |event| match event {
            Event::Ended(_, Err(failure)) => Some(failure.cause),
            _ => None,
        };
        self.events().into_iter().filter_map(cause).collect()
    }
}

fn request(method: &str, to_tag: &str) -> String {
    format!(
        "{method} sip:a@x SIP/2.0\r\nVia: SIP/2.0/UDP h.example:7;branch=z9hG4bK1;rport\r\n\
         From: <sip:b@x>;tag=b\r\nTo: <sip:a@x>{to_tag}\r\nCall-ID: c\r\nCSeq: 1 {method}\r\n\
         Content-Length: 0\r\n\r\n"
    )
}

fn statuses(messages: &[Message]) -> Vec<u16> {
    messages.iter().filter_map(Message::status).collect()
}

fn methods(messages: &[Message]) -> Vec<&str> {
    messages.iter().map(Message::method).collect()
}

#[test]
fn requests_are_repeated_by_timers_e_and_a() {
    for (method, expected) in [
        (
            "MESSAGE",
            &[0, 500, 1500, 3500, 7500, 11_500, 15_500, 19_500, 23_500, 27_500, 31_500][..],
        ),
        ("INVITE", &[0, 500, 1500, 3500, 7500, 15_500, 31_500]),
    ] {
        let mut bench = Bench::new();
        bench.ask(method, Transport::Udp);
        assert_eq!(bench.times(), expected);
        assert!(bench.cause().contains("no answer"));
    }
}

#[test]
fn a_stream_carries_a_request_once_from_the_connections_own_address() {
    let (mut bench, id) = (Bench::new(), ConnectionId::Opened(1));
    bench.ask("MESSAGE", Transport::Tls);
    assert!(matches!(bench.agent.take_actions()[..], [Action::Connect(own, _)] if own == id));
    bench.agent.connected(id, address("192.0.2.1:40000"), address(OTHER));
    bench.agent.advance(Timestamp::default() + Duration::from_secs(20));
    let [sent] = &bench.sent()[..] else { panic!() };
    assert_eq!(sent.header("Contact"), Some("<sip:a@192.0.2.1:40000;transport=tls>"));
    bench.agent.closed(id, "reset");
    assert_eq!(bench.cause(), "192.0.2.2:5062: reset");
}

#[test]
fn a_challenge_is_answered_once_and_again_only_if_it_was_stale() {
    let mut bench = Bench::new();
    bench.ask("REGISTER", Transport::Udp);
    for (number, stale) in [(1, false), (2, true), (3, false)] {
        let sent = bench.sent().remove(0);
        assert_eq!(
            (sent.cseq().unwrap().0, sent.header("Authorization").is_some()),
            (number, number > 1)
        );
        let response = sent
            .response(401, "t")
            .with("WWW-Authenticate", "Digest realm=\"x\", nonce=\"n\", algorithm=AKAv1-MD5")
            .with("WWW-Authenticate", format!("Digest realm=\"x\", nonce=\"n\", stale={stale}"));
        bench.hear(response.to_bytes());
    }
    assert_eq!(bench.cause(), "SIP 401 Refused: the password of `al` was not accepted");
}

#[test]
fn each_2xx_is_acknowledged_along_the_route_and_a_second_fork_is_ended() {
    let mut bench = Bench::new();
    bench.ask("INVITE", Transport::Udp);
    let invite = bench.sent().remove(0);
    for tag in ["first", "first", "second"] {
        let response = (invite.response(200, tag).with("Contact", "<sip:b@198.51.100.1>"))
            .with("Record-Route", "<sip:far;lr>, <sip:near;lr>");
        bench.hear(response.to_bytes());
    }
    let sent = bench.sent();
    assert_eq!(methods(&sent), ["ACK", "ACK", "ACK", "BYE"]);
    assert_eq!((sent[0].uri(), sent[3].tag("To")), ("sip:b@198.51.100.1", Some("second")));
    assert_eq!(sent[0].list("Route").collect::<Vec<_>>(), ["<sip:near;lr>", "<sip:far;lr>"]);
    assert!(matches!(bench.events()[..], [Event::Ended(_, Ok(_))]));
}

#[test]
fn an_invite_that_rings_for_too_long_is_cancelled() {
    let mut bench = Bench::new();
    bench.ask("INVITE", Transport::Udp);
    let invite = bench.sent().remove(0);
    bench.hear(invite.response(180, "t").to_bytes());
    bench.agent.advance(Timestamp::default() + Duration::from_secs(32));
    bench.hear(invite.response(487, "t").to_bytes());
    let sent = bench.sent();
    assert_eq!(methods(&sent), ["CANCEL", "ACK"]);
    assert!(sent.iter().all(|own| own.via() == invite.via()));
    assert_eq!(bench.events().len(), 1);
}

#[test]
fn a_copy_gets_the_same_answer_until_the_transaction_is_forgotten() {
    let mut bench = Bench::new();
    bench.hear(request("MESSAGE", ""));
    let incoming = bench.incoming();
    bench.agent.respond(&incoming, &bench.agent.response(&incoming, 202));
    bench.hear(request("MESSAGE", ""));
    let sent = bench.sent();
    assert_eq!((statuses(&sent), bench.events().len()), (vec![202, 202], 0));
    assert!(sent[1].via().unwrap().ends_with(";received=192.0.2.2;rport=5062"));
    bench.agent.advance(Timestamp::default() + Duration::from_secs(33));
    bench.hear(request("MESSAGE", ""));
    assert_eq!(bench.events().len(), 1);
}

#[test]
fn a_2xx_is_repeated_until_its_ack() {
    for is_acknowledged in [true, false] {
        let mut bench = Bench::new();
        bench.hear(request("INVITE", ""));
        let incoming = bench.incoming();
        let response = bench.agent.response(&incoming, 200);
        bench.agent.respond(&incoming, &response);
        if is_acknowledged {
            bench.hear(request("ACK", &format!(";tag={}", response.tag("To").unwrap())));
        }
        let expected = if is_acknowledged { (1, 0) } else { (11, 1) };
        assert_eq!((bench.times().len(), bench.events().len()), expected);
    }
}

#[test]
fn a_malformed_request_is_refused_or_dropped_and_always_told() {
    for (old, new, answer, cause) in [
        ("Call-ID: c\r\n", "", Some(400), "no Call-ID"),
        ("1 MESSAGE", "1 INVITE", Some(400), "another method"),
        ("Length: 0", "Length: 9", Some(400), "shorter than"),
        ("Length: 0", "Length: -1", Some(400), "not a number"),
        ("Length: 0\r\n\r\n", "Length: 1\r\n\r\nx", Some(400), "no Content-Type"),
        ("Call-ID", "Require: 100rel\r\nCall-ID", Some(420), "requires 100rel"),
        ("Via: SIP/2.0/UDP h.example:7", "Via: x", None, "no Via"),
        ("SIP/2.0\r\nVia", "HTTP/1.1\r\nVia", None, "not SIP"),
    ] {
        let mut bench = Bench::new();
        bench.hear(request("MESSAGE", "").replace(old, new));
        assert_eq!(statuses(&bench.sent()).pop(), answer, "{cause}");
        assert!(
            matches!(&bench.events()[..], [Event::Trouble(text)] if text.contains(cause)),
            "{cause}"
        );
    }
}

#[test]
fn a_stream_is_framed_wherever_it_is_cut() {
    let body = "Content-Type: a/b\r\nContent-Length: 6\r\n\r\n\r\n\r\nab";
    let first = request("MESSAGE", "").replace("Content-Length: 0\r\n\r\n", body);
    let stream = format!("\r\n{first}{}", request("OPTIONS", ""));
    for size in 1..stream.len() {
        let mut bench = Bench::new();
        bench.agent.connected(STREAM, address(OWN), address(OTHER));
        stream.as_bytes().chunks(size).for_each(|piece| bench.agent.data(STREAM, piece));
        assert_eq!(bench.incoming().message.body, "\r\n\r\nab");
        assert_eq!(bench.incoming().message.method(), "OPTIONS");
    }
}

#[test]
fn connections_are_capped_and_closed_when_they_overflow_or_stall() {
    let closed = |bench: &mut Bench| {
        let actions = bench.agent.take_actions();
        actions.iter().filter(|action| matches!(action, Action::Close(_))).count()
    };
    let mut bench = Bench::new();
    for number in 0..260 {
        bench.agent.connected(ConnectionId::Accepted(number), address(OWN), address(OTHER));
    }
    assert_eq!(closed(&mut bench), 4);
    bench
        .agent
        .data(STREAM, request("MESSAGE", "").replace("Length: 0", "Length: 1001").as_bytes());
    assert_eq!(statuses(&bench.sent()), [413]);
    bench.agent.data(ConnectionId::Accepted(2), &[b'A'; 1001]);
    assert_eq!(closed(&mut bench), 1);
    bench.agent.data(ConnectionId::Accepted(3), request("OPTIONS", "").as_bytes());
    bench.agent.advance(Timestamp::default() + Duration::from_secs(60));
    assert_eq!(closed(&mut bench), 253);
}

#[test]
fn no_damage_to_a_request_causes_a_panic() {
    let whole = request("INVITE", ";tag=\"é\\").into_bytes();
    let (mut bench, mut told) = (Bench::new(), 0);
    for at in 0..whole.len() {
        for octet in [0, b' ', b'\n', b'"', b'<', b';', b',', b':', 0xff] {
            let mut damaged = whole.clone();
            damaged[at] = octet;
            bench.hear(&damaged);
            bench.hear(&damaged[..=at]);
            told += bench.events().len();
        }
    }
    assert!(told > 9 * whole.len());
}
