//! Opens the inputs that the arguments name: files, folders and pipes.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Cursor, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, bail};
use dissect::Inputs;
use indicatif::ProgressBar;
use packets::capture::is_capture;
use unpack::{Found, Memory, Store, decompress, unpack};

use super::files::{self, is_dash, is_stream, name};
use super::patterns::is_pattern;
use crate::Capture;

/// Folders within folders are followed this far.
const DEEPEST: usize = 8;
/// The length of a pcap file's header, which also tells a pcapng file.
const MAGIC: u64 = 24;

/// One argument, ready to be read.
pub(super) struct Source {
    name: String,
    content: Content,
}

enum Content {
    /// A file, or those in a folder.
    Files(Vec<(String, Rc<dyn Store>)>),
    /// A capture that is read as it arrives, and the copy of it that is kept for a second reading.
    Live { input: RefCell<Option<Box<dyn Read>>>, copy: Option<File> },
}

impl Source {
    /// `paths` gains every file that is read.
    pub fn open(
        path: &Path,
        read_twice: bool,
        progress: &ProgressBar,
        paths: &mut Vec<PathBuf>,
    ) -> Result<Self> {
        let name = name(path);
        let first = paths.len();
        if is_dash(path) && io::stdin().is_terminal() {
            bail!("{name} is a terminal; pipe a capture into it");
        } else if is_pattern(path) && !path.exists() {
            bail!("{name}: no file matches it");
        } else if !is_stream(path) && path.is_dir() {
            list_folder(path, 0, paths)?;
            if paths.len() == first {
                bail!("{name}: the folder is empty");
            }
        } else {
            paths.push(path.into());
            if is_stream(path) || !path.is_file() {
                let content = Content::of_pipe(path, read_twice).context(name.clone())?;
                return Ok(Self { name, content });
            }
        }
        let on_disk = |path: &PathBuf| {
            let size = path.metadata().with_context(|| files::name(path))?.len();
            progress.inc_length(size);
            let store = OnDisk { path: path.clone(), size, progress: progress.clone() };
            Ok((files::name(path), Rc::new(store) as Rc<dyn Store>))
        };
        let files = paths[first..].iter().map(on_disk).collect::<Result<_>>()?;
        Ok(Self { name, content: Content::Files(files) })
    }

    /// A second call reads everything again.
    pub fn add_to(&self, inputs: &mut Inputs) -> Result<()> {
        match &self.content {
            Content::Files(_) => inputs.add(&self.name, self.files()),
            Content::Live { input, copy } => {
                let input = match (input.take(), copy) {
                    (Some(input), _) => input,
                    (None, copy) => {
                        let mut copy = copy.as_ref().context("a pipe is read once")?.try_clone()?;
                        copy.rewind()?;
                        Box::new(copy)
                    }
                };
                inputs.captures.push(Capture::open(&self.name, input)?);
            }
        }
        Ok(())
    }

    /// Nothing for a capture from a pipe.
    pub fn files(&self) -> Vec<Found> {
        let Content::Files(files) = &self.content else { return Vec::new() };
        files.iter().flat_map(|(name, store)| unpack(name, store.clone())).collect()
    }
}

impl Content {
    fn of_pipe(path: &Path, read_twice: bool) -> Result<Self> {
        let pipe: Box<dyn Read> =
            if is_dash(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
        let (mut input, mut start) = (decompress(pipe)?, Vec::new());
        input.by_ref().take(MAGIC).read_to_end(&mut start)?;
        let is_capture = is_capture(&start);
        let input = Cursor::new(start).chain(input);
        if !is_capture {
            let content = Memory(files::read_all(input)?.into());
            return Ok(Self::Files(vec![(name(path), Rc::new(content))]));
        }
        let copy = read_twice
            .then(tempfile::tempfile)
            .transpose()
            .context("cannot keep a copy of the pipe for -w")?;
        let input: Box<dyn Read> = match &copy {
            Some(copy) => Box::new(Tee(input, copy.try_clone()?)),
            None => Box::new(input),
        };
        Ok(Self::Live { input: Some(input).into(), copy })
    }
}

/// By name. Hidden files are left out, and links to folders are not followed.
fn list_folder(folder: &Path, depth: usize, paths: &mut Vec<PathBuf>) -> Result<()> {
    let entries = folder.read_dir().and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let mut entries = entries.with_context(|| name(folder))?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(|entry| entry.file_name());
    for entry in entries {
        let path = entry.path();
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            if depth == DEEPEST {
                bail!("{}: folders are followed only {DEEPEST} deep", name(&path));
            }
            list_folder(&path, depth + 1, paths)?;
        } else if path.is_file() {
            paths.push(path);
        }
    }
    Ok(())
}

struct OnDisk {
    path: PathBuf,
    size: u64,
    progress: ProgressBar,
}

impl Store for OnDisk {
    fn open(&self, offset: u64) -> io::Result<Box<dyn Read>> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(offset))?;
        Ok(Box::new(self.progress.wrap_read(file)))
    }

    fn size(&self) -> Option<u64> {
        Some(self.size)
    }
}

/// Keeps a copy of what a pipe gives.
struct Tee<R>(R, File);

impl<R: Read> Read for Tee<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.write_all(&buffer[..length]).map(|()| length)
    }
}
