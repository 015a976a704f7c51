//! Small files read whole, and output files that must not replace an input.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use dissect::LARGEST_TEXT;
use same_file::Handle;

pub(super) fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Standard input, or a named pipe of Windows, which asking about would connect to.
pub(super) fn is_stream(path: &Path) -> bool {
    is_dash(path)
        || cfg!(windows) && path.to_string_lossy().replace('/', r"\").contains(r"\\.\pipe\")
}

pub(super) fn name(path: &Path) -> String {
    if is_dash(path) { "standard input".into() } else { path.display().to_string() }
}

pub(super) fn read(path: &Path) -> Result<Vec<u8>> {
    if is_dash(path) && io::stdin().is_terminal() {
        let end = if cfg!(windows) { "Ctrl-Z and Enter" } else { "Ctrl-D" };
        super::console::say(format_args!(
            "Paste the input, then press {end} on a line of its own."
        ));
    }
    let input: Box<dyn Read> = if is_dash(path) {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path).with_context(|| name(path))?)
    };
    read_all(input).with_context(|| name(path))
}

pub(super) fn read_all(input: impl Read) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    if input.take(LARGEST_TEXT + 1).read_to_end(&mut content)? as u64 > LARGEST_TEXT {
        bail!("it is larger than {} MiB, the most that is held in memory", LARGEST_TEXT >> 20);
    }
    Ok(content)
}

/// Refuses an input under any of its names. `-` is standard output.
pub(super) fn create<'a>(
    path: &Path,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<BufWriter<Box<dyn Write + Send>>> {
    if is_dash(path) {
        return Ok(BufWriter::new(Box::new(io::stdout())));
    }
    // Opening a pipe to compare it would block.
    let handle = |path: &Path| {
        if is_dash(path) {
            Handle::stdin().ok()
        } else {
            Handle::from_path(Some(path).filter(|path| !is_stream(path) && path.is_file())?).ok()
        }
    };
    if handle(path).is_some_and(|output| {
        inputs.into_iter().any(|input| handle(input).as_ref() == Some(&output))
    }) {
        bail!("{}: it is an input, and is not overwritten", name(path));
    }
    Ok(BufWriter::new(Box::new(File::create(path).with_context(|| name(path))?)))
}
