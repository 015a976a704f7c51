//! Plays a trial, and reports on what some taps saw of it.

use sdsdump::{Analysis, Capture, Dissector, Options, Profile};
use testkit::network::{Layout, Plan, Run, Tap, Truth, Wire};

use crate::*;

pub struct Trial {
    pub layout: Layout,
    pub truths: Vec<Truth>,
    pub wires: Vec<Wire>,
}

impl Trial {
    pub fn play(layout: Layout, plans: &[Plan]) -> Self {
        let mut run = Run::new(layout);
        let truths = plans.iter().map(|plan| run.send(plan)).collect();
        Self { truths, wires: run.finish(), layout: run.layout }
    }

    pub fn report(&self, taps: &[Tap]) -> Value {
        self.report_under("", taps)
    }

    /// The files are `tap-0.pcap` and so on.
    pub fn report_under(&self, profile: &str, taps: &[Tap]) -> Value {
        let files: Vec<Vec<u8>> = taps.iter().map(|tap| tap.pcap(&self.wires)).collect();
        let open = |(number, file): (usize, &Vec<u8>)| {
            Capture::open(&format!("tap-{number}.pcap"), std::io::Cursor::new(file.clone()))
                .unwrap()
        };
        let mut options = Options::default();
        (options.all, options.profile) = (true, Profile::parse(profile.as_bytes()).unwrap());
        let mut analysis = Analysis::new(options.profile.clone());
        let mut dissector = Dissector::new(files.iter().enumerate().map(open).collect(), options);
        dissector.by_ref().for_each(|record| analysis.add(&record));
        serde_json::to_value(analysis.finish(dissector.summary())).unwrap()
    }
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn message_of<'a>(report: &'a Value, truth: &Truth) -> Option<&'a Value> {
    list(&report["messages"]).iter().find(|message| message["message_id"] == id_text(truth.id))
}

/// The warnings and errors.
pub fn alarms(report: &Value) -> impl Iterator<Item = &Value> {
    list(&report["findings"]).iter().filter(|finding| finding["severity"] != "note")
}
