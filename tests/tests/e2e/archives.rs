//! Folders and archives of captures.

use crate::*;

/// One stream, dealt out to this many files as a ring buffer would.
fn ring(files: usize) -> Vec<(String, Vec<u8>)> {
    let whole = scene(|scene| {
        let mut tcp = scene.connect(CLIENT, B);
        tcp.segment_size = 100;
        (1..=3).for_each(|number| _ = scene.send(&mut tcp, 0, &sip(number)));
    });
    let file = |(index, packets): (usize, &[_])| {
        (format!("ring.pcap{}", files - index), Scene { packets: packets.into(), micros: 0 }.pcap())
    };
    whole.packets.chunks(whole.packets.len().div_ceil(files)).enumerate().map(file).rev().collect()
}

/// The ustar format of POSIX.
fn tar(members: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut archive = Vec::new();
    for (name, content) in members {
        let mut header = [0; 512];
        let size = format!("{:011o}", content.len());
        for (at, text) in
            [(0, &**name), (100, "0000644"), (124, &size), (148, "        0"), (257, "ustar\x0000")]
        {
            header[at..at + text.len()].copy_from_slice(text.as_bytes());
        }
        let sum: u32 = header.iter().map(|&octet| u32::from(octet)).sum();
        header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
        archive.extend(octets![header, content]);
        archive.resize(archive.len().next_multiple_of(512), 0);
    }
    octets![archive, [0; 1024]]
}

/// Stored members (APPNOTE.TXT 4.3).
fn zip(members: &[(String, Vec<u8>)]) -> Vec<u8> {
    let (mut archive, mut directory) = (Vec::new(), Vec::new());
    let long = |number: usize| (number as u32).to_le_bytes();
    for (name, content) in members {
        let mut crc = flate2::Crc::new();
        crc.update(content);
        let size = long(content.len());
        let fields =
            octets![[10, 0], [0; 8], crc.sum().to_le_bytes(), size, size, long(name.len())];
        directory.extend(octets![b"PK\x01\x02\x0a\0", fields, [0; 10], long(archive.len()), name]);
        archive.extend(octets![b"PK\x03\x04", fields, name, content]);
    }
    let count = (members.len() as u16).to_le_bytes();
    octets![
        archive,
        directory,
        b"PK\x05\x06\0\0\0\0",
        count,
        count,
        long(directory.len()),
        long(archive.len()),
        [0, 0]
    ]
}

fn notes() -> (String, Vec<u8>) {
    ("notes.txt".into(), b"Taken at the depot.".into())
}

#[test]
fn a_folder_is_its_captures_merged_by_time() {
    let files = [ring(12), vec![notes(), ("ring.pcap0".into(), Vec::new())]].concat();
    let folder = Folder::with(
        &files.iter().map(|(name, content)| (&**name, &content[..])).collect::<Vec<_>>(),
    );
    for line in ["--json .", "decode --json ."] {
        let ran = folder.run(line, "");
        ran.shows(&["1", "2", "3"], &[]);
        assert!(ran.status == 0 && ran.err.contains("Passed over 2 other files"), "{ran:?}");
    }
    assert_eq!(folder.run("report --json .", "").one()["messages"].as_array().unwrap().len(), 3);
    folder.run(". -w ring.pcap12", "").refuses("it is an input");
    folder.run(". -w all.pcapng", "");
    list(folder.read("all.pcapng")).shows(&["1", "2", "3"], &[]);
    Folder::with(&[]).run(".", "").refuses("the folder is empty");
    Folder::with(&[("a", b"some"), ("b", b"words")]).run(".", "").refuses("none of its files");
}

#[test]
fn members_merge_by_time_in_any_nesting() {
    let members = [ring(5), vec![notes()]].concat();
    let gzipped: Vec<_> =
        members.iter().map(|(name, content)| (name.clone(), gzip(content))).collect();
    let nested = zip(&[("inner.tar.gz".into(), gzip(&tar(&gzipped)))]);
    for archive in
        [tar(&members), gzip(&tar(&members)), zip(&members), gzip(&zip(&gzipped)), nested]
    {
        let folder = Folder::with(&[("a", &archive)]);
        for ran in
            [folder.run("--json a", ""), folder.run("decode --json", &archive), list(&archive)]
        {
            ran.shows(&["1", "2", "3"], &[]);
            assert!(ran.status == 0 && ran.err.contains("notes.txt"), "{ran:?}");
        }
        assert_eq!(std::fs::read_dir(&folder.0).unwrap().count(), 1);
    }
    let ran = Folder::with(&[("a", &zip(&members))]).run("--json a", "");
    assert_eq!(ran.records()[2]["capture_file"], "a/ring.pcap1");
}

#[test]
fn logs_are_read_where_there_is_no_capture() {
    list(zip(&[("sip.log".into(), octets!["received:\n", sip(1)]), notes()])).shows(&["1"], &[]);
}

#[test]
fn damage_to_an_archive_is_told() {
    let member = |number| {
        (format!("{number}.pcap"), scene(|scene| _ = scene.udp(A, B, &sip(number))).pcap())
    };
    let members = [member(1), member(2)];
    let whole = tar(&members);
    let first_end = tar(&members[..1]).len() - 1024;
    list(&whole[..first_end]).shows(&["1"], &["capture-truncated"]);
    let mut packed = gzip(&whole);
    *packed.iter_mut().nth_back(5).unwrap() ^= 1;
    Folder::with(&[("a", &packed)]).run("--json a", "").shows(&["1", "2"], &["capture-truncated"]);
    let log = gzip(&octets!["received:\n", sip(1)]);
    let folder = Folder::with(&[("log.gz", &log[..log.len() - 4])]);
    for line in ["--json log.gz", "decode --json log.gz"] {
        folder.run(line, "").shows(&["1"], &["capture-truncated"]);
    }
    let mut changed = zip(&members);
    changed[30 + "1.pcap".len() + 24] ^= 1;
    let ran = list(&changed);
    assert!(ran.texts().len() == 2 && ran.out.contains("the checksum is wrong"), "{ran:?}");
    let ran = list(zip(&[member(1), ("2.pcap".into(), b"\0\0\0\0".into())]));
    assert!(
        ran.status == 2 && ran.texts() == ["1"] && ran.err.contains("2.pcap: not a pcap"),
        "{ran:?}"
    );
}

#[test]
fn nesting_has_an_end() {
    let deep = (0..9).fold(ring(1), |inner, _| vec![("a".into(), zip(&inner))]);
    list(&deep[0].1).refuses("packed more than 6 times over");
}
