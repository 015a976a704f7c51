//! The report as one HTML file: the viewer, and the data that it draws.

use std::io::{self, BufWriter, Write};

use base64::prelude::BASE64_STANDARD;
use base64::write::EncoderWriter;
use flate2::Compression;
use flate2::write::GzEncoder;

use super::view::BATCH;
use super::viewer;
use super::whole::Report;

/// Up to this many messages and findings the data stays readable; beyond, it is compressed.
const UNCOMPRESSED: usize = 500;

fn escape(text: &str) -> String {
    quick_xml::escape::escape(base::text::escape(text)).into_owned()
}

impl Report {
    /// Writes a page that needs no other file and makes no request.
    pub fn write_html(&self, title: &str, out: &mut impl Write) -> io::Result<()> {
        write!(
            out,
            "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>MCData report: {title}</title>\n{head}</head>\n<body>\n\
             <header class=\"masthead\"><h1>MCData report</h1><p>{title}</p></header>\n\
             <main id=\"report\"><p>{summary}.</p><noscript><p>The rest of this report is drawn by JavaScript.</p></noscript></main>\n\
             <footer>Made by sdsdump {version}. Times are UTC, by the capture's clock.</footer>\n",
            head = viewer::head(),
            title = escape(title),
            summary = escape(&self.summary.to_string()),
            version = env!("CARGO_PKG_VERSION"),
        )?;
        self.embed("data", out, |out| self.write_view(out))?;
        // The viewer starts here, so that it draws while the browser still reads the batches.
        out.write_all(viewer::start().as_bytes())?;
        for batch in 0..self.rows.len().div_ceil(BATCH) {
            self.embed(&format!("batch-{batch}"), out, |out| self.write_batch(batch, out))?;
        }
        out.write_all(b"</body>\n</html>\n")
    }

    fn embed(
        &self,
        id: &str,
        out: &mut dyn Write,
        json: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        if self.rows.len() + self.findings.len() > UNCOMPRESSED {
            write!(out, "<script id=\"{id}\" type=\"application/gzip\">")?;
            let base64 = EncoderWriter::new(&mut *out, &BASE64_STANDARD);
            let mut gzip =
                BufWriter::with_capacity(1 << 16, GzEncoder::new(base64, Compression::new(3)));
            json(&mut gzip)?;
            gzip.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?.finish()?;
        } else {
            let mut text = Vec::new();
            json(&mut text)?;
            // Inside a script element, only `<` can change how the page is parsed.
            let text = String::from_utf8_lossy(&text).replace('<', "\\u003c");
            write!(out, "<script id=\"{id}\" type=\"application/json\">{text}")?;
        }
        out.write_all(b"</script>\n")
    }
}
