//! What holds for every record and every output.

use base::Timestamp;
use dissect::{Dissector, Options};
use encode::{Encoder, Form};
use packets::Capture;
use records::print::style::Palette;
use records::print::{Format, Printer};
use records::{Profile, Record};
use testkit::Scene;

pub fn read(scene: &Scene, options: Options) -> Vec<Record> {
    let file = scene.pcap();
    let capture = Capture::open("scene", &file[..]).expect("the file is whole");
    Dissector::new(vec![capture], options).collect()
}

pub fn encoder() -> Encoder {
    Encoder::new(Profile::default(), Timestamp::default(), || [7; 16])
}

pub fn assert_harmless(output: &[u8]) {
    let text = str::from_utf8(output).expect("the output is UTF-8");
    assert!(
        !text.contains(|c| c != '\n' && base::text::is_hazardous(c)),
        "a control character reaches the terminal: {text:?}"
    );
}

/// Every record prints harmlessly in every format, and its JSON encodes to the bodies it came from.
pub fn assert_sound(records: &[Record]) {
    for record in records {
        for format in [Format::Line, Format::Tree, Format::Csv, Format::Json] {
            let mut printer = Printer::new(format, Palette::Plain);
            printer.print(record);
            assert_harmless(&printer.text);
            if let Some(sighting) = record.sighting().filter(|_| format == Format::Json) {
                let wires: Vec<_> = sighting.bodies().map(|body| body.wire.clone()).collect();
                assert_eq!(
                    encoder().encode(&printer.text, Form::Bodies),
                    Ok(wires),
                    "{}",
                    base::text::lossy(&printer.text)
                );
            }
        }
    }
}
