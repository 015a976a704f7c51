use mcdata_codec::mime::{self, Defect, MediaType};

pub fn walk(content_type: &str, body: &[u8]) -> (Vec<Vec<u8>>, Vec<Defect>) {
    let (mut parts, mut defects) = (Vec::new(), Vec::new());
    mime::walk(MediaType::new(content_type.as_bytes()), body, 3, &mut |part| match part {
        Ok(part) => parts.push(part.content.to_vec()),
        Err(defect) => defects.push(defect),
    });
    (parts, defects)
}

fn parts(body: &str) -> Vec<String> {
    let (parts, defects) = walk("multipart/mixed;boundary=b", body.as_bytes());
    assert_eq!(defects, [], "{body:?}");
    parts.into_iter().map(|part| String::from_utf8(part).unwrap()).collect()
}

#[test]
fn content_is_kept_to_the_octet() {
    for content in [
        "",
        "\0",
        "a\r",
        "a\r\n",
        "\r\n\r\n",
        "a\n",
        "\r\n--\r\n",
        "\r\n--bb\r\n",
        "a--b\r\n",
        "\n--b\r\nx",
        "\r\n--b-x",
    ] {
        assert_eq!(
            parts(&format!("--b\r\nContent-Type: a/b\r\n\r\n{content}\r\n--b--\r\n")),
            [content]
        );
    }
}

#[test]
fn preamble_padding_epilogue_and_line_ends() {
    assert_eq!(
        parts("hello\r\n--b \t\r\n\r\none\r\n--b\r\nA:b\r\n\r\ntwo\r\n--b-- \r\nbye"),
        ["one", "two"]
    );
    assert_eq!(parts("--b\nA: b\n\none\r\n--b--"), ["one\r"]);
    assert_eq!(parts("--b\r\n\r\none\r\n--b\r\n\r\ntwo\n--b--\n"), ["one", "two"]);
    assert_eq!(parts("--b\r\nA: b\r\n\r\n--b--"), [""]);
}

#[test]
fn a_parts_own_length_may_span_a_delimiter() {
    assert_eq!(
        parts("--b\r\ncontent-length:    9  \r\n\r\na\r\n--b\r\nc\r\n--b--"),
        ["a\r\n--b\r\nc"]
    );
    let (parts, defects) =
        walk("multipart/mixed;boundary=b", b"--b\r\nContent-Length: 2\r\n\r\nabc\r\n--b--");
    assert_eq!(
        (parts, defects),
        (vec![b"abc".to_vec()], vec![Defect::PartLength { offset: 5, declared: 2, found: 3 }])
    );
}

#[test]
fn transfer_encodings() {
    assert_eq!(
        parts("--b\r\nContent-Transfer-Encoding:BASE64\r\n\r\nAA0K\r\n YQ\r\n--b--"),
        ["\0\r\na"]
    );
    assert_eq!(
        parts(
            "--b\r\nContent-Transfer-Encoding: Quoted-Printable\r\n\r\n=00=0d= \r\na=3D\r\n--b--"
        ),
        ["\0\ra="]
    );
    let (parts, defects) = walk(
        "multipart/mixed;boundary=b",
        b"--b\r\nContent-Transfer-Encoding: base64\r\n\r\n!\r\n--b\r\n\r\nok\r\n--b--",
    );
    assert_eq!(
        (parts, defects),
        (vec![b"ok".to_vec()], vec![Defect::TransferEncoding { offset: 5 }])
    );
}

#[test]
fn boundary_parameters() {
    let boundary = |value: &'static str| MediaType::new(value.as_bytes()).parameter("boundary");
    assert_eq!(
        boundary("Multipart/Mixed; x=\"a;boundary=no\"; flag;\r\n BOUNDARY = \"a b;=_\""),
        Some(&b"a b;=_"[..])
    );
    assert_eq!(boundary("multipart/mixed;boundary=abc ;x=1"), Some(&b"abc"[..]));
    assert_eq!(boundary("multipart/mixed"), None);
}

#[test]
fn nesting_is_followed_to_the_limit() {
    let nest =
        |inner: mime::Entity| mime::write_multipart(&[(&inner.content_type, &inner.content)]);
    let three = nest(nest(mime::write_multipart(&[("a/b", b"deep")])));
    assert_eq!(walk(&three.content_type, &three.content), (vec![b"deep".to_vec()], vec![]));
    let four = nest(three);
    assert_eq!(walk(&four.content_type, &four.content), (vec![], vec![Defect::TooDeep]));
}

#[test]
fn defects_are_named_and_the_rest_is_read() {
    assert_eq!(walk("a/b", b"lone"), (vec![b"lone".to_vec()], vec![]));
    assert_eq!(walk("multipart/mixed", b"").1, [Defect::NoBoundary]);
    assert_eq!(walk("multipart/mixed;boundary=b", b"--c\r\n").1, [Defect::BoundaryNotFound]);
    assert_eq!(
        walk("multipart/mixed;boundary=b", b"--b\r\n\r\ncut"),
        (vec![b"cut".to_vec()], vec![Defect::Unclosed { offset: 5 }])
    );
    assert_eq!(
        walk("multipart/mixed;boundary=b", b"--b\r\nA: b\r\nx\r\n--b--").1,
        [Defect::NoEmptyLine { offset: 5 }]
    );
}
