//! Records OpenSSL's client talking to its server over loopback. The TLS is real; the SIP inside
//! and the TCP around it are constructed.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::path::Path;
use std::process::Stdio;
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use testkit::sip::Request;
use testkit::{Scene, Sds};

use crate::shell::{self, command};

const TLS_1_2: [&str; 6] = [
    "ECDHE-ECDSA-AES128-GCM-SHA256",
    "ECDHE-ECDSA-AES256-GCM-SHA384",
    "ECDHE-ECDSA-CHACHA20-POLY1305",
    "ECDHE-ECDSA-AES128-SHA",
    "ECDHE-ECDSA-AES128-SHA256 -no_etm",
    "ECDHE-ECDSA-AES256-SHA384",
];
const TLS_1_3: [&str; 3] =
    ["TLS_AES_128_GCM_SHA256", "TLS_AES_256_GCM_SHA384", "TLS_CHACHA20_POLY1305_SHA256"];
/// `s_client` takes a line for a command only if it reads that line alone.
const PAUSE: Duration = Duration::from_millis(200);

pub fn record() -> Result<()> {
    for (name, option, suites) in
        [("tls12", "-tls1_2 -cipher", &TLS_1_2[..]), ("tls13", "-tls1_3 -ciphersuites", &TLS_1_3)]
    {
        let folder = tempfile::tempdir()?;
        let certify = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=mc.example -keyout key -out certificate";
        shell::output(command(certify).current_dir(&folder))
            .context("openssl cannot make a certificate")?;
        let mut scene = Scene::default();
        for suite in suites {
            record_suite(&mut scene, folder.path(), &format!("{option} {suite}"))?;
        }
        fs::write(format!("corpus/{name}-by-openssl.pcap"), scene.pcap())?;
        fs::copy(folder.path().join("keylog"), format!("corpus/{name}-by-openssl.keylog"))?;
    }
    Ok(())
}

/// A full handshake and a resumed one, each with two messages; in TLS 1.3, a key update between them.
fn record_suite(scene: &mut Scene, folder: &Path, options: &str) -> Result<()> {
    let serve = "openssl s_server -accept 127.0.0.1:0 -cert certificate -key key -naccept 2";
    let mut server =
        command(serve).current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let mut said = BufReader::new(server.stdout.take().context("no pipe")?);
    let address = said
        .by_ref()
        .lines()
        .find_map(|line| Some(line.ok()?.strip_prefix("ACCEPT ")?.to_owned()))
        .context("the server did not start")?;
    for (kind, session) in [("full", "-sess_out"), ("resumed", "-sess_in")] {
        let tap = TcpListener::bind("127.0.0.1:0")?;
        let connect = format!(
            "openssl s_client -connect {} -keylogfile keylog {session} session {options}",
            tap.local_addr()?
        );
        let mut client = command(&connect)
            .current_dir(folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        let (ends, heard) =
            ([tap.accept()?.0, TcpStream::connect(&address)?], Mutex::new(Vec::new()));
        let mut input = client.stdin.take().context("no pipe")?;
        let suite = options.split(' ').nth(2).unwrap_or_default();
        let [first, second] = [1, 2].map(|number| {
            Request::sds(&Sds::new(
                scene.packets.len() as u64 + number,
                &format!("{suite} {kind} {number}"),
            ))
            .octets()
        });
        let key_update = if options.starts_with("-tls1_3") { b"K\n".to_vec() } else { Vec::new() };
        thread::scope(|scope| {
            for side in [0, 1] {
                let (ends, heard) = (&ends, &heard);
                scope.spawn(move || pass_on(side, ends, heard));
            }
            let written = [first, key_update, second]
                .iter()
                .try_for_each(|line| input.write_all(line).map(|()| thread::sleep(PAUSE)));
            drop(input);
            written
        })?;
        client.wait()?;
        let mut tcp =
            scene.connect(&format!("192.0.2.1:{}", 40_000 + scene.packets.len()), "192.0.2.2:5061");
        heard
            .into_inner()?
            .iter()
            .for_each(|(side, octets)| _ = scene.send(&mut tcp, *side, octets));
        scene.close(&mut tcp);
    }
    server.kill()?;
    server.wait()?;
    Ok(())
}

fn pass_on(side: usize, ends: &[TcpStream; 2], heard: &Mutex<Vec<(usize, Vec<u8>)>>) {
    let mut buffer = [0; 16_384];
    while let (Ok(length @ 1..), Ok(mut heard)) = ((&ends[side]).read(&mut buffer), heard.lock()) {
        heard.push((side, buffer[..length].into()));
        let _ = (&ends[1 - side]).write_all(&buffer[..length]);
    }
    let _ = ends[1 - side].shutdown(Shutdown::Write);
}
