//! The viewer's files, as elements of a page that loads nothing.
//!
//! Each module goes into an import map as a `data:` URL, octet for octet. Such a URL has no folder,
//! so the modules name each other `#viewer/NAME`; `viewer/package.json` says the same to the tools.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use sha2::{Digest, Sha256};

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../viewer/", $name)))),*] };
}

const STYLES: &[(&str, &str)] = files!("viewer.css" "report.css" "pictures.css" "print.css");
const MODULES: &[(&str, &str)] = files!(
    "answers.js" "arrows.js" "baseline.js" "capture.js" "causes.js" "chart.js" "choices.js"
    "dom.js" "findings.js" "gzip.js" "ladder.js" "latency.js" "locations.js" "messages.js"
    "network-layout.js" "network.js" "report.js" "standalone.js" "story.js" "table.js"
    "tallies.js" "threads.js" "timeline.js" "trial.js" "verdict.js" "wording.js"
);

/// Under `strict-dynamic`, a script that this one adds may import, and no other script may run.
const START: &str = "document.head.append(Object.assign(document.createElement(\"script\"), \
    { type: \"module\", text: 'import \"#viewer/standalone.js\"' }))";

/// The policy, the style and the import map.
pub(super) fn head() -> String {
    let imports: serde_json::Map<_, _> = MODULES
        .iter()
        .map(|(name, source)| {
            let url = format!("data:text/javascript;base64,{}", BASE64_STANDARD.encode(source));
            (format!("#viewer/{name}"), url.into())
        })
        .collect();
    let map = serde_json::json!({ "imports": imports }).to_string();
    // A browser hashes an element's text with LF line ends.
    let style: String = STYLES.iter().map(|(_, text)| text.replace('\r', "")).collect();
    let [map_hash, start_hash, style_hash] =
        [&map, START, &style].map(|text| BASE64_STANDARD.encode(Sha256::digest(text)));
    format!(
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; base-uri 'none'; \
         script-src 'sha256-{map_hash}' 'sha256-{start_hash}' 'strict-dynamic'; style-src 'sha256-{style_hash}'\">\n\
         <style>{style}</style>\n<script type=\"importmap\">{map}</script>\n"
    )
}

/// The element that starts the viewer. It goes after the data that the viewer draws first.
pub(super) fn start() -> String {
    format!("<script>{START}</script>\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_file_of_the_viewer_is_embedded() {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/viewer")).unwrap();
        let mut names: Vec<_> = folder
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .filter(|name| name.ends_with(".js") || name.ends_with(".css"))
            .collect();
        let mut embedded: Vec<_> = MODULES.iter().chain(STYLES).map(|&(name, _)| name).collect();
        names.sort();
        embedded.sort();
        assert_eq!(names, embedded);
    }

    #[test]
    fn a_module_reaches_the_page_unchanged() {
        let head = head();
        let url = head.split("\"#viewer/report.js\":\"").nth(1).unwrap().split('"').next().unwrap();
        let source = BASE64_STANDARD.decode(url.split_once(',').unwrap().1).unwrap();
        assert_eq!(source, include_bytes!("../../viewer/report.js"));
    }
}
