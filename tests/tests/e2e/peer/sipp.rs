//! SIPp plays the other side of `send` and of `listen`. Its scenarios hold what TS 24.282 asks of
//! each request, and it fails where a request lacks that.

use std::net::UdpSocket;
use std::process::Command;

use super::running::*;
use crate::*;

const SEND: &str = "--service sip:psi@x --json --record record";

struct Sipp {
    process: Process,
    address: String,
}

impl Sipp {
    fn start(folder: &Folder, scenario: &str, arguments: &str) -> Self {
        let (port, root) = (free_port(), env!("CARGO_MANIFEST_DIR"));
        let mut command = Command::new("sipp");
        command.arg("-sf").arg(format!("{root}/tests/e2e/peer/scenarios/{scenario}.xml"));
        let line = format!(
            "-i 127.0.0.1 -ci 127.0.0.1 -p {port} -nostdin -timeout 30s -timeout_error {arguments}"
        );
        // Whoever sends before it listens repeats the request.
        Self {
            process: Process::start(folder, command.args(line.split_whitespace())),
            address: format!("127.0.0.1:{port}"),
        }
    }

    #[track_caller]
    fn succeeds(self) {
        let ran = self.process.end();
        assert_eq!(ran.status, 0, "{ran:?}");
    }
}

/// The bodies are the octets of the format tables, and the record is the same message.
fn with_bodies(sds: &Sds, to: Value) -> Folder {
    let folder = folder();
    let mut record = json!({
        "sender": "sip:a@x", "text": "Hi", "disposition_request": "READ",
        "conversation_id": id_text(sds.conversation), "message_id": id_text(sds.id),
    });
    record.as_object_mut().unwrap().extend(to.as_object().unwrap().clone());
    let notification = sds.notification(READ, "b");
    let files = [
        ("signalling", sds.signalling()),
        ("payload", sds.data()),
        ("notification", notification),
        ("record", record.to_string().into()),
    ];
    files
        .iter()
        .for_each(|(name, content)| std::fs::write(folder.0.path().join(name), content).unwrap());
    folder
}

fn sds() -> Sds {
    Sds::new(1, "Hi").asking(READ_REQUEST)
}

fn keys(msrp: &Listener) -> String {
    let (_, port) = msrp.authority().split_once(':').unwrap();
    format!("-key msrp_port {port} -key msrp_path {}", msrp.address)
}

#[test]
#[ignore = "needs sipp"]
fn as_the_server_of_a_message() {
    let folder = with_bodies(&sds(), json!({"recipient": "sip:b@x"}));
    let sipp = Sipp::start(&folder, "takes-message", "-m 1");
    let sent = folder.run(&format!("send sip://{} {SEND}", sipp.address), "");
    sipp.succeeds();
    assert_eq!(outcome(&sent), (0, "read".into()), "{sent:?}");
}

#[test]
#[ignore = "needs sipp"]
fn as_a_server_that_refuses_and_whose_checks_can_fail() {
    let folder = with_bodies(&sds(), json!({"group": "sip:g@x"}));
    let sipp = Sipp::start(&folder, "refuses-group", "-m 1");
    let sent = folder.run(&format!("send sip://{} {SEND}", sipp.address), "");
    sipp.succeeds();
    assert!(
        outcome(&sent) == (1, "rejected".into()) && sent.out.contains("403 Forbidden (120 "),
        "{sent:?}"
    );

    let sipp = Sipp::start(&folder, "refuses-group", "-m 1");
    folder.run(
        &format!(
            "send sip://{} --service sip:psi@x {PARTIES} --text Hi --timeout 2s",
            sipp.address
        ),
        "",
    );
    assert_eq!(sipp.process.end().status, 1);
}

#[test]
#[ignore = "needs sipp"]
fn as_the_server_of_an_invite() {
    let folder = with_bodies(&sds(), json!({"recipient": "sip:b@x"}));
    let msrp =
        Listener::start(&folder, "listen msrp://127.0.0.1:0/s;tcp --id sip:b@x --read-after never");
    let sipp = Sipp::start(&folder, "takes-invite", &format!("-m 1 {}", keys(&msrp)));
    let sent = folder.run(&format!("send sip://{} {SEND} --media-plane", sipp.address), "");
    sipp.succeeds();
    assert_eq!(outcome(&sent), (0, "read".into()), "{sent:?}");
    msrp.process.wait_for("\"Hi\"");
}

#[test]
#[ignore = "needs sipp"]
fn as_the_core_and_the_server_of_a_listener() {
    let folder = with_bodies(&sds(), json!({}));
    // A registration, two publications, two notifications and the end of the registration.
    let core = Sipp::start(&folder, "enrols", "-m 6 -deadcall_wait 0");
    let line = format!(
        "listen sip://127.0.0.1:0 --register sip://{} --service sip:psi@x --id sip:b@x --public-id sip:ims-b@x \
         --group sip:g@x --password-file password --token-file token --count 2",
        core.address
    );
    let listener = Listener::start(&folder, &line);
    listener.process.wait_for("affiliated to");
    Sipp::start(&folder, "delivers-message", &format!("-m 1 {}", listener.authority())).succeeds();

    let line = "send msrp://127.0.0.1:0/s;tcp --role passive --from sip:a@x --to sip:b@x --text Ho --request read";
    let msrp = Listener::start(&folder, line);
    let sipp = Sipp::start(
        &folder,
        "delivers-invite",
        &format!("-m 1 -cid_str call {} {}", keys(&msrp), listener.authority()),
    );
    listener.process.wait_for("\"Ho\"");
    let cue = "INFO sip:x SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1\r\nFrom: <sip:x>;tag=1\r\n\
               To: <sip:x>\r\nCall-ID: call\r\nCSeq: 1 INFO\r\nContent-Length: 0\r\n\r\n";
    UdpSocket::bind("127.0.0.1:0").unwrap().send_to(cue.as_bytes(), &sipp.address).unwrap();
    sipp.succeeds();
    core.succeeds();
    let heard = listener.end();
    heard.shows(&["Hi", "Ho"], &[]);
    assert_eq!(each(&heard.records(), "/group"), ["sip:g@x"; 2]);
    assert!(!heard.err.contains("warning"), "{heard:?}");
}
