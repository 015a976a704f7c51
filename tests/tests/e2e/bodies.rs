//! Bodies in every wrapping: each is read, or told of.

use crate::*;

fn parts() -> Vec<u8> {
    multipart(&Sds::new(1, "1").parts())
}

fn capture(headers: &str, body: &[u8]) -> Vec<u8> {
    let head =
        format!("MESSAGE sip:b SIP/2.0\r\n{headers}\r\nContent-Length: {}\r\n\r\n", body.len());
    scene(|scene| {
        let mut tcp = scene.connect(CLIENT, B);
        scene.send(&mut tcp, 0, &octets![head, body]);
    })
    .pcap()
}

#[test]
fn every_legal_spelling_of_a_content_type() {
    for value in [
        "multipart / mixed ; boundary = b0undary",
        "Multipart\r\n /Related;type=\"a;b\";boundary=\"b0undary\"",
        "(outer) multipart/mixed;boundary=b0undary (a comment)",
    ] {
        list(capture(&format!("Content-Type: {value}"), &parts())).shows(&["1"], &[]);
    }
    let spaced = "c: application /\tvnd.3gpp.MCData-payload (binary)";
    list(capture(spaced, &Sds::new(1, "1").data())).shows(&["1"], &[]);
}

#[test]
fn cpim_is_opened_with_one_block_of_headers_or_two() {
    for gap in ["\r\n", ""] {
        let cpim =
            format!("From: <sip:a>\r\nDateTime: x\r\n{gap}Content-Type: {MULTIPART}\r\n\r\n");
        list(capture("c: Message/CPIM", &octets![cpim, parts()])).shows(&["1"], &[]);
    }
}

#[test]
fn codings_are_undone_in_a_list_and_on_an_inner_multipart() {
    let headers = format!("c: {MULTIPART}\r\ne: gzip, identity, GZIP");
    list(capture(&headers, &gzip(&gzip(&parts())))).shows(&["1"], &[]);
    let inner = format!("--x\r\nContent-Type: {MULTIPART}\r\nContent-Encoding: gzip\r\n\r\n");
    let body = octets![inner, gzip(&parts()), "\r\n--x--\r\n"];
    list(capture("c: multipart/mixed;boundary=x", &body)).shows(&["1"], &[]);
}

#[test]
fn what_cannot_be_opened_is_told_and_never_decoded() {
    for (headers, body) in [
        (format!("c: {MULTIPART}\r\ne: br"), gzip(&parts())),
        (format!("c: {SIGNALLING}\r\ne: br"), gzip(&parts())),
        ("c: application/octet-stream".into(), parts()),
        ("Subject: no type at all".into(), parts()),
    ] {
        let ran = list(capture(&headers, &body));
        ran.shows(&[], &["bad-mime"]);
        assert!(ran.err.contains("no readable MCData"), "{ran:?}");
    }
    let offer = format!("v=0\r\na=accept-types:{SIGNALLING}\r\n");
    list(capture("c: text/plain", offer.as_bytes())).shows(&[], &[]);
    list(capture("c: text/plain\r\ne: br", b"other traffic")).shows(&[], &[]);
}

#[test]
fn the_mcdata_warning_is_found_behind_others() {
    for warnings in
        ["399 sbc \"policy\"\r\nWarning: 399 cf \"116 no\"", "399 sbc \"a, b\", 399 cf \"116 no\""]
    {
        let answer =
            Request::sds(&Sds::new(1, "1")).response(&format!("403 No\r\nWarning: {warnings}"));
        let record =
            run("--json --all -", scene(|scene| _ = scene.udp(B, A, &answer)).pcap()).one();
        assert_eq!(record["warning_code"], 116);
    }
}

#[test]
fn a_flood_of_defects_is_counted() {
    let body = "--b0undary\r\nContent-Length: 9\r\n\r\nx\r\n".repeat(1000);
    let ran = list(capture(&format!("c: {MULTIPART}"), &octets![body, parts()]));
    ran.shows(&["1"], &["content-length"; 16]);
    assert!(ran.out.contains("984 more defects"));
}

#[test]
fn many_messages_share_a_cap_on_their_recipients() {
    let entries: String = (0..50).map(|user| format!("<entry uri=\"sip:{user}@x\"/>")).collect();
    let xml = format!("<resource-lists><list>{entries}</list></resource-lists>");
    let notification = |number| (SIGNALLING, Sds::new(number, "").notification(DELIVERED, "bob"));
    let parts =
        [vec![("application/resource-lists+xml", xml.into())], (0..10).map(notification).collect()];
    let capture = capture(&format!("c: {MULTIPART}"), &multipart(&parts.concat()));
    for (cap, kept, rules) in [(500, 50, &[][..]), (499, 49, &["limit-reached"])] {
        let ran = with_profile(&format!("[caps]\nrecipients = {cap}"), "--json -", &capture);
        ran.shows(&[], rules);
        assert_eq!(ran.records()[9]["recipients"].as_array().unwrap().len(), kept);
    }
}
