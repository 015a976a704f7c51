//! Builds the archives that a release is made of.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder};
use rawzip::{CompressionMethod, ZipArchiveWriter};

use crate::cross::WINDOWS;
use crate::shell::{self, command};
use crate::{licences, web, windows};

/// The shells, and the name under which each looks for its script.
const COMPLETIONS: [(&str, &str); 4] = [
    ("bash", "sdsdump.bash"),
    ("zsh", "_sdsdump"),
    ("fish", "sdsdump.fish"),
    ("powershell", "sdsdump.ps1"),
];

/// By path within an archive's one folder.
type Files = BTreeMap<String, Vec<u8>>;

pub fn run(profile: &str) -> Result<()> {
    let native = shell::build_sdsdump(profile)?;
    web::run()?;
    let shared = shared_files(&native)?;
    let host =
        shell::output(&mut command("rustc --print host-tuple")).context("cannot run rustc")?;
    let directory = shell::target_directory().join("dist");
    fs::create_dir_all(&directory)?;
    for (target, program) in [(&*host, native), (WINDOWS, windows::build(profile)?)] {
        let name = format!("sdsdump-{}-{target}", env!("CARGO_PKG_VERSION"));
        let mut files = shared.clone();
        files.insert(file_name(&program), fs::read(&program)?);
        files.insert("THIRD-PARTY-LICENSES.txt".into(), licences::of_dependencies(target)?.into());
        let (extension, write): (_, fn(_, &str, _) -> _) =
            if target == WINDOWS { ("zip", write_zip) } else { ("tar.gz", write_tar) };
        let path = directory.join(format!("{name}.{extension}"));
        write(File::create(&path)?, &name, &files)?;
        println!("Wrote {} ({} octets)", path.display(), path.metadata()?.len());
    }
    Ok(())
}

/// All but the command itself.
fn shared_files(sdsdump: &Path) -> Result<Files> {
    let mut files = Files::from([("sdsdump.html".into(), fs::read("wasm/dist/index.html")?)]);
    let examples = ["corpus/trial.pcap", "corpus/demo.pcap.gz", "corpus/demo.toml"];
    for name in ["README.md", "LICENSE-APACHE", "LICENSE-MIT"].into_iter().chain(examples) {
        files.insert(name.into(), fs::read(name)?);
    }
    for (shell, name) in COMPLETIONS {
        let script = shell::output(Command::new(sdsdump).args(["completions", shell]));
        let script = script.with_context(|| format!("there are no completions for {shell}"))?;
        files.insert(format!("completions/{name}"), (script + "\n").into());
    }
    let manual = tempfile::tempdir()?;
    shell::run(Command::new(sdsdump).arg("man").arg(manual.path()))?;
    for (name, folder) in [("man", manual.path()), ("docs", Path::new("docs"))] {
        for entry in folder.read_dir()? {
            let path: PathBuf = entry?.path();
            files.insert(format!("{name}/{}", file_name(&path)), fs::read(path)?);
        }
    }
    Ok(files)
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

fn write_tar(out: File, folder: &str, files: &Files) -> Result<()> {
    let mut archive = tar::Builder::new(GzEncoder::new(out, Compression::best()));
    let now = std::time::UNIX_EPOCH.elapsed()?.as_secs();
    for (name, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        header.set_mode(if name == "sdsdump" { 0o755 } else { 0o644 });
        header.set_mtime(now);
        archive.append_data(&mut header, format!("{folder}/{name}"), &content[..])?;
    }
    archive.into_inner()?.finish()?;
    Ok(())
}

fn write_zip(out: File, folder: &str, files: &Files) -> Result<()> {
    let mut archive = ZipArchiveWriter::new(out);
    for (name, content) in files {
        let path = format!("{folder}/{name}");
        let member = archive.new_file(&path).compression_method(CompressionMethod::DEFLATE);
        let (mut entry, config) = member.start()?;
        let mut writer = config.wrap(DeflateEncoder::new(&mut entry, Compression::best()));
        writer.write_all(content)?;
        let (encoder, descriptor) = writer.finish()?;
        encoder.finish()?;
        entry.finish(descriptor)?;
    }
    archive.finish()?;
    Ok(())
}
