//! What every command shares: statuses, pipes, colour and safe text.

use std::io::{BufRead, BufReader, Write};

use crate::*;

fn with_text(text: &str) -> Vec<u8> {
    scene(|scene| _ = scene.udp(A, B, &Request::sds(&Sds::new(1, text)).octets())).pcap()
}

#[test]
fn a_line_says_when_who_and_what() {
    let line = run("-", with_text("Hello")).out;
    assert!(
        line.contains("2026-09-21 14:13:20.000  alice@mc.example → bob@mc.example  SDS")
            && line.contains("\"Hello\""),
        "{line}"
    );
}

#[test]
fn the_tree_gives_offsets_and_clauses() {
    let tree = run("-V -", with_text("Hello")).out;
    let line = tree.lines().find(|line| line.contains("Message ID:")).unwrap();
    assert!(
        line.trim_start().starts_with("22 +16") && line.ends_with("[TS 24.282 15.2.10]"),
        "{line}"
    );
}

#[test]
fn colour_follows_the_environment() {
    let is_coloured = |variables: &[&str]| {
        finish(command("-").envs(variables.iter().map(|name| (name, "1"))), &with_text("x"))
            .out
            .contains('\x1b')
    };
    assert_eq!(
        [&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]].map(is_coloured),
        [false, true, false]
    );
}

#[test]
fn wire_text_cannot_drive_a_terminal() {
    for line in
        ["-", "-V -", "--json -", "--csv -", "report -", "report --csv -", "report --json -"]
    {
        let out = run(line, with_text("a\x1b[2J\u{9b}\u{202e}b")).out;
        assert!(
            out.contains("[2J") && !out.contains(['\x1b', '\u{9b}', '\u{202e}']),
            "{line}: {out}"
        );
    }
}

#[test]
fn a_csv_cell_cannot_start_a_formula() {
    assert!(run("--csv -", with_text("=1+1")).out.contains(",'=1+1,"));
    let out = run("--csv -", with_text("x;=1+1; \"@A1;y")).out;
    assert!(out.contains(r#","x;'=1+1;' ""@A1;y","#), "{out}");
}

#[test]
fn wire_text_cannot_end_the_html_reports_data() {
    let page = run("report --html - -", with_text("</script><img src=x>")).out;
    assert!(page.contains(r"\u003c/script>\u003cimg") && !page.contains("<img"));
}

#[test]
fn a_message_is_printed_while_its_pipe_is_still_open() {
    let mut child = command("--json -").spawn().unwrap();
    let (mut input, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    with_text("live").chunks(7).for_each(|piece| input.write_all(piece).unwrap());
    assert!(lines.next().unwrap().unwrap().contains("\"live\""));
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn the_output_is_the_same_at_any_number_of_threads() {
    let mut random = fastrand::Rng::with_seed(1);
    // Lossy flows whose IDs recur, so that findings and repeats depend on the order.
    let hauls = (0..150).flat_map(|index| {
        let mut packets =
            testkit::haul::Haul::new(&mut |limit| random.usize(..limit)).scene.packets;
        packets.iter_mut().for_each(|packet| packet.micros += index * 5_000_000);
        packets
    });
    let capture = Scene { packets: hauls.collect(), micros: 0 }.pcap();
    assert!(capture.len() > 1 << 20, "it has to fill many batches");
    let folder = Folder::with(&[("c.pcap", &capture)]);
    for command in ["--json --all", "--csv", "report --json"] {
        let [one, two, five] = [1, 2, 5]
            .map(|threads| folder.run(&format!("{command} c.pcap --threads {threads}"), ""));
        assert!(one.out.len() > 10_000);
        assert!(
            [two, five].iter().all(|ran| ran.out == one.out && ran.err == one.err),
            "{command}"
        );
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut child = command("-").spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(&with_text("x")).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn what_is_no_capture_gets_one_line_and_status_2() {
    for (content, cause) in [
        (&b""[..], "empty"),
        (b"01 02 03, and some more text", "capture, and line 1: `and` is not hex"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "not a pcap or pcapng capture"),
        (b"PK\x03\x04zip", "it may be cut short"),
        (b"7z\xbc\xaf\x27\x1c\0\x04", "unpack it first"),
    ] {
        let ran = run("-", content);
        ran.refuses(cause);
        assert_eq!(ran.err.lines().count(), 1);
    }
    run("no-such.pcap", "").refuses("no-such.pcap");
}

#[test]
fn a_capture_without_mcdata_says_what_it_held() {
    let options = Request::new("OPTIONS", "sip:a@x", "sip:b@x", vec![]);
    let capture = scene(|scene| {
        _ = scene.sip(A, B, &options, OK).udp(A, B, &[0x80; 40]).udp(
            "192.0.2.1:8809",
            "192.0.2.2:8809",
            &[1; 40],
        )
    })
    .pcap();
    assert_eq!(
        list(&capture).err.trim(),
        "4 packets: no MCData, 2 SIP messages; passed over 1 RTP or RTCP, 1 off-network MCPTT or MCVideo"
    );
    let records = run("--json --all -", &capture).records();
    assert_eq!(
        (&records[0]["method"], &records[1]["status"], &records[1]["cseq"]),
        (&json!("OPTIONS"), &json!(200), &json!("1 OPTIONS"))
    );
}

#[test]
fn fail_on_is_a_gate() {
    let warned = scene(|scene| {
        _ = scene.copies(
            "192.0.2.1:8809",
            "192.0.2.2:8809",
            &Sds::new(1, "x").off_network(),
            64,
            &[0],
        )
    })
    .pcap();
    assert_eq!(
        ["note", "warning", "error"].map(|level| run(
            &format!("report - --fail-on {level}"),
            &warned
        )
        .status),
        [1, 1, 0]
    );
    assert_eq!(["-", "- --fail-on error"].map(|line| run(line, read("trial.pcap")).status), [0, 1]);
}

#[test]
fn completions_and_the_manual_page_name_the_options() {
    assert!(run("completions bash", "").out.contains("--keylog"));
    assert!(run("man", "").out.contains(r"\-\-keylog"));
}
