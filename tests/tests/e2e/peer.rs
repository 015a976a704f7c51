//! The test peer over real sockets, on loopback only.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;

use crate::*;

const PARTIES: &str = "--from sip:a@x --to sip:b@x --json";
/// A loaded machine must not change what is sent.
const PATIENT: &[u8] =
    b"timers = { tfs3_ms = 5000, tdu1_ms = 5000 }\nrules = { off-network-interval = 'off', off-network-port = 'off' }";

struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

struct Listener {
    process: Process,
    errors: BufReader<ChildStderr>,
    address: String,
}

impl Listener {
    fn start(folder: &Folder, line: &str) -> Self {
        let mut process = Process(
            command(&format!("{line} --json --profile p.toml"))
                .current_dir(&folder.0)
                .spawn()
                .unwrap(),
        );
        let (mut errors, mut first) =
            (BufReader::new(process.0.stderr.take().unwrap()), String::new());
        errors.read_line(&mut first).unwrap();
        Self {
            process,
            errors,
            address: first.trim().strip_prefix("listening on ").expect(&first).into(),
        }
    }

    fn authority(&self) -> &str {
        self.address.split('/').nth(2).unwrap()
    }

    /// For one that ends by itself.
    fn end(mut self) -> Ran {
        let [mut out, mut err] = [String::new(), String::new()];
        self.process
            .0
            .stdout
            .take()
            .unwrap()
            .read_to_string(&mut out)
            .and_then(|_| self.errors.read_to_string(&mut err))
            .unwrap();
        Ran { status: self.process.0.wait().unwrap().code().unwrap(), octets: Vec::new(), out, err }
    }
}

fn folder() -> Folder {
    Folder::with(&[("p.toml", PATIENT)])
}

fn outcome(ran: &Ran) -> (i32, String) {
    (ran.status, each(&ran.records(), "/outcome").concat())
}

#[track_caller]
fn recorded_outcome(folder: &Folder, name: &str) -> String {
    let ran = folder.run(&format!("report --json --fail-on warning --profile p.toml {name}"), "");
    assert_eq!(ran.status, 0, "{:#}", ran.one()["findings"]);
    each(ran.one()["messages"].as_array().unwrap(), "/outcome").concat()
}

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
    let relay = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    std::fs::write(
        folder.0.path().join("k.cfg"),
        include_str!("kamailio.cfg").replace("ADDRESS", &relay.to_string()),
    )
    .unwrap();
    let kamailio = Command::new("kamailio")
        .args(["-DD", "-E", "-f", "k.cfg", "-Y", ".", "-w", "."])
        .current_dir(&folder.0)
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let kamailio = Terminated(kamailio);
    assert!((0..200).any(|_| {
        TcpStream::connect(relay)
            .inspect_err(|_| std::thread::sleep(Duration::from_millis(50)))
            .is_ok()
    }));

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

    let fields = format!(
        "-n -r sent -d tcp.port=={},msrp -Y msrp.method -T fields -e msrp.method",
        relay.port()
    );
    let methods = Command::new("tshark")
        .args(fields.split(' '))
        .current_dir(&folder.0)
        .output()
        .unwrap()
        .stdout;
    // The binding, two chunks, and the notification.
    assert_eq!(String::from_utf8(methods).unwrap().matches("SEND").count(), 4);
}

/// Kamailio ends its own children only on SIGTERM.
struct Terminated(Child);

impl Drop for Terminated {
    fn drop(&mut self) {
        let _ =
            Command::new("kill").arg(self.0.id().to_string()).status().and_then(|_| self.0.wait());
    }
}
