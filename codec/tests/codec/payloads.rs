use mcdata_codec::{Altitude, Charset, EnhancedStatus, FileMetadata, Location, Payload};

use crate::octets;

fn shown(words: &str) -> String {
    let octets = octets(words);
    let payload = Payload::new(octets[0].into(), &octets[1..]);
    assert_eq!(payload.data(), &octets[1..]);
    format!("{} {payload}", payload.content_type())
}

#[test]
fn every_content_type_is_a_value() {
    assert_eq!(shown("01 'café'"), "TEXT café");
    assert_eq!(shown("02 00ff"), "BINARY 00ff");
    assert_eq!(shown("03 'http://a'"), "HYPERLINKS http://a");
    assert_eq!(shown("04 'http://f'"), "FILEURL http://f");
    assert_eq!(shown("05 a00000 200000"), "LOCATION -22.50000, 45.00000");
    assert_eq!(shown("06 0102"), "ENHANCED STATUS 258");
    assert_eq!(shown("06 '7'"), "ENHANCED STATUS 7");
    assert_eq!(shown("06 '10'"), "ENHANCED STATUS 10 as digits, or 12592 as an integer");
    assert_eq!(shown("07 8204"), "LMR MESSAGE 8204");
    assert_eq!(shown("08 0123"), "LOCATION ALTITUDE 291 m");
    assert_eq!(shown("08 800a"), "LOCATION ALTITUDE -10 m");
    assert_eq!(shown("09 04 '2026'"), "LOCATION TIMESTAMP 2026");
    assert_eq!(shown("0a 0004 'caf' e9"), "CODED TEXT café");
    assert_eq!(shown("0a 03f7 fffe 4100"), "CODED TEXT A");
    assert_eq!(shown("0a 03f7 0041"), "CODED TEXT A");
    assert_eq!(shown("0a 0026 c7f6 c0e5"), "CODED TEXT 현장");
}

#[test]
fn degrees_round_down_and_stay_in_range() {
    let coded = |latitude, longitude| {
        Location::from_degrees(latitude, longitude)
            .map(|point| hex::encode(Payload::Location(point).data()))
    };
    assert_eq!(coded(90.0, 180.0).unwrap(), "7fffff800000");
    assert_eq!(coded(-0.000_011, -0.000_001).unwrap(), "800001ffffff");
    assert_eq!((coded(90.1, 0.0), coded(0.0, -181.0), coded(f64::NAN, 0.0)), (None, None, None));
    assert_eq!(Altitude::from_metres(-32_767).map(Altitude::metres), Some(-32_767));
    assert_eq!(Altitude::from_metres(32_768), None);
    assert_eq!(EnhancedStatus(b"+1").as_decimal(), None);
}

#[test]
fn every_named_charset_can_be_read_and_written() {
    let named: Vec<_> = (0..3000).map(Charset).filter(|charset| charset.name().is_some()).collect();
    assert!(named.len() > 40);
    for charset in named {
        assert_eq!(charset.decode(&charset.encode("ok").unwrap()).unwrap(), "ok", "{charset}");
    }
    assert_eq!(Charset(4).encode("현"), None);
    assert_eq!(Charset(3).encode("é"), None);
}

#[test]
fn file_metadata_in_both_framings() {
    let bare = FileMetadata::parse("name:\"a size:1%25.png\" size:48 type:image/png");
    let framed = FileMetadata::parse(
        "file-selector:name:\"a size:1%25.png\" type:image/png size:48\r\nfile-description:size:7",
    );
    assert_eq!(
        (bare.name.as_deref(), bare.size, bare.media_type.as_deref()),
        (Some("a size:1%.png"), Some(48), Some("image/png"))
    );
    assert_eq!(framed, bare);
    assert_eq!(FileMetadata::parse(&bare.to_string()), bare);
}
