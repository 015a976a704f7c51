//! Writes corpus/: constructed captures and messages, and what sdsdump makes of each.

mod captures;
pub mod demo;
mod messages;
mod protected;
mod tls;
mod trial;

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use flate2::Compression;
use flate2::write::GzEncoder;

pub fn run(record_tls: bool) -> Result<()> {
    fs::write("corpus/trial.pcap", trial::scene().pcap())?;
    let mut packed = GzEncoder::new(fs::File::create("corpus/demo.pcap.gz")?, Compression::best());
    demo::write(demo::MESSAGES, &mut packed)?;
    packed.finish()?;
    fs::write("corpus/demo.toml", demo::profile())?;
    for (name, content) in
        captures::all().into_iter().chain(messages::all()).chain(protected::all())
    {
        fs::write(Path::new("corpus").join(name), content)?;
    }
    if record_tls {
        tls::record()?;
    }
    let sdsdump = crate::shell::build_sdsdump("dev")?;
    let expect = |path: &Path, arguments: &[&str], extension: &str| {
        let mut command = Command::new(&sdsdump);
        command.current_dir(path.parent().unwrap_or(path)).args(arguments).args(path.file_name());
        if let Some(key_log) =
            Some(path.with_extension("keylog")).filter(|key_log| key_log.exists())
        {
            command.arg("--keylog").args(key_log.file_name());
        }
        for key_file in ["init.xml", "keys.xml"].map(|extension| path.with_extension(extension)) {
            if key_file.exists() {
                command.arg("--keys").args(key_file.file_name());
            }
        }
        fs::write(path.with_extension(extension), command.output()?.stdout)
    };
    for entry in fs::read_dir("corpus")?.chain(fs::read_dir("corpus/messages")?) {
        let path = entry?.path();
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("pcap" | "pcapng") => expect(&path, &["--json"], "jsonl")?,
            Some("txt" | "bin") => expect(&path, &["decode", "--json"], "jsonl")?,
            _ => {}
        }
    }
    let mut demo = Command::new(&sdsdump);
    demo.current_dir("corpus").args(["report", "demo.pcap.gz", "--profile", "demo.toml"]);
    fs::write("corpus/demo.report", demo.output()?.stdout)?;
    expect("corpus/protected-trial.pcap".as_ref(), &["report"], "report")?;
    Ok(expect("corpus/trial.pcap".as_ref(), &["report"], "report")?)
}
