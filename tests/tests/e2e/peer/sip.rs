//! SIP between peers, straight and through our own server.

use std::io::{Read, Write};
use std::net::{TcpStream, UdpSocket};
use std::time::Duration;

use super::running::*;
use crate::*;

fn server(folder: &Folder, rest: &str) -> Listener {
    Listener::start(folder, &format!("relay --as server sip://127.0.0.1:0{rest}"))
}

#[test]
fn each_kind_goes_through_the_server_over_udp_and_tcp() {
    for transport in ["", ";transport=tcp"] {
        let folder = folder();
        let server = server(&folder, &format!("{transport} -w server"));
        exchange_each_kind(&folder, &server.address, "--token-file token");
        let [_, told] = server.process.printed();
        assert!(told.contains("authenticates nobody") && !told.contains("warning"), "{told}");
        assert_eq!(recorded_outcome(&folder, "server"), "read".repeat(8));
        for name in ["a", "b", "server"] {
            let recorded = String::from_utf8_lossy(&folder.read(name)).into_owned();
            assert!(
                recorded.contains("mcdata-access-token") && !recorded.contains("t0ken"),
                "{name}"
            );
        }
    }
}

#[test]
fn a_listener_takes_each_kind_straight_from_a_sender_over_ipv4_and_ipv6() {
    for host in
        ["127.0.0.1", "[::1]"].iter().filter(|host| UdpSocket::bind(format!("{host}:0")).is_ok())
    {
        let folder = folder();
        let listener = Listener::start(
            &folder,
            &format!("listen sip://{host}:0 --id sip:b@x --count 4 -w heard"),
        );
        let other =
            run(&format!("send {} --from sip:a@x --to sip:c@x --text Hi", listener.address), "");
        assert!(other.status == 1 && other.out.contains("it is for sip:c@x"), "{other:?}");
        for how in [
            "--text Hi",
            "--text Hi --media-plane",
            "--text Hi --media-plane --role active",
            "--session",
        ] {
            let sent = folder.run(
                &format!("send {} {PARTIES} {how} --request both -w sent", listener.address),
                "Hi",
            );
            assert_eq!(outcome(&sent), (0, "read".into()), "{how}: {sent:?}");
            assert_eq!(recorded_outcome(&folder, "sent"), "read");
        }
        listener.end().shows(&["Hi"; 4], &[]);
    }
}

#[test]
fn a_run_is_bounded_and_its_recording_is_judged() {
    let folder = folder();
    let server = server(&folder, "");
    let line =
        format!("listen sip://127.0.0.1:0 --register {} --id sip:b@x --count 40", server.address);
    let listener = Listener::start(&folder, &line);
    listener.process.wait_for("registered as");
    let line = format!(
        "send {} --register {PARTIES} --text Hi --request delivery --count 40 --rate 200",
        server.address
    );
    let sent = folder.run(&format!("{line} -w sent"), "");
    assert_eq!(
        (sent.status, &sent.records().pop().unwrap()["outcomes"]),
        (0, &json!({"delivered": 40}))
    );
    assert_eq!(recorded_outcome(&folder, "sent"), "delivered".repeat(40));

    listener.end();
    let sent = folder.run(&line.replace("--json", ""), "");
    assert!(
        sent.status == 1
            && sent.out.contains("SIP 404 Not Found (141 ")
            && sent.out.contains("40 rejected"),
        "{sent:?}"
    );
}

#[test]
fn bad_input_is_told_and_harms_no_other_request() {
    let folder = folder();
    let server = server(&folder, "");
    let line =
        format!("listen sip://127.0.0.1:0 --register {} --id sip:b@x --count 1", server.address);
    let listener = Listener::start(&folder, &line);
    listener.process.wait_for("registered as");
    let head = "MESSAGE sip:b@x SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1;rport\r\n";
    for peer in [&server, &listener] {
        let (socket, mut answer) = (UdpSocket::bind("127.0.0.1:0").unwrap(), [0; 1000]);
        socket.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        socket.send_to(b"\x00\x01 junk", peer.authority()).unwrap();
        socket.send_to(format!("{head}\r\n").as_bytes(), peer.authority()).unwrap();
        socket.recv(&mut answer).unwrap();
        assert!(answer.starts_with(b"SIP/2.0 400 "));
        peer.process.wait_for("dropped a message: it is not SIP");
        peer.process.wait_for("refused a MESSAGE with 400: it has no From");
        // Another test may hold the TCP port of the same number.
        if let Ok(mut stream) = TcpStream::connect(peer.authority()) {
            let mut answer = String::new();
            write!(stream, "{head}Content-Length: many\r\n\r\n").unwrap();
            stream.read_to_string(&mut answer).unwrap();
            assert!(answer.starts_with("SIP/2.0 400 "), "{answer}");
        }
    }
    let sent =
        run(&format!("send {} --register {PARTIES} --text Hi --request read", server.address), "");
    assert_eq!(outcome(&sent), (0, "read".into()), "{sent:?}");
}

#[test]
fn a_request_is_repeated_and_silence_is_unanswered() {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let line =
        format!("send sip://{} {PARTIES} --text Hi --timeout 1400ms", socket.local_addr().unwrap());
    assert_eq!(outcome(&run(&line, "")), (1, "unanswered".into()));
    socket.set_nonblocking(true).unwrap();
    let mut buffer = [0; 4000];
    let copies: Vec<_> = std::iter::from_fn(|| {
        socket.recv(&mut buffer).ok().map(|length| buffer[..length].to_vec())
    })
    .collect();
    assert!(copies.len() == 2 && copies[0] == copies[1]);
}

#[test]
#[cfg(unix)]
fn an_interrupted_listener_deregisters() {
    let folder = folder();
    let server = server(&folder, "");
    let mut listener = Listener::start(
        &folder,
        &format!("listen sip://127.0.0.1:0 --register {} --id sip:b@x", server.address),
    );
    listener.process.wait_for("registered as");
    listener.process.terminate();
    assert_eq!(listener.end().status, 0);
    server.process.wait_for("sip:b@x deregistered");
}

#[test]
fn a_line_that_cannot_be_sent_is_told_and_the_session_goes_on() {
    let folder = folder();
    let listener = Listener::start(&folder, "listen sip://127.0.0.1:0 --id sip:b@x");
    let lines =
        ["\u{feff}one\n \n".as_bytes(), b"caf\xe9\n", &[b'x'; 70_000], b"\n\rtwo\r"].concat();
    let sent =
        run(&format!("send {} {PARTIES} --session --request delivery", listener.address), lines);
    assert_eq!(outcome(&sent), (1, "delivered".repeat(2)), "{sent:?}");
    assert!(
        sent.err.contains("line 3 of standard input is not UTF-8")
            && sent.err.contains("do not fit"),
        "{sent:?}"
    );
    let heard = Ran { out: listener.process.printed()[0].clone(), ..sent };
    heard.shows(&["one", "two"], &[]);
}

#[test]
fn a_wrong_call_says_what_is_wrong() {
    let folder =
        Folder::with(&[("two", b"a\nb"), ("fixed", run("decode --json", sip(1)).out.as_bytes())]);
    let own = UdpSocket::bind("127.0.0.1:0").unwrap();
    for (line, cause) in [
        ("send sip://OWN;transport=sctp SDS", "udp, tcp or tls"),
        ("send sip://b@OWN SDS", "and no user"),
        ("send udp://OWN SDS --register", "--register is only for a sip:// address"),
        ("send sip://OWN SDS --rate 5", "--count"),
        ("send sip://OWN SDS --count 5 --rate 0", "from 0.001"),
        ("send sip://OWN SDS --password-file two", "two: expected one line of text, found 2"),
        ("send sip://OWN SDS --password-file two -w two", "is not overwritten"),
        ("send sip://OWN SDS --ca two", "two: it holds no certificate"),
        ("send sip://OWN --record fixed --count 2", "leave `message_id` out"),
        ("listen sip://127.0.0.1:0 --id sip:b@x --register", "the registrar's address"),
        ("listen sip://127.0.0.1:0;transport=tls --id sip:b@x", "needs --cert"),
        ("relay sip://127.0.0.1:0 --as controlling", "sip:// is for --as server"),
    ] {
        let line = line.replace("OWN", &own.local_addr().unwrap().to_string());
        folder
            .run(&line.replace("SDS", "--from sip:a@x --to sip:b@x --text Hi"), "")
            .refuses(cause);
    }
}
