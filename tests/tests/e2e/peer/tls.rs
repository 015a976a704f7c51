//! TLS for SIP and for MSRP.

use super::running::*;
use crate::*;

fn with_certificates() -> Folder {
    let folder = folder();
    make_certificates(&folder);
    folder
}

#[test]
#[ignore = "needs openssl"]
fn each_kind_goes_through_the_server_for_clients_without_a_certificate() {
    let folder = with_certificates();
    let line =
        "relay sip://127.0.0.1:0;transport=tls --as server --cert own.pem --key own.key -w server";
    let server = Listener::start(&folder, line);
    exchange_each_kind(&folder, &server.address, "--ca ca.pem");
    let recorded = String::from_utf8_lossy(&folder.read("server")).into_owned();
    assert!(recorded.contains("TCP/TLS/MSRP") && recorded.contains("To-Path: msrps://"));
    assert!(!recorded.contains("msrp://"));
    assert_eq!(server.process.printed()[1].matches("it holds decrypted text").count(), 1);
}

#[test]
#[ignore = "needs openssl"]
fn a_certificate_is_verified_and_the_keys_are_logged() {
    for (own, name) in
        [("sip://127.0.0.1:0;transport=tls", "own"), ("msrps://127.0.0.1:0/b;tcp", "ca")]
    {
        let folder = with_certificates();
        let listener = Listener::start(
            &folder,
            &format!("listen {own} --id sip:b@x --cert {name}.pem --key {name}.key"),
        );
        let send = |address: &str, trust: &str| {
            let mut command =
                command(&format!("send {address} {PARTIES} --text Hi --request read {trust}"));
            finish(command.current_dir(&folder.0).env("SSLKEYLOGFILE", "keys"), b"")
        };
        let stranger = format!("--ca {}", add_stranger(&folder));
        for (address, trust, cause) in [
            (&listener.address, "", "name its issuer with --ca"),
            (&listener.address, &stranger, "TLS: "),
            (&listener.address.replace("127.0.0.1", "localhost"), "--ca ca.pem", "cannot connect"),
        ] {
            let sent = send(address, trust);
            assert!(sent.status == 1 && sent.out.contains(cause), "{trust}: {sent:?}");
        }
        assert_eq!(listener.process.printed()[0], "");
        for trust in ["--ca ca.pem", "--insecure"] {
            assert_eq!(
                outcome(&send(&listener.address, trust)),
                (0, "read".into()),
                "{own} {trust}"
            );
        }
        let logged = String::from_utf8(folder.read("keys")).unwrap();
        assert_eq!(logged.matches("CLIENT_TRAFFIC_SECRET_0 ").count(), 2);
    }
}

/// Copies another authority of the same name into the folder, and gives the file's name.
fn add_stranger(folder: &Folder) -> &'static str {
    std::fs::write(folder.0.path().join("stranger.pem"), with_certificates().read("ca.pem"))
        .unwrap();
    "stranger.pem"
}
