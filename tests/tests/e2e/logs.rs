//! SIP and MSRP in logs, and dumps of several packets.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::*;

const NOT_LOGGED: &str = "not-logged";

/// A body as text, with each MCData part in base64.
fn text_body(parts: &[(&str, Vec<u8>)]) -> String {
    let part = |(media_type, content): &(&str, Vec<u8>)| match media_type.ends_with("+xml") {
        true => format!(
            "--b\r\nContent-Type: {media_type}\r\n\r\n{}\r\n",
            lossy(content).replace("?>", "?>\r\n")
        ),
        false => format!(
            "--b\r\nContent-Type: {media_type}\r\nContent-Transfer-Encoding: base64\r\n\r\n{}\r\n",
            BASE64_STANDARD.encode(content)
        ),
    };
    parts.iter().map(part).collect::<String>() + "--b--\r\n"
}

/// `request` with its parts in base64, which any log can keep.
pub fn as_text(request: &Request) -> String {
    let body = text_body(&request.parts);
    let head = lossy(&request.followed_by(request.method, 1).octets());
    let content =
        format!("Content-Type: multipart/mixed;boundary=b\r\nContent-Length: {}", body.len());
    head.replace("Content-Length: 0", &content) + &body
}

fn text_sip(number: u64) -> String {
    as_text(&Request::sds(&Sds::new(number, &number.to_string())))
}

fn lossy(octets: &[u8]) -> String {
    String::from_utf8_lossy(octets).into()
}

fn dots(octets: &[u8]) -> String {
    let is_kept = |c: u8| c.is_ascii_graphic() || b" \r\n".contains(&c);
    octets.iter().map(|&c| if is_kept(c) { char::from(c) } else { '.' }).collect()
}

fn until_nul(octets: &[u8]) -> &[u8] {
    octets.split(|&c| c == 0).next().unwrap()
}

fn decode(text: impl AsRef<[u8]>) -> Ran {
    run("decode --json", text)
}

fn between_lines(messages: &[Vec<u8>]) -> Vec<u8> {
    let logged =
        |message| octets!["14:13:20.000 core: RX from 192.0.2.1:5060\n", message, "\n--end--\n"];
    messages.iter().flat_map(logged).collect()
}

fn prefixed(text: &str, prefix: impl Fn(usize) -> String) -> String {
    text.lines().enumerate().map(|(index, line)| format!("{}{line}\n", prefix(index))).collect()
}

#[test]
fn lines_between_messages_are_not_theirs() {
    let log = between_lines(&[sip(1), text_sip(2).into(), sip(3)]);
    decode(&log).shows(&["1", "2", "3"], &[]);
    decode(gzip(&log)).shows(&["1", "2", "3"], &[]);
    let text = lossy(&between_lines(&[text_sip(1).into(), text_sip(2).into()]));
    for text in [
        text.replace("\r\n", "\n"),
        text.replace('\n', "\r\n"),
        text.replace('\r', "^M"),
        text.replace('\r', "").replace('\n', "  \n"),
        text.replace('\r', "").replace('\n', "\r"),
    ] {
        decode(text).shows(&["1", "2"], &[]);
    }
}

#[test]
fn a_prefix_of_any_shape_comes_off() {
    let both = text_sip(1) + &text_sip(2);
    let prefixes: [fn(usize) -> String; 8] = [
        |line| format!("{:3}\t", 90 + line),
        |line| format!("09-21 14:13:20.{line:03}  4711 {:5} I McxSip  : ", 9990 + line),
        |_| "D/Sip( 711): ".into(),
        |_| "\x1b[36mscscf-1  |\x1b[0m ".into(),
        |line| format!("2026-09-21T14:13:20.{}Z stdout F ", line * 7),
        |_| "INFO: ".into(),
        |_| "> ".into(),
        |_| "\t".into(),
    ];
    for prefix in prefixes {
        let log = prefixed(&both, prefix);
        decode(&log).shows(&["1", "2"], &[]);
        decode(prefixed(&log, |_| String::new()).replace(" \n", "\n")).shows(&["1", "2"], &[]);
    }
}

#[test]
fn other_sources_lines_and_dropped_empty_lines() {
    let prefix = |_| "14:13:20 I Sip: ".into();
    let mixed = prefixed(&text_sip(1), prefix).replace('\n', "\n14:13:20 W Gps: no fix\n");
    decode(mixed).shows(&["1"], &[]);
    decode(prefixed(&text_sip(1).replace("\r\n\r\n", "\r\n"), prefix)).shows(&["1"], &[]);
}

#[test]
fn a_message_on_one_line() {
    let escaped = |octets: &[u8]| format!("INFO rx data=b'{}' peer=7\n", octets.escape_ascii());
    decode(escaped(&sip(1)) + &escaped(&sip(2))).shows(&["1", "2"], &[]);
    let syslog = text_sip(1).replace('\r', "#015").replace('\n', "#012");
    decode(format!("Sep 21 14:13:20 host proxy[7]: {syslog}\n")).shows(&["1"], &[]);
    for key in ["msg", "packet"] {
        decode(json!({"level": "debug", "msg": "rx", key: text_sip(1)}).to_string())
            .shows(&["1"], &[]);
    }
    let docker = |line| json!({"log": line, "time": "2026-09-21T14:13:21Z"}).to_string() + "\n";
    let ran = decode(text_sip(1).split_inclusive('\n').map(docker).collect::<String>());
    ran.shows(&["1"], &[]);
    assert_eq!(ran.one()["time"], "2026-09-21T14:13:21.000000Z");
}

#[test]
fn lost_octets_give_no_message_and_no_blame() {
    let alone =
        Request::new("MESSAGE", "sip:a@x", "sip:b@x", vec![Sds::new(1, "").parts().remove(0)]);
    let msrp = Send::sds(A, B, &Sds::new(1, "1"));
    type Loss = fn(&[u8]) -> Vec<u8>;
    let losses: [Loss; 7] = [
        |octets| until_nul(octets).into(),
        |octets| dots(octets).into(),
        |octets| lossy(octets).into(),
        |octets| octets.iter().copied().filter(|&c| c != 0).collect(),
        |octets| octets.iter().map(|&c| if c == 0 { b' ' } else { c }).collect(),
        |octets| octets.iter().map(|&c| char::from(c)).collect::<String>().into(),
        |octets| octets[..octets.len() - 25].into(),
    ];
    for (index, lose) in losses.iter().enumerate() {
        for message in [sip(1), alone.octets(), msrp.octets()] {
            let log = between_lines(&[text_sip(7).into(), lose(&message), text_sip(8).into()]);
            let ran = decode(&log);
            assert!(ran.status == 0 && ran.records().len() == 3, "{index}: {ran:?}");
            ran.shows(&["7", "8"], &[NOT_LOGGED]);
        }
    }
    let ran = decode(octets![
        until_nul(&sip(1)),
        "\n14:13:21 the next line, which is long enough for two IDs\n"
    ]);
    ran.shows(&[], &[NOT_LOGGED]);
    assert!(
        ran.out.contains("line 1: the text does not keep the SIP MESSAGE from sip:alice@"),
        "{ran:?}"
    );
    decode(dots(&multipart(&Sds::new(1, "1").parts()))).shows(&[], &[NOT_LOGGED]);
}

#[test]
fn a_cr_that_is_taken_from_an_id_gives_no_other_id() {
    let without_crs = |id: u128| {
        let mut request =
            Request::sds(&Sds { id, conversation: 1, ..Sds::new(1, "1") }.asking(DELIVERY));
        request.parts[0].1.extend(b"\r\n\r\n\r\n");
        decode(request.octets().into_iter().filter(|&c| c != b'\r').collect::<Vec<_>>())
    };
    without_crs(0x0C01).shows(&["1"], &[]);
    without_crs(0x0D01).shows(&[], &[NOT_LOGGED]);
}

#[test]
fn a_log_that_begins_within_a_message_says_so() {
    let tail = &text_sip(1)[300..];
    decode(format!("{tail}{}", text_sip(2))).shows(&["2"], &[NOT_LOGGED]);
}

#[test]
fn a_wrong_length_is_blamed_only_where_the_text_is_faithful() {
    let edited = text_sip(1).replace("alice@mc.example</", "anonymised@mc.example</");
    decode(between_lines(&[edited.clone().into()])).shows(&["1"], &["content-length"]);
    decode(text_sip(1).replace("alice@mc.example</", "ali@mc.example</"))
        .shows(&["1"], &["content-length"]);
    let ran = decode(prefixed(&edited, |_| "I Sip: ".into()));
    ran.shows(&["1"], &[NOT_LOGGED]);
    assert_eq!(ran.records()[0]["severity"], "note");
    let line_cut = text_sip(1).replace("</mcdatainfo>", "");
    decode(prefixed(&line_cut, |_| "I Sip: ".into())).shows(&[], &[NOT_LOGGED]);
}

#[test]
fn a_payload_may_quote_a_start_line() {
    let quote = "x\r\nSIP/2.0 200 OK\r\nCall-ID: 1\r\n\r\n";
    let request = Request::sds(&Sds::new(1, quote)).octets();
    decode(between_lines(&[request, sip(2)])).shows(&[quote, "2"], &[]);
}

#[test]
fn msrp_chunks_are_judged_together() {
    let sds = Sds::new(1, "1");
    let text = Send::new(A, B, "m", "multipart/mixed;boundary=b", text_body(&sds.parts()).into());
    let log =
        |send: &Send| between_lines(&send.chunks(100).iter().map(Send::octets).collect::<Vec<_>>());
    decode(log(&Send::sds(A, B, &sds))).shows(&["1"], &[]);
    decode(dots(&log(&Send::sds(A, B, &sds)))).shows(&[], &[NOT_LOGGED]);
    decode(prefixed(&lossy(&log(&text)), |_| "I Msrp: ".into())).shows(&["1"], &[]);
    decode(lossy(&text.octets()).replace('\r', "")).shows(&["1"], &[]);
}

#[test]
fn every_array_and_every_string_counts() {
    let array = |name: &str, octets: &[u8]| {
        let numbers: Vec<_> = octets.iter().map(|octet| format!("{octet:#04x}")).collect();
        format!("char {name}[{}] = {{ /* Packet */\n{} }};\n", octets.len(), numbers.join(", "))
    };
    let [one, two] = [1, 2].map(|number| Sds::new(number, &number.to_string()).data());
    decode(array("a", &one) + &array("b", &two)).shows(&["1", "2"], &[]);
    decode(format!("[{one:?}, {two:?}]")).shows(&["1", "2"], &[]);
    decode(format!("a = b'{}'\nb = b'{}'", one.escape_ascii(), two.escape_ascii()))
        .shows(&["1", "2"], &[]);
    let frame = |number| file::ethernet(&net::udp(A, B, &sip(number)));
    decode(array("pkt1", &frame(1)) + &array("pkt1_1", &sip(1)) + &array("pkt2", &frame(2)))
        .shows(&["1", "2"], &[]);
    // One side's message is cut into segments, and the other side's comes between them.
    let first = sip(1);
    let stream = [("peer0_0", &first[..500]), ("peer1_0", &sip(2)), ("peer0_1", &first[500..])];
    decode(stream.map(|(name, octets)| array(name, octets)).concat()).shows(&["2", "1"], &[]);
}

#[test]
fn a_dump_behind_a_prefix() {
    let row = |(index, row): (usize, &[u8])| {
        let pairs: Vec<_> = row.iter().map(|octet| format!("{octet:02x}")).collect();
        format!("14:13:20.{index:03} D Modem: {:04x}  {}\n", index * 16, pairs.join(" "))
    };
    decode(sip(1).chunks(16).enumerate().map(row).collect::<String>()).shows(&["1"], &[]);
}

#[test]
fn text_in_no_known_form_is_refused() {
    for text in [
        &b"2026-09-21 14:13:20"[..],
        b"14:13:20 worker [12] stopped",
        b"retry (3) failed",
        b"path = \"C:\\temp\\new\\trace\"",
        b"Gr\xf6\xdfe der Nachricht unbekannt",
        b"\x1b[2Jconnection lost\x07",
        b"{\"status\": 404}",
        b"..j.;....{.IMU.....Xp.6..>.rE...:%.....",
        b"68656c6c6f2c20776f726c64",
        b"404 200 13",
    ] {
        let ran = decode(text);
        assert!(ran.status == 2 && ran.out.is_empty(), "{}: {ran:?}", lossy(text));
    }
    decode("2a 00 01").shows(&[], &["reserved-value"]);
}

#[test]
fn any_command_takes_a_log_or_a_dump() {
    let sds = Sds::new(1, "1");
    let request = Request::sds(&sds);
    let log = octets![
        "2026-09-21T14:13:20.000Z 192.0.2.1:5060 -> 192.0.2.2:5060\n",
        request.octets(),
        "\n2026-09-21T14:13:20.040Z 192.0.2.2:5060 -> 192.0.2.1:5060\n",
        request.response("403 Forbidden")
    ];
    let folder = Folder::with(&[("sip.log", &log), ("bare", hex::encode(sds.data()).as_bytes())]);
    let record = folder.run("--json sip.log", "").one();
    assert_eq!([&record["src"], &record["time"]], [A, "2026-09-21T14:13:20.000000Z"]);
    let bare = list(sip(1)).one();
    assert!(
        ["time", "src", "transport", "tunnels"].iter().all(|key| bare[key].is_null()),
        "{bare}"
    );
    assert_eq!(run("report --json -", &log).one()["messages"][0]["outcome"], "rejected");
    folder.run("sip.log -w out.pcapng", "");
    list(folder.read("out.pcapng")).shows(&["1"], &[]);
    folder.run("--json bare sip.log", "").shows(&["1", "1"], &[]);
    folder.run("report bare", "").refuses("nothing to follow");
}

/// Wherever a log cuts a message, it comes out whole or is said to be lost, and nobody is blamed.
#[test]
fn no_cut_invents_a_message_or_hides_one() {
    let sds = Sds::new(1, "1").asking(DELIVERY);
    let alone = Request::new("MESSAGE", "sip:a@x", "sip:b@x", vec![sds.parts().remove(0)]);
    let records = |log: &[u8]| -> Vec<Value> {
        let pasted = sdsdump::Pasted::decode(log, &Default::default()).unwrap();
        pasted.records.iter().map(|record| json!(record)).collect()
    };
    let request = Request::sds(&sds);
    for message in
        [request.octets(), as_text(&request).into(), alone.octets(), Send::sds(A, B, &sds).octets()]
    {
        let log = |length: usize| between_lines(&[message[..length].into(), text_sip(2).into()]);
        let whole = records(&log(message.len()));
        let body = message.windows(4).position(|octets| octets == b"\r\n\r\n").unwrap();
        for length in
            (body..message.len() - 60).step_by(13).chain(message.len() - 60..message.len())
        {
            let cut = records(&log(length));
            let is_told = cut.len() == 2 && cut[0]["rule"] == NOT_LOGGED && cut[1] == whole[1];
            assert!(cut == whole || is_told, "cut at {length} of {}: {cut:?}", lossy(&message));
        }
    }
}

#[test]
fn the_report_claims_no_more_than_a_logs_times_and_addresses_show() {
    let (answered, unanswered) =
        (Sds::new(1, "1").asking(DELIVERY), Sds::new(2, "2").asking(DELIVERY));
    let notification =
        Request::notification(&answered, "bob", answered.notification(DELIVERED, "bob"));
    let requests = [
        ("00:00.0", Request::sds(&answered)),
        ("00:00.3", notification),
        ("00:01.0", Request::sds(&unanswered)),
        ("59:00.0", Request::sds(&Sds::new(3, "3"))),
    ];
    for (date, latency) in
        [(Some("2026-09-21 17:"), json!(300.0)), (Some("17:"), json!(300.0)), (None, json!(null))]
    {
        let logged = |(time, request): &(&str, Request)| {
            let line = date.map_or("message\n".into(), |date| format!("{date}{time} message\n"));
            octets![line, request.octets(), line, request.response(OK)]
        };
        let report =
            run("report --json -", requests.iter().flat_map(logged).collect::<Vec<_>>()).one();
        let first = &report["messages"][0];
        assert!(first["outcome"] == "delivered" && first["delivered_ms"] == latency, "{first}");
        assert_eq!(each(report["findings"].as_array().unwrap(), "/rule"), ["clock-offset"]);
    }
}
