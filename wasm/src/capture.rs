//! Captures that have been read, with their listing and their report.

use std::io::{BufWriter, Write};
use std::rc::Rc;

use dissect::Inputs;
use js_sys::Function;
use sdsdump::{Analysis, Capture, Dissector, Report};
use trial::Baseline;
use wasm_bindgen::prelude::*;

use crate::Settings;
use crate::listing::Listing;
use crate::streams::{Sink, Source};

/// One capture, or several merged by time.
#[wasm_bindgen]
pub struct Trial {
    title: String,
    summary: String,
    remarks: Vec<String>,
    listing: Listing,
    report: Report,
}

#[wasm_bindgen]
impl Trial {
    /// Reads every file to its end.
    #[wasm_bindgen(constructor)]
    pub fn new(
        names: Vec<String>,
        #[wasm_bindgen(unchecked_param_type = "((offset: number, most: number) => Uint8Array)[]")]
        readers: Vec<Function>,
        sizes: &[f64],
        settings: &Settings,
    ) -> Result<Self, JsError> {
        let sources = readers.into_iter().zip(sizes).map(|(read, &size)| Source::new(read, size));
        let (captures, remarks) = open(&names, sources)?;
        let mut options = settings.0.clone();
        options.all = true;
        let (mut analysis, mut listing) =
            (Analysis::new(options.profile.clone()), Listing::default());
        let mut dissector = Dissector::new(captures, options);
        for record in &mut dissector {
            analysis.add(&record);
            listing.add(record);
        }
        let summary = dissector.summary();
        Ok(Self {
            title: names.join(", "),
            summary: summary.to_string(),
            remarks,
            listing,
            report: analysis.finish(summary),
        })
    }

    /// The command line's closing summary.
    pub fn summary(&self) -> String {
        self.summary.clone()
    }

    /// How texts were taken, and which files were passed over.
    pub fn remarks(&self) -> Vec<String> {
        self.remarks.clone()
    }

    /// Sets the report beside the earlier one that `read` gives.
    pub fn compare(
        &mut self,
        name: &str,
        #[wasm_bindgen(unchecked_param_type = "(offset: number, most: number) => Uint8Array")]
        read: Function,
        size: f64,
    ) -> Result<(), JsError> {
        let earlier = Baseline::read(name, Source::new(read, size));
        self.report
            .compare_with(&earlier.map_err(|error| JsError::new(&format!("{name}: {error}")))?);
        Ok(())
    }

    /// One batch of the viewer's entries.
    pub fn batch(&self, number: usize) -> Result<String, JsError> {
        let mut json = Vec::new();
        self.report.write_batch(number, &mut json)?;
        Ok(String::from_utf8(json)?)
    }

    /// How many rows match.
    pub fn search(&mut self, query: &str) -> usize {
        self.listing.search(query)
    }

    /// Some of the matching rows.
    pub fn rows(&self, first: usize, count: usize) -> Result<String, JsError> {
        Ok(serde_json::to_string(&self.listing.rows(first, count))?)
    }

    /// One matching row in full.
    pub fn detail(&self, row: usize) -> Result<String, JsError> {
        Ok(serde_json::to_string(&self.listing.detail(row))?)
    }

    /// Passes `write` the pieces of the file that `name` stands for.
    pub fn export(
        &self,
        name: &str,
        #[wasm_bindgen(unchecked_param_type = "(piece: Uint8Array<ArrayBuffer>) => void")]
        write: Function,
    ) -> Result<(), JsError> {
        let mut out = BufWriter::with_capacity(1 << 20, Sink(write));
        match name {
            "messages.jsonl" => self.listing.write(false, &mut out)?,
            "messages.csv" => self.listing.write(true, &mut out)?,
            "report.json" => serde_json::to_writer(&mut out, &self.report)?,
            "view.json" => self.report.write_view(&mut out)?,
            "report.csv" => self.report.write_csv(&mut out)?,
            "report.html" => self.report.write_html(&self.title, &mut out)?,
            _ => return Err(JsError::new(&format!("there is no export named {name}"))),
        }
        Ok(out.flush()?)
    }
}

/// Takes the files as the command takes those of a folder. One that cannot be used among others
/// becomes a finding.
fn open(
    names: &[String],
    sources: impl Iterator<Item = Source>,
) -> Result<(Vec<Capture<'static>>, Vec<String>), JsError> {
    let found =
        names.iter().zip(sources).flat_map(|(name, source)| unpack::unpack(name, Rc::new(source)));
    let (mut inputs, title) = (Inputs::default(), names.join(", "));
    inputs.add(&title, found.collect());
    let loose = inputs.loose.iter().map(|(name, _)| {
        format!("{name}: not a pcap or pcapng capture, but messages without the SIP or MSRP that carried them; decode it instead")
    });
    let problems: Vec<_> = inputs.errors.iter().map(ToString::to_string).chain(loose).collect();
    if inputs.captures.is_empty() {
        return Err(JsError::new(&problems.join("; ")));
    }
    inputs.captures.extend(problems.into_iter().map(|text| Capture::damage(&title, text)));
    Ok((inputs.captures, inputs.notes))
}
