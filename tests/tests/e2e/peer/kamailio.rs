//! Two clients and our server, with Kamailio as their registrar and proxy, and tshark as a judge.

use super::running::*;
use crate::*;

fn through_kamailio(transport: &str, algorithm: &str, tls: &str) {
    let folder = folder();
    make_certificates(&folder);
    let line = format!(
        "relay sip://127.0.0.1:0;transport={transport} --as server --service sip:psi@x --require-authorisation \
         --cert own.pem --key own.key -w server"
    );
    let server = Listener::start(&folder, &line);
    let [plain, secure] = [free_port(), free_port()].map(|port| format!("127.0.0.1:{port}"));
    let configuration = include_str!("proxy.cfg")
        .replace("@PLAIN@", &plain)
        .replace("@SECURE@", &secure)
        .replace("@FOLDER@", &folder.0.path().to_string_lossy())
        .replace("@TLS@", tls)
        .replace("@ALGORITHM@", algorithm)
        .replace("@SERVER@", &server.address.replace("//", ""));
    let _kamailio = kamailio(&folder, &configuration, &plain);

    let proxy =
        format!("sip://{};transport={transport}", if transport == "tls" { secure } else { plain });
    let flags = "--service sip:psi@x --ca ca.pem --token-file token";
    exchange_each_kind(&folder, &proxy, &format!("{flags} --password-file password"));
    assert_eq!(recorded_outcome(&folder, "server"), "read".repeat(8));
    for name in ["a", "b", "server"] {
        // One pass, because tshark is slow to start.
        let rows = tshark(
            &folder,
            name,
            "-T fields -e sip.Method -e msrp.method -e _ws.malformed -e _ws.expert.severity",
        );
        const ERROR: &str = "8388608";
        assert!(
            ["PUBLISH", "INVITE", "SEND", "BYE"].iter().all(|method| rows.contains(method)),
            "{rows}"
        );
        assert!(!rows.contains("alformed") && !rows.contains(ERROR), "{name}: {rows}");
    }

    let line = format!("send {proxy} {PARTIES} {flags} --text Hi --register -w refused");
    for (password, cause) in [("", "no password was given"), ("hunter2", "was not accepted")] {
        let sent =
            finish(command(&line).current_dir(&folder.0).env("SDSDUMP_PASSWORD", password), b"");
        assert!(
            sent.status == 1
                && sent.out.contains(cause)
                && !format!("{sent:?}").contains("hunter2"),
            "{sent:?}"
        );
        assert_eq!(sent.err.contains("holds digest responses"), !password.is_empty());
    }
}

#[test]
#[ignore = "needs kamailio, openssl and tshark"]
fn over_udp() {
    through_kamailio("udp", "MD5", "TLSv1.2+");
}

#[test]
#[ignore = "needs kamailio, openssl and tshark"]
fn over_tcp() {
    through_kamailio("tcp", "SHA-256", "TLSv1.2+");
}

#[test]
#[ignore = "needs kamailio, openssl and tshark"]
fn over_tls() {
    through_kamailio("tls", "MD5", "TLSv1.2");
}
