//! Starts peers and other people's programs, and ends them with the test.

use std::fs::{self, File};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use crate::*;

pub const PARTIES: &str = "--from sip:a@x --to sip:b@x --json";
/// A loaded machine must not change what is sent, and the system chooses the ports.
const PROFILE: &[u8] = b"timers = { tfs3_ms = 5000, tdu1_ms = 5000 }
rules = { off-network-interval = 'off', off-network-port = 'off' }
groups = { 'sip:g@x' = ['sip:a@x', 'sip:b@x', 'sip:c@x'] }";

pub fn folder() -> Folder {
    Folder::with(&[
        ("p.toml", PROFILE),
        ("password", b"open-sesame\r\n"),
        ("token", b"t0ken-of-access\n"),
    ])
}

/// Gives up after half a minute.
pub fn eventually<T>(mut probe: impl FnMut() -> Option<T>) -> Option<T> {
    (0..3000).find_map(|_| {
        probe().or_else(|| {
            std::thread::sleep(Duration::from_millis(10));
            None
        })
    })
}

/// For a program that cannot say which port it chose.
pub fn free_port() -> u16 {
    let port = || TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    std::iter::repeat_with(port).find(|port| UdpSocket::bind(("127.0.0.1", *port)).is_ok()).unwrap()
}

/// Its output goes to files, so that it never waits for a reader.
pub struct Process {
    child: Child,
    files: [PathBuf; 2],
    is_under_wine: bool,
}

impl Process {
    pub fn start(folder: &Folder, command: &mut Command) -> Self {
        static STARTED: AtomicU32 = AtomicU32::new(0);
        let number = STARTED.fetch_add(1, Ordering::Relaxed);
        let files = ["out", "err"].map(|name| folder.0.path().join(format!("{number}.{name}")));
        let [out, err] = files.each_ref().map(|path| File::create(path).unwrap());
        let child =
            command.current_dir(&folder.0).stdin(Stdio::null()).stdout(out).stderr(err).spawn();
        let is_under_wine = std::env::var_os("SDSDUMP_RUNNER")
            .is_some_and(|runner| runner == command.get_program());
        Self { child: child.unwrap(), files, is_under_wine }
    }

    /// Standard output, and standard error.
    pub fn printed(&self) -> [String; 2] {
        self.files.each_ref().map(|path| String::from_utf8_lossy(&fs::read(path).unwrap()).into())
    }

    /// The rest of the first whole line that holds `text`.
    #[track_caller]
    pub fn wait_for(&self, text: &str) -> String {
        let rest = || Some(self.printed().concat().split_once(text)?.1.split_once('\n')?.0.into());
        eventually(rest).unwrap_or_else(|| panic!("no `{text}` in {:?}", self.printed()))
    }

    /// For one that ends by itself.
    #[track_caller]
    pub fn end(mut self) -> Ran {
        let status = eventually(|| self.child.try_wait().unwrap());
        let [out, err] = self.printed();
        let status = status.and_then(|own| own.code()).unwrap_or_else(|| panic!("{out}{err}"));
        Ran { status, octets: Vec::new(), out, err }
    }

    /// As Ctrl-C would. Kamailio ends its own children only on SIGTERM.
    pub fn terminate(&mut self) -> bool {
        let is_running = self.child.try_wait().is_ok_and(|status| status.is_none());
        let mut kill = Command::new("kill");
        // Wine passes only SIGINT on to the program.
        kill.args(self.is_under_wine.then_some("-INT"));
        is_running && kill.arg(self.child.id().to_string()).status().is_ok_and(|own| own.success())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if !self.terminate() || eventually(|| self.child.try_wait().ok()?).is_none() {
            let _ = self.child.kill().and_then(|()| self.child.wait());
        }
    }
}

/// A peer that has said where it listens.
pub struct Listener {
    pub process: Process,
    pub address: String,
}

impl Listener {
    pub fn start(folder: &Folder, line: &str) -> Self {
        let process =
            Process::start(folder, &mut command(&format!("{line} --json --profile p.toml")));
        Self { address: process.wait_for("listening on "), process }
    }

    pub fn authority(&self) -> &str {
        self.address.split(['/', ';']).nth(2).unwrap()
    }

    #[track_caller]
    pub fn end(self) -> Ran {
        self.process.end()
    }
}

pub fn outcome(ran: &Ran) -> (i32, String) {
    (ran.status, each(&ran.records(), "/outcome").concat())
}

#[track_caller]
pub fn recorded_outcome(folder: &Folder, name: &str) -> String {
    let ran = folder.run(&format!("report --json --fail-on warning --profile p.toml {name}"), "");
    assert_eq!(ran.status, 0, "{name}: {:#}", ran.one()["findings"]);
    each(ran.one()["messages"].as_array().unwrap(), "/outcome").concat()
}

/// Alice sends each kind to Bob and to the group, through `target`. Every client gets `flags`.
pub fn exchange_each_kind(folder: &Folder, target: &str, flags: &str) {
    let own = format!("sip://127.0.0.1:0{}", target.find(';').map_or("", |at| &target[at..]));
    let listeners = [("b", 8), ("c", 4)].map(|(name, count)| {
        let who = format!("--id sip:{name}@x --group sip:g@x --count {count} -w {name}");
        let listener =
            Listener::start(folder, &format!("listen {own} --register {target} {who} {flags}"));
        listener.process.wait_for("affiliated to");
        listener
    });
    for whom in ["--to sip:b@x", "--group sip:g@x --expect 2"] {
        for (how, count) in [("--text Hi", 1), ("--text Hi --media-plane", 1), ("--session", 2)] {
            let line = format!(
                "send {target} --from sip:a@x {whom} {how} {flags} --register --request both --json --profile p.toml -w a"
            );
            let sent = folder.run(&line, "Hi\r\nHi\n");
            assert_eq!(outcome(&sent), (0, "read".repeat(count)), "{line}: {sent:?}");
            assert!(!sent.err.contains("warning"), "{line}: {sent:?}");
            assert_eq!(recorded_outcome(folder, "a"), "read".repeat(count), "{line}");
        }
    }
    for (listener, (name, count)) in listeners.into_iter().zip([("b", 8), ("c", 4)]) {
        let heard = listener.end();
        heard.shows(&vec!["Hi"; count], &[]);
        assert!(!heard.err.contains("warning"), "{heard:?}");
        assert_eq!(recorded_outcome(folder, name), "read".repeat(count));
    }
}

#[track_caller]
fn output(folder: &Folder, program: &str, line: &str) -> String {
    let output = Command::new(program)
        .args(line.split_whitespace())
        .current_dir(&folder.0)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{program} {line}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// SIP and MSRP are found by their content, whatever ports the system chose.
pub fn tshark(folder: &Folder, name: &str, arguments: &str) -> String {
    let heuristics = "-o tcp.try_heuristic_first:TRUE -o udp.try_heuristic_first:TRUE";
    output(folder, "tshark", &format!("-n -r {name} {heuristics} {arguments}"))
}

/// Makes `ca.pem`, a self-signed certificate, and `own.pem`, which it signs, both for 127.0.0.1.
pub fn make_certificates(folder: &Folder) {
    let new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -addext subjectAltName=IP:127.0.0.1";
    output(folder, "openssl", &format!("{new} -subj /CN=ca -keyout ca.key -out ca.pem"));
    let signed = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE";
    output(
        folder,
        "openssl",
        &format!("{new} {signed} -subj /CN=own -keyout own.key -out own.pem"),
    );
}

/// Waits until it takes connections at `address`.
pub fn kamailio(folder: &Folder, configuration: &str, address: &str) -> Process {
    fs::write(folder.0.path().join("k.cfg"), configuration).unwrap();
    let process = Process::start(
        folder,
        Command::new("kamailio").args("-DD -E -f k.cfg -Y . -w .".split(' ')),
    );
    assert!(eventually(|| TcpStream::connect(address).ok()).is_some(), "{:?}", process.printed());
    process
}
