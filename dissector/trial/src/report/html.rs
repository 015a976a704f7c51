//! The report as one HTML file: its JSON, and the viewer that draws it.

use std::io::{self, BufWriter, Write};

use base64::prelude::BASE64_STANDARD;
use base64::write::EncoderWriter;
use flate2::Compression;
use flate2::write::GzEncoder;

use super::viewer;
use super::whole::Report;

/// Up to this many messages the JSON stays readable; beyond, it is compressed.
const UNCOMPRESSED: usize = 2000;

fn escape(text: &str) -> String {
    quick_xml::escape::escape(base::text::escape(text)).into_owned()
}

impl Report {
    /// Writes a page that needs no other file and makes no request.
    pub fn write_html(&self, title: &str, out: &mut impl Write) -> io::Result<()> {
        let is_compressed = self.threads.len() + self.findings.len() > UNCOMPRESSED;
        write!(
            out,
            "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>MCData report: {title}</title>\n{head}</head>\n<body>\n\
             <header class=\"masthead\"><h1>MCData report</h1><p>{title}</p></header>\n\
             <main id=\"report\"><p>{summary}.</p><noscript><p>The rest of this report is drawn by JavaScript.</p></noscript></main>\n\
             <footer>Made by sdsdump {version}. Times are UTC, by the capture's clock.</footer>\n\
             <script id=\"data\" type=\"application/{format}\">",
            head = viewer::head(),
            title = escape(title),
            summary = escape(&self.summary.to_string()),
            version = env!("CARGO_PKG_VERSION"),
            format = if is_compressed { "gzip" } else { "json" },
        )?;
        if is_compressed {
            let mut json = BufWriter::new(GzEncoder::new(
                EncoderWriter::new(&mut *out, &BASE64_STANDARD),
                Compression::new(3),
            ));
            serde_json::to_writer(&mut json, self)?;
            json.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?.finish()?;
        } else {
            // Inside a script element, only `<` can change how the page is parsed.
            out.write_all(serde_json::to_string(self)?.replace('<', "\\u003c").as_bytes())?;
        }
        write!(out, "</script>\n{}</body>\n</html>\n", viewer::start())
    }
}
