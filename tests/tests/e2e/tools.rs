//! What the real tshark, ngrep, tcpdump and SIPp print, and what the real packers write.
//! `cargo test --test e2e -- --ignored tools::` runs these.

use std::net::UdpSocket;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::logs::as_text;
use crate::*;

const NOT_LOGGED: &str = "not-logged";

/// Runs a shell command line in the folder.
fn shell(folder: &Folder, line: &str) -> Vec<u8> {
    let output = Command::new("sh").args(["-c", line]).current_dir(&folder.0).output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// Message 1 is binary, and messages 2 and 3 are in base64.
fn requests() -> [(Request, Vec<u8>); 3] {
    [1, 2, 3].map(|number| {
        let request = Request::sds(&Sds::new(number, &number.to_string()));
        let octets = if number == 1 { request.octets() } else { as_text(&request).into() };
        (request, octets)
    })
}

fn captures() -> Folder {
    let udp = scene(|scene| {
        for (request, octets) in requests() {
            scene.udp(A, B, &octets).udp(B, A, &request.response(OK));
        }
    });
    let tcp = scene(|scene| {
        let mut tcp = scene.connect(CLIENT, B);
        tcp.segment_size = 333;
        for (request, octets) in requests() {
            // The answer comes between two segments of the request.
            scene.send(&mut tcp, 0, &octets[..500]).send(
                &mut tcp,
                1,
                &request.response("100 Trying"),
            );
            scene.send(&mut tcp, 0, &octets[500..]).send(&mut tcp, 1, &request.response(OK));
        }
    });
    let mut lossy = tcp.clone();
    lossy.packets.remove(4);
    Folder::with(&[("udp", &udp.pcap()), ("tcp", &tcp.pcap()), ("lossy", &lossy.pcap())])
}

#[track_caller]
fn reads(folder: &Folder, line: &str, texts: &[&str], rules: &[&str]) -> Ran {
    let ran = run("decode --json", shell(folder, line));
    assert!(ran.texts() == texts && ran.rules() == rules, "{line}: {ran:?}");
    ran
}

#[test]
#[ignore = "needs tshark"]
fn follow_stream_in_every_form() {
    let folder = captures();
    for (transport, src) in [("udp", A), ("tcp", CLIENT)] {
        let follow = |mode| format!("tshark -r {transport} -q -z follow,{transport},{mode},0");
        for mode in ["hex", "raw", "yaml"] {
            let ran = reads(&folder, &follow(mode), &["1", "2", "3"], &[]);
            assert_eq!(each(&ran.records(), "/src"), [src; 3]);
            assert_eq!(each(&ran.records(), "/transport"), [transport; 3]);
        }
        reads(&folder, &follow("ascii"), &["2", "3"], &[NOT_LOGGED]);
    }
    // Wireshark's window gives the same rows without the banner.
    reads(&folder, "tshark -r tcp -q -z follow,tcp,hex,0 | sed '1,6d;$d'", &["1", "2", "3"], &[]);
    reads(
        &folder,
        "tshark -r tcp -q -z follow,tcp,ascii,0 | tr -d '\\r'",
        &["2", "3"],
        &[NOT_LOGGED],
    );
    reads(&folder, "tshark -r lossy -q -z follow,tcp,hex,0", &["2", "3"], &["tcp-gap"]);
}

#[test]
#[ignore = "needs tshark"]
fn tshark_json_and_dumps() {
    let folder = captures();
    for line in [
        "udp -T json",
        "tcp -T json",
        "tcp -T json -x",
        "tcp -T jsonraw",
        "tcp -T ek",
        "tcp -V -x",
        "udp -T fields -e udp.payload",
    ] {
        reads(&folder, &format!("tshark -r {line}"), &["1", "2", "3"], &[]);
    }
    reads(&folder, "tshark -r lossy -T json", &["2", "3"], &["tcp-gap"]);
    reads(&folder, "tshark -r udp -V", &[], &[NOT_LOGGED; 3]);
    let outcomes = |input: &[u8]| {
        let report = run("report --json -", input).one();
        ["/message_id", "/outcome", "/frame"]
            .map(|key| each(report["messages"].as_array().unwrap(), key))
    };
    let json =
        shell(&folder, &format!("tshark -T json -x -r '{}'", corpus("trial.pcap").display()));
    assert_eq!(outcomes(&json), outcomes(&read("trial.pcap")));
}

#[test]
#[ignore = "needs ngrep and tcpdump"]
fn ngrep_and_tcpdump_in_every_layout() {
    let folder = captures();
    for file in ["udp", "tcp"] {
        for layout in ["", "-q", "-W byline", "-q -t -W byline", "-W single", "-W none"] {
            reads(&folder, &format!("ngrep -I {file} {layout} ''"), &["2", "3"], &[NOT_LOGGED]);
        }
        reads(&folder, &format!("ngrep -I {file} -x ''"), &["1", "2", "3"], &[]);
        reads(&folder, &format!("tcpdump -nn -v -X -r - < {file}"), &["1", "2", "3"], &[]);
    }
    reads(&folder, "ngrep -I lossy -x ''", &["2", "3"], &[NOT_LOGGED]);
    for layout in ["-A", "-v"] {
        reads(&folder, &format!("tcpdump -nn {layout} -r - < udp"), &["2", "3"], &[NOT_LOGGED]);
    }
}

#[test]
#[ignore = "needs SIPp"]
fn a_sipp_trace() {
    let scenario = "<?xml version=\"1.0\"?>\n<scenario name=\"answer\"><recv request=\"MESSAGE\"/><send><![CDATA[\n\
        SIP/2.0 200 OK\n[last_Via:]\n[last_From:]\n[last_To:]\n[last_Call-ID:]\n[last_CSeq:]\n\
        Content-Length: 0\n\n]]></send></scenario>";
    let folder = Folder::with(&[("answer.xml", scenario.as_bytes())]);
    let bound = || UdpSocket::bind("127.0.0.1:0").unwrap();
    let (socket, sipp_address) = (bound(), bound().local_addr().unwrap());
    let mut sipp = Command::new("sipp")
        .args(
            "-sf answer.xml -i 127.0.0.1 -m 3 -timeout 20 -nostdin -trace_msg -message_file trace"
                .split(' '),
        )
        .args(["-p", &sipp_address.port().to_string()])
        .current_dir(&folder.0)
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(2))).unwrap();
    for (_, octets) in requests() {
        let is_answered = |_| {
            socket.send_to(&octets, sipp_address).and_then(|_| socket.recv(&mut [0; 2048])).is_ok()
        };
        assert!((0..8).any(is_answered));
    }
    sipp.wait().unwrap();
    // SIPp prints each message as a C string.
    folder.run("decode --json trace", "").shows(&["2", "3"], &[NOT_LOGGED]);
}

#[test]
#[ignore = "needs xz, bzip2, lz4, zstd, zip and tar"]
fn what_the_packers_write() {
    let capture = read("trial.pcap");
    let (folder, expected) = (Folder::with(&[("t.pcap", &capture)]), list(&capture).texts());
    for packer in ["xz", "bzip2 -1", "lz4 -B4", "zstd"] {
        let halves = shell(
            &folder,
            &format!("head -c 50000 t.pcap | {packer}; tail -c +50001 t.pcap | {packer}"),
        );
        assert_eq!(list(&halves).texts(), expected, "{packer}");
        let cut = list(&halves[..halves.len() - 20]);
        assert!(
            cut.texts().len() > 5 && cut.rules().contains(&"capture-truncated".into()),
            "{packer}: {cut:?}"
        );
    }
    for line in [
        "zip -q - t.pcap",
        "zip -q -0 -fz 64.zip t.pcap; cat 64.zip",
        "zip -q -Z bzip2 - t.pcap",
        "zip -q - - < t.pcap | cat",
        "tar cJ t.pcap",
        "tar c --format=pax t.pcap",
    ] {
        assert_eq!(list(shell(&folder, line)).texts(), expected, "{line}");
    }
    list(shell(&folder, "zip -q -P secret - t.pcap")).refuses("protected by a password");
}
