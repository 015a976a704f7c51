//! Opens captures, and dissects them on one thread while another takes the records.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use dissect::Dissector;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use packets::Capture;
use records::Record;
use records::print::line;
use records::print::style::Palette;

use super::files::{is_dash, name};
use super::{Status, complain, say};

/// A file that is read sooner than this gets no progress bar.
const QUIET_START: Duration = Duration::from_millis(400);
/// Beyond this many, warnings about damage are only counted.
const MOST_WARNINGS: u64 = 10;

pub(super) struct Sources {
    /// `Unusable` if an input had to be left out.
    pub status: Status,
    pub progress: ProgressBar,
    /// For a second reading: each input's name and content, which for a pipe is a copy.
    rewindable: Vec<(String, File)>,
}

/// Keeps a copy of what a pipe gives.
struct Tee<R>(R, File);

impl<R: Read> Read for Tee<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.write_all(&buffer[..length]).map(|()| length)
    }
}

impl Sources {
    /// One unusable file among several is reported, and does not stop the rest.
    pub fn open(paths: &[PathBuf], read_twice: bool) -> Result<(Self, Vec<Capture<'static>>)> {
        let style = ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes}  {eta} left")?;
        let progress =
            ProgressBar::with_draw_target(Some(0), ProgressDrawTarget::hidden()).with_style(style);
        let (mut sources, mut captures) =
            (Self { status: Status::Done, progress, rewindable: Vec::new() }, Vec::new());
        for (index, path) in paths.iter().enumerate() {
            match sources.open_one(path, read_twice) {
                Ok(capture) => captures.push(capture),
                Err(error) if index + 1 == paths.len() && captures.is_empty() => return Err(error),
                Err(error) => {
                    complain(format_args!("{error:#}"));
                    sources.status = Status::Unusable;
                }
            }
        }
        Ok((sources, captures))
    }

    fn open_one(&mut self, path: &Path, read_twice: bool) -> Result<Capture<'static>> {
        let name = name(path);
        if is_dash(path) && io::stdin().is_terminal() {
            bail!("{name} is a terminal; pipe a capture into it");
        }
        let file =
            (!is_dash(path)).then(|| File::open(path)).transpose().with_context(|| name.clone())?;
        let (input, again): (Box<dyn Read>, _) = match file {
            Some(file) if path.is_file() => {
                self.progress.inc_length(file.metadata()?.len());
                let again = read_twice.then(|| file.try_clone()).transpose()?;
                (Box::new(self.progress.wrap_read(file)), again)
            }
            pipe => {
                let pipe: Box<dyn Read> = pipe.map_or(Box::new(io::stdin()), |pipe| Box::new(pipe));
                match read_twice
                    .then(tempfile::tempfile)
                    .transpose()
                    .context("cannot keep a copy of the pipe for -w")?
                {
                    Some(copy) => (Box::new(Tee(pipe, copy.try_clone()?)), Some(copy)),
                    None => (pipe, None),
                }
            }
        };
        let capture = Capture::open(&name, input)?;
        self.rewindable.extend(again.map(|file| (name, file)));
        Ok(capture)
    }

    pub fn reopen(self) -> Result<Vec<Capture<'static>>> {
        self.rewindable
            .into_iter()
            .map(|(name, mut file)| Ok(file.rewind().map(|()| Capture::open(&name, file))??))
            .collect()
    }

    /// Passes `take` each batch of records as soon as it is read. An error from it ends the reading.
    pub fn read(
        &self,
        dissector: &mut Dissector<'_>,
        mut take: impl FnMut(&[Record]) -> Result<()> + Send,
    ) -> Result<()> {
        let (batches, incoming) = mpsc::sync_channel::<Vec<Record>>(16);
        // Memory is freed fastest by the thread that allocated it.
        let (used, returned) = mpsc::channel();
        let mut start = Some(Instant::now()).filter(|_| self.progress.length() > Some(0));
        let result = std::thread::scope(|scope| {
            let taker = scope.spawn(move || {
                incoming
                    .into_iter()
                    .try_for_each(|batch| take(&batch).map(|()| drop(used.send(batch))))
            });
            while let Some(batch) = dissector.next_batch() {
                if !batch.is_empty() && batches.send(batch).is_err() {
                    break;
                }
                returned.try_iter().for_each(drop);
                if start.take_if(|start| start.elapsed() > QUIET_START).is_some() {
                    self.progress.set_draw_target(ProgressDrawTarget::stderr());
                }
            }
            drop(batches);
            taker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        self.progress.finish_and_clear();
        result
    }
}

/// Repeats on standard error what could not be read, since standard output may go to a program.
#[derive(Default)]
pub(super) struct Damage(u64);

impl Damage {
    pub fn note(&mut self, record: &Record, is_on_screen: bool, progress: &ProgressBar) {
        for finding in record.findings.iter().filter(|finding| {
            finding.rule.concerns_capture() && finding.severity > mcdata_codec::Severity::Note
        }) {
            self.0 += 1;
            if self.0 <= MOST_WARNINGS && !is_on_screen {
                progress.suspend(|| {
                    say(format_args!(
                        "frame {}: {}",
                        record.place.frame(),
                        line::finding(finding, Palette::Colour)
                    ))
                });
            }
        }
    }

    pub fn sum_up(&self, summary: &records::Summary) {
        let damage = (self.0 > 0).then(|| {
            format!("; {} about what could not be read", base::text::count(self.0, "warning"))
        });
        say(format_args!("{summary}{}", damage.unwrap_or_default()));
    }
}
