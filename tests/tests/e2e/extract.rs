//! Filters, and `-w`.

use crate::*;

#[test]
fn each_filter_chooses_its_messages() {
    let first = Sds::new(1, "1");
    let others = [
        Sds::new(2, "2").between("bob", "carol").answering(&first),
        Sds::new(3, "3").between("dave", "").for_group("crew"),
    ];
    let capture = scene(|scene| {
        [&first, &others[0], &others[1]]
            .iter()
            .for_each(|sds| _ = scene.udp(A, B, &Request::sds(sds).octets()).wait(10_000));
        scene.udp(
            "192.0.2.1:8809",
            "192.0.2.2:8809",
            &Sds::new(4, "4").between("erin", "fred").off_network(),
        );
    });
    for (filter, texts) in [
        ("--user bob".into(), &["1", "2"][..]),
        ("--user sip:carol@mc.example --user dave@mc.example".into(), &["2", "3"]),
        ("--user bo".into(), &[]),
        ("--group crew".into(), &["3"]),
        (format!("--conversation {}", id_text(first.conversation)), &["1", "2"]),
        (format!("--message-id {}", &id_text(id(2))[..8]), &["2"]),
        ("--type off-network".into(), &["4"]),
        ("--since 2026-09-21T14:13:25 --until 2026-09-21T16:13:45+02:00".into(), &["2", "3"]),
        ("--user bob --since 2026-09-21T14:13:25Z".into(), &["2"]),
    ] {
        run(&format!("--json - {filter}"), capture.pcap()).shows(texts, &[]);
        assert_eq!(
            run(&format!("report --json - {filter}"), capture.pcap()).one()["summary"]["messages"],
            texts.len(),
            "{filter}"
        );
    }
}

fn messages(ran: &Ran) -> Vec<Value> {
    let mut records = ran.records();
    records.retain(|record| record["kind"] == "message");
    for record in &mut records {
        record
            .as_object_mut()
            .unwrap()
            .retain(|key, _| !["frame", "frames", "repeats"].contains(&key.as_str()));
    }
    records
}

#[test]
fn read_back_an_extract_gives_the_same_messages() {
    for (name, filter) in [
        ("trial.pcap", ""),
        ("trial.pcap", "--user engine-2"),
        ("trial.pcap", "--group incident-7"),
        ("tunnels.pcap", ""),
        ("fragments-nested-and-missing.pcap", ""),
        ("tcp-reordered-with-gap.pcap", ""),
        ("msrp-interleaved-and-aborted.pcap", "--type sds"),
        ("sctp-and-websocket.pcap", "--type sds"),
        ("two-sections.pcapng", ""),
    ] {
        let folder = Folder::with(&[]);
        let written = messages(&folder.run(&format!("--json - -w out {filter}"), read(name)));
        assert!(!written.is_empty());
        assert_eq!(messages(&folder.run("--json out", "")), written, "{name} {filter}");
    }
}

#[test]
fn an_extract_holds_the_answers_and_the_decode_and_no_other_traffic() {
    let capture = scene(|scene| {
        scene.sip(A, B, &Request::sds(&Sds::new(1, "wanted")), OK).udp(A, B, &[0x80; 40]);
        scene.sip(A, B, &Request::sds(&Sds::new(2, "private").between("carol", "dave")), OK);
    });
    let extract = run("- -w - --user alice", capture.pcap()).octets;
    assert!(list(&extract).err.starts_with("2 packets: 1 MCData sighting, 2 SIP messages"));
    assert!(String::from_utf8_lossy(&extract).contains("alice@mc.example → bob@mc.example"));
}

#[test]
fn an_input_is_never_overwritten_under_any_name() {
    let folder = Folder::with(&[("in", &read("trial.pcap")), ("p.toml", b"")]);
    std::fs::hard_link(folder.0.path().join("in"), folder.0.path().join("link")).unwrap();
    for line in
        ["in -w in", "in -w ./link", "report in --html link", "in --profile p.toml -w p.toml"]
    {
        folder.run(line, "").refuses("it is an input");
    }
    assert_eq!(folder.read("in"), read("trial.pcap"));
}
