//! Opens captures, and dissects them on several threads.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use dissect::{Batch, Dissector, Inputs};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use packets::Capture;
use records::Record;
use records::print::line;
use records::print::style::Palette;

use super::console::{complain, say};
use super::input::Input;
use super::patterns;
use super::sources::Source;
use super::status::Status;
use super::workers::{Turnstile, spread};

/// A file that is read sooner than this gets no progress bar.
const QUIET_START: Duration = Duration::from_millis(400);
/// One thread reads, and it cannot keep more than these busy.
const MOST_THREADS: usize = 6;
/// Beyond this many, warnings about damage are only counted.
const MOST_WARNINGS: u64 = 10;

pub(super) struct Sources {
    /// `Unusable` if an input had to be left out.
    pub status: Status,
    pub progress: ProgressBar,
    /// Every file that is read, also those in folders.
    pub paths: Vec<PathBuf>,
    sources: Vec<Source>,
    threads: usize,
}

impl Sources {
    /// One unusable file among several is reported, and does not stop the rest.
    pub fn open(input: &Input, read_twice: bool) -> Result<(Self, Inputs)> {
        let style = ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes}  {eta} left")?;
        let progress =
            ProgressBar::with_draw_target(Some(0), ProgressDrawTarget::hidden()).with_style(style);
        let (mut sources, mut paths, mut errors) = (Vec::new(), Vec::new(), Vec::new());
        let mut inputs = Inputs::default();
        for argument in input.captures.iter().flat_map(|argument| patterns::expand(argument)) {
            let opened = Source::open(&argument, read_twice, &progress, &mut paths);
            match opened.and_then(|source| source.add_to(&mut inputs).map(|()| source)) {
                Ok(source) => sources.push(source),
                Err(error) => errors.push(error),
            }
            errors.extend(inputs.errors.drain(..).map(anyhow::Error::from));
        }
        inputs.notes.iter().for_each(|note| say(Palette::Colour.plain(note)));
        let status = if errors.is_empty() { Status::Done } else { Status::Unusable };
        let fatal = errors.pop_if(|_| inputs.captures.is_empty() && inputs.loose.is_empty());
        errors.iter().for_each(|error| complain(format_args!("{error:#}")));
        let cores =
            || std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
        let threads = input.threads.map_or_else(cores, usize::from);
        // Looking into archives has moved it.
        progress.set_position(0);
        fatal.map_or(Ok((Self { status, progress, paths, sources, threads }, inputs)), Err)
    }

    pub fn reopen(self) -> Result<Vec<Capture<'static>>> {
        let mut inputs = Inputs::default();
        self.sources.iter().try_for_each(|source| source.add_to(&mut inputs))?;
        Ok(inputs.captures)
    }

    /// With the settings, what an output must not replace.
    pub fn paths_with<'a>(&'a self, input: &'a Input) -> impl Iterator<Item = &'a Path> {
        self.paths.iter().map(PathBuf::as_path).chain(input.setting_paths())
    }

    /// For the uses that need packets.
    pub fn refuse_loose(&mut self, inputs: &mut Inputs, purpose: &str) -> Result<()> {
        for (name, _) in std::mem::take(&mut inputs.loose) {
            let cause = format!(
                "{name}: it holds messages without the SIP or MSRP that carried them, so there is \
                 nothing to {purpose}; `sdsdump decode` shows them"
            );
            if inputs.captures.is_empty() {
                bail!(cause);
            }
            complain(cause);
            self.status = Status::Unusable;
        }
        Ok(())
    }

    /// Passes `take` each batch of records as soon as it is read. An error from it ends the reading.
    pub fn read(
        &self,
        dissector: &mut Dissector<'_>,
        mut take: impl FnMut(&[Record]) -> Result<()> + Send,
    ) -> Result<()> {
        self.read_on(dissector, |records| take(&records), |_, result| result)
    }

    /// `in_order` takes the batches one by one. `after` takes what that gives, with the batch's
    /// number, on several threads at once. An error from it ends the reading.
    pub fn read_on<T>(
        &self,
        dissector: &mut Dissector<'_>,
        in_order: impl FnMut(Vec<Record>) -> T + Send,
        after: impl Fn(usize, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let mut start = Some(Instant::now()).filter(|_| self.progress.length() > Some(0));
        let show_progress = |_: &Batch| {
            if start.take_if(|start| start.elapsed() > QUIET_START).is_some() {
                self.progress.set_draw_target(ProgressDrawTarget::stderr());
            }
        };
        let result = dissector.in_steps(|batches, back| {
            let (linking, taking) = (Turnstile::new(back), Turnstile::new(in_order));
            let batches = batches.inspect(show_progress).filter(|batch| !batch.is_empty());
            spread(batches, self.threads, |number, batch| {
                let parsed = batch.parse();
                let records = linking.pass(number, |back| back.records(parsed));
                after(number, taking.pass(number, |take| take(records)))
            })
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
