//! Off the network, and MSRP without SIP.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};

use super::running::*;
use crate::*;

#[test]
fn off_network_over_ipv4_and_ipv6_with_healthy_recordings() {
    for host in
        ["127.0.0.1", "[::1]"].iter().filter(|host| UdpSocket::bind(format!("{host}:0")).is_ok())
    {
        let folder = folder();
        let listener = Listener::start(
            &folder,
            &format!("listen udp://{host}:0 --id sip:b@x --count 1 -w heard"),
        );
        UdpSocket::bind(format!("{host}:0"))
            .unwrap()
            .send_to(b"junk", listener.authority())
            .unwrap();
        let sent = folder.run(
            &format!("send {} {PARTIES} --text Hi --request both -w sent", listener.address),
            "",
        );
        assert_eq!(outcome(&sent), (0, "read".into()), "{sent:?}");
        let heard = listener.end();
        heard.shows(&["Hi"], &[]);
        assert!(heard.err.contains("no MCData carrier"));
        assert_eq!(["sent", "heard"].map(|name| recorded_outcome(&folder, name)), ["read"; 2]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_group_on_loopback_multicast() {
    let folder = folder();
    let first = Listener::start(
        &folder,
        "listen udp://233.252.0.9:0 --interface 127.0.0.1 --id sip:b@x --count 1",
    );
    let _second = Listener::start(
        &folder,
        &format!("listen {} --interface 127.0.0.1 --id sip:c@x", first.address),
    );
    let sent = run(
        &format!(
            "send {} --interface 127.0.0.1 --from sip:a@x --group sip:g@x --text Hi --request delivery --expect 2 --json",
            first.address
        ),
        "",
    );
    let mut notifiers = each(&sent.records(), "/sender");
    notifiers.sort();
    assert_eq!((sent.status, notifiers), (0, vec!["sip:b@x".into(), "sip:c@x".into()]), "{sent:?}");
}

#[test]
fn five_equal_copies_go_out_and_silence_times_out() {
    let (socket, sds) =
        (UdpSocket::bind("127.0.0.1:0").unwrap(), Sds::new(1, "Hi").asking(DELIVERY));
    let record = run("decode --json", sds.off_network()).out;
    assert_eq!(
        outcome(&run(
            &format!(
                "send udp://{} --record - --timeout 50ms --json",
                socket.local_addr().unwrap()
            ),
            record
        )),
        (1, "unconfirmed".into())
    );
    socket.set_nonblocking(true).unwrap();
    let mut buffer = [0; 2000];
    let copies: Vec<_> = std::iter::from_fn(|| {
        socket.recv(&mut buffer).ok().map(|length| buffer[..length].to_vec())
    })
    .collect();
    assert_eq!(copies, vec![sds.off_network(); 5]);
}

#[test]
fn msrp_through_all_three_relays_after_bad_input() {
    let (folder, text) = (folder(), "x".repeat(5000));
    let listener =
        Listener::start(&folder, "listen msrp://127.0.0.1:0/b;tcp --id sip:b@x --count 1");
    let mut relays: Vec<Listener> = Vec::new();
    for function in ["terminating", "controlling", "originating"] {
        let next = &relays.last().unwrap_or(&listener).address;
        relays.push(Listener::start(
            &folder,
            &format!("relay msrp://127.0.0.1:0/r;tcp --as {function} --to {next}"),
        ));
    }
    for server in relays.iter().chain([&listener]) {
        let mut junk = TcpStream::connect(server.authority()).unwrap();
        junk.write_all(b"\x00\x01 not MSRP\r\n").unwrap();
        assert_eq!(junk.read(&mut [0; 10]).unwrap_or(0), 0);
    }
    let sent = folder.run(
        &format!("send {} {PARTIES} --text {text} --request delivery -w sent", relays[2].address),
        "",
    );
    assert_eq!(outcome(&sent), (0, "delivered".into()), "{sent:?}");
    listener.end().shows(&[&text], &[]);
    assert_eq!(recorded_outcome(&folder, "sent"), "delivered");
}

#[test]
fn a_passive_sender_and_an_active_listener() {
    let folder = folder();
    let sender = Listener::start(
        &folder,
        "send msrp://127.0.0.1:0/a;tcp --role passive --from sip:a@x --to sip:b@x --text Hi --request read",
    );
    folder
        .run(&format!("listen {} --role active --id sip:b@x --count 1 --json", sender.address), "")
        .shows(&["Hi"], &[]);
    assert_eq!(outcome(&sender.end()), (0, "read".into()));
}

#[test]
fn msrp_refusals_and_silence_end_the_sender() {
    let folder = folder();
    let listener =
        Listener::start(&folder, "listen msrp://127.0.0.1:0/b;tcp --id sip:b@x --max-size 100");
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    for (address, cause) in [
        (listener.address.clone(), "MSRP 413"),
        (listener.address.replace("/b;", "/other;"), "481"),
        (
            format!("msrp://{}/b;tcp --timeout 1s", silent.local_addr().unwrap()),
            "no answer came in time",
        ),
    ] {
        let sent = run(&format!("send {address} {PARTIES} --text Hi"), "");
        assert!(outcome(&sent) == (1, "rejected".into()) && sent.out.contains(cause), "{sent:?}");
    }
    with_profile(
        "limits.one_to_one = 1",
        &format!("send {} {PARTIES} --text Hi", listener.address),
        "",
    )
    .refuses("nothing was sent");
}

#[test]
fn there_is_no_default_address() {
    for line in ["send --from a --to b --text x", "listen --id b", "relay --as controlling"] {
        run(line, "").refuses("<ADDRESS>");
    }
    run("listen udp://127.0.0.1 --id b", "").refuses("needs a host and a port");
}

#[test]
#[ignore = "needs kamailio and tshark"]
fn through_kamailios_msrp_relay_with_tshark_reading_the_recording() {
    let folder = folder();
    let relay = format!("127.0.0.1:{}", free_port());
    let kamailio =
        kamailio(&folder, &include_str!("msrp-relay.cfg").replace("ADDRESS", &relay), &relay);

    let (listener, text) = (
        Listener::start(&folder, "listen msrp://127.0.0.1:0/b;tcp --id sip:b@x --count 1 -w heard"),
        "x".repeat(3000),
    );
    let sent = folder.run(
        &format!(
            "send {} --via msrp://{relay}/k;tcp {PARTIES} --text {text} --request delivery -w sent",
            listener.address
        ),
        "",
    );
    assert_eq!(outcome(&sent), (0, "delivered".into()), "{sent:?}");
    listener.end().shows(&[&text], &[]);
    drop(kamailio);
    assert_eq!(["sent", "heard"].map(|name| recorded_outcome(&folder, name)), ["delivered"; 2]);

    let methods = tshark(&folder, "sent", "-Y msrp.method -T fields -e msrp.method");
    // The binding, two chunks, and the notification.
    assert_eq!(methods.matches("SEND").count(), 4);
}

#[test]
#[cfg(target_os = "linux")]
fn on_one_host_a_sender_takes_the_off_network_port_at_another_loopback_address() {
    let port = free_port();
    let profile = format!("ports.off_network = [{port}]\nrules.off-network-interval = 'off'");
    let folder = Folder::with(&[("p.toml", profile.as_bytes())]);
    let listener = Listener::start(
        &folder,
        &format!("listen udp://127.0.0.1:{port} --id sip:b@x --count 1 -w heard"),
    );
    let line = format!(
        "send {} {PARTIES} --text Hi --request delivery --profile p.toml",
        listener.address
    );
    assert_eq!(outcome(&folder.run(&line, "")), (0, "delivered".into()));
    listener.end();
    let records = folder.run("heard --json --profile p.toml", "").records();
    assert!(each(&records, "/dst").contains(&format!("127.0.0.2:{port}")));
    assert_eq!(recorded_outcome(&folder, "heard"), "delivered");
}

#[test]
#[cfg(target_os = "linux")]
fn a_group_can_be_notified_at_its_multicast_address() {
    let folder = folder();
    let line =
        "listen udp://233.252.0.9:0 --interface 127.0.0.1 --id sip:b@x --count 1 --notify-group";
    let listener = Listener::start(&folder, line);
    let line = format!(
        "send {} --interface 127.0.0.1 --from sip:a@x --group sip:g@x --text Hi --request delivery --expect 1 --json -w sent",
        listener.address
    );
    assert_eq!(outcome(&folder.run(&line, "")), (0, "delivered".into()));
    let records = folder.run("sent --json --profile p.toml", "").records();
    assert!(each(&records, "/dst").iter().all(|dst| dst == listener.authority()), "{records:?}");
    assert_eq!(each(&records, "/payloads/0/text").len(), 5);
    listener.end().shows(&["Hi"], &[]);
}

#[test]
fn a_run_has_a_new_message_each_time_on_both_kinds_of_address() {
    for address in ["udp://127.0.0.1:0", "msrp://127.0.0.1:0/b;tcp"] {
        let folder = folder();
        let listener =
            Listener::start(&folder, &format!("listen {address} --id sip:b@x --count 5"));
        let line = format!(
            "send {} {PARTIES} --text Hi --request read --count 5 --rate 100",
            listener.address
        );
        let sent = run(&line, "");
        assert_eq!(
            (sent.status, &sent.records().pop().unwrap()["outcomes"]),
            (0, &json!({"read": 5}))
        );
        listener.end().shows(&["Hi"; 5], &[]);
    }
}
