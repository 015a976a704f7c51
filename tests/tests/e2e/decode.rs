//! The forms that people paste, and the mistakes that they make.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::*;

/// Its text looks like hex, and it holds octets above 7f, a NUL and a line break.
const MESSAGE: &[u8] = b"\x03\x02\x78\x00\x0b\x01cafe 12 ab\x78\x00\x05\x02\xff\x80\r\n";

fn written(each: impl Fn(u8) -> String, separator: &str) -> String {
    MESSAGE.iter().copied().map(each).collect::<Vec<_>>().join(separator)
}

#[track_caller]
fn reads(text: impl AsRef<[u8]>, form: &str) {
    let ran = run("decode --json", &text);
    let payloads =
        json!([{"type": "TEXT", "text": "cafe 12 ab"}, {"type": "BINARY", "hex": "ff800d0a"}]);
    assert!(
        ran.status == 0 && ran.one()["payloads"] == payloads && ran.err.contains(form),
        "{}\n{ran:?}",
        String::from_utf8_lossy(text.as_ref())
    );
}

#[test]
fn hex_and_literals() {
    let digits = hex::encode(MESSAGE);
    reads(MESSAGE, "raw octets");
    ["", " ", ":", ", ", "-", "\n"]
        .iter()
        .for_each(|separator| reads(written(|octet| format!("{octet:02X}"), separator), "hex"));
    reads(format!("0x{digits}"), "hex");
    reads(written(|octet| format!("\\x{octet:02x}"), ""), "hex");
    reads(
        format!(
            "static const uint8_t sds[23] = {{ /* type */ {} }};",
            written(|octet| format!("{octet:#x}"), ",\n")
        ),
        "array",
    );
    reads(
        format!("new byte[] {{{}}}", written(|octet| octet.cast_signed().to_string(), ", ")),
        "array",
    );
    reads(format!("{{{}}}", written(|octet| format!("(byte) 0x{octet:02x}"), ", ")), "array");
    reads(format!("b'{}'", MESSAGE.escape_ascii()), "string literal");
    reads(format!("'{digits}'H"), "TTCN-3");
    reads(format!("const octetstring c := '{}'O & '{}'O;", &digits[..10], &digits[10..]), "TTCN-3");
    reads(BASE64_STANDARD.encode(MESSAGE), "base64");
}

#[test]
fn the_dumps_of_each_tool() {
    for dump in [
        "0000   03 02 78 00 0b 01 63 61 66 65 20 31 32 20 61 62   ..x...cafe 12 ab\n0010   78 00 05 02 ff 80 0d 0a                           x.......",
        "\t0x0000:  0302 7800 0b01 6361 6665 2031 3220 6162  ..x...cafe.12.ab\n\t0x0010:  7800 0502 ff80 0d0a                      x.......",
        "00000000: 0302 7800 0b01 6361 6665 2031 3220 6162  ..x...cafe 12 ab\n00000010: 7800 0502 ff80 0d0a                      x.......",
        "00000000  03 02 78 00 0b 01 63 61  66 65 20 31 32 20 61 62  |..x...cafe 12 ab|\n00000010  78 00 05 02 ff 80 0d 0a                           |x.......|\n00000018",
        "0000000 03 02 78 00 0b 01 63 61 66 65 20 31 32 20 61 62\n0000020 78 00 05 02 ff 80 0d 0a\n0000030",
        "0000000 0203 0078 010b 6163 6566 3120 2032 6261\n0000010 0078 0205 80ff 0a0d\n0000018",
    ] {
        reads(dump, "a hex dump");
    }
}

#[test]
fn byte_order_marks_utf_16_and_line_ends() {
    let text = written(|octet| format!("{octet:02x}"), "\r\n");
    reads(format!("\u{feff}{text}"), "hex");
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        ["", "\u{feff}"].iter().for_each(|mark| {
            reads(format!("{mark}{text}").encode_utf16().flat_map(order).collect::<Vec<_>>(), "hex")
        });
    }
}

#[test]
fn terminal_colours_and_a_comment_in_a_legacy_code_page() {
    reads(written(|octet| format!("\x1b[1;32m{octet:02x}\x1b[0m"), " "), "hex");
    reads(octets![written(|octet| format!("{octet:02x}"), " "), b" // caf\xe9"], "hex");
}

#[test]
fn bodies_sip_msrp_and_packets_raw_or_in_hex() {
    let parts = vec![(PAYLOAD, MESSAGE.to_vec())];
    let request = Request::new("MESSAGE", "sip:a@x", "sip:b@x", parts.clone()).octets();
    for (octets, form) in [
        (multipart(&parts), "a MIME body"),
        (request.clone(), "a SIP message"),
        (Send::new(A, B, "m", PAYLOAD, MESSAGE.into()).octets(), "an MSRP frame"),
    ] {
        reads(&octets, form);
        reads(hex::encode(&octets), &format!("hex of {form}"));
    }
    reads(hex::encode(file::ethernet(&net::udp(A, B, &request))), "a whole packet");
    let text = format!(
        "MESSAGE sip:b@x SIP/2.0\nContent-Type: {PAYLOAD}\nContent-Transfer-Encoding: base64\n\n{}\n",
        BASE64_STANDARD.encode(MESSAGE)
    );
    reads(text, "a SIP message");
}

#[test]
fn the_text_may_be_arguments_or_a_file() {
    run("decode --json 03 01 78 00 03 01 48 69", "").shows(&["Hi"], &[]);
    Folder::with(&[("m.bin", MESSAGE)]).run("decode --json m.bin", "").shows(&["cafe 12 ab"], &[]);
    run("decode missing.txt", "").refuses("missing.txt: there is no such file");
}

#[test]
fn what_cannot_be_read_names_its_line() {
    run("decode", "03 01\n78 0g").refuses("line 2: `0g` is not hex");
    run("decode", "0000  03 01 78 00\n0010  03 01").refuses("line 2: the dump's offset");
    run("decode", " \n").refuses("nothing to decode");
}

#[test]
fn common_mistakes_are_named() {
    let signalling = Sds::new(1, "").signalling();
    for (body, rule) in [
        (b"<?xml version=\"1.0\"?><sds/>".to_vec(), "xml-as-binary"),
        (octets![signalling[..6], id_text(id(1)), id_text(id(2))], "text-uuid"),
        (String::from_utf8_lossy(&signalling).into_owned().into(), "utf8-mangled"),
        (
            signalling.iter().map(|&octet| char::from(octet)).collect::<String>().into(),
            "utf8-mangled",
        ),
        (BASE64_STANDARD.encode(&signalling).into(), "undeclared-base64"),
    ] {
        let ran = run(
            "decode --json",
            Request::new("MESSAGE", "sip:a@x", "sip:b@x", vec![(SIGNALLING, body)]).octets(),
        );
        assert_eq!((ran.status, &*ran.rules()[0]), (1, rule));
    }
    run(
        "decode --json",
        octets![format!("MESSAGE sip:b SIP/2.0\r\nc: {PAYLOAD}\r\nl: 30\r\n\r\n"), MESSAGE],
    )
    .shows(&["cafe 12 ab"], &["content-length"]);
}

#[test]
fn a_broken_message_shows_what_came_before_and_spares_the_next() {
    let ran = run(
        "decode --json",
        multipart(&[(PAYLOAD, MESSAGE[..21].into()), (PAYLOAD, Sds::new(1, "next").data())]),
    );
    ran.shows(&["cafe 12 ab", "next"], &["truncated"]);
    assert_eq!((ran.status, &ran.records()[0]["findings"][0]["offset"]), (1, &json!(19)));
}
