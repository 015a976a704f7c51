//! Times sdsdump on constructed captures, and prints the tables of `docs/performance.md`.

mod core_load;
mod peer;
mod shapes;
mod trial;

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result};

use crate::shell::{self, command};
use shapes::{JSON, REPORT, Shape, Stream};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Part {
    /// The core and voice workloads, beside tshark and tcpdump
    Speed,
    /// `report` at 100,000 and 1,000,000 messages
    Report,
    /// `report` on simulated trials of many legs, at one and ten times the size
    Trial,
    /// Awkward shapes at one and ten times the size
    Shapes,
    /// The codec's micro-benchmark
    Codec,
    /// A minute of messages through the test peer's server, over UDP and over TCP
    Peer,
    /// Opening one I_MESSAGE, and checking one user's key
    Keys,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Workload {
    Core,
    Voice,
    Dense,
    Flows,
    Trial,
    Group,
}

impl Workload {
    pub fn shape(self) -> Shape {
        match self {
            Self::Dense => shapes::dense,
            Self::Flows => shapes::short_flows,
            Self::Core => core_load::core,
            Self::Voice => core_load::voice,
            Self::Trial => trial::many_legs,
            Self::Group => trial::one_group,
        }
    }
}

const ROUNDS: usize = 3;
const TSHARK: &str = "tshark -n -r FILE -Y sip.Method -T fields -e sip.Call-ID";
const TCPDUMP: &str = "tcpdump -n -r FILE -w - port 1";

struct Bench {
    sdsdump: PathBuf,
    file: PathBuf,
}

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    mebibytes: f64,
}

impl Cost {
    /// The median time, and the most memory.
    fn typical(mut runs: Vec<Self>) -> Self {
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let mebibytes = runs.iter().map(|run| run.mebibytes).fold(0.0, f64::max);
        Self { mebibytes, ..runs[runs.len() / 2] }
    }
}

pub fn run(parts: &[Part]) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let bench =
        Bench { sdsdump: shell::build_sdsdump("release")?, file: folder.path().join("bench.pcap") };
    let wants = |part: Part| parts.is_empty() || parts.contains(&part);
    if wants(Part::Speed) {
        bench.speed()?;
    }
    if wants(Part::Report) {
        bench.report()?;
    }
    if wants(Part::Trial) {
        bench.trial()?;
    }
    if wants(Part::Shapes) {
        bench.shapes()?;
    }
    if wants(Part::Peer) {
        peer::run(&bench.sdsdump)?;
    }
    if wants(Part::Codec) {
        shell::run(&mut command("cargo bench --quiet --package mcdata-codec --bench decode"))?;
    }
    if wants(Part::Keys) {
        shell::run(&mut command("cargo bench --quiet --package sdsdump-keys --bench open"))?;
    }
    Ok(())
}

pub fn write(shape: Shape, size: u64, file: &Path) -> Result<()> {
    let mut stream = Stream::new(BufWriter::new(File::create(file)?))?;
    shape(&mut stream, size)?;
    Ok(stream.finish()?.flush()?)
}

impl Bench {
    /// Gives the file's size in MB.
    fn generate(&self, shape: Shape, size: u64) -> Result<f64> {
        write(shape, size, &self.file)?;
        // Writing back to the disk would otherwise compete with what is timed.
        File::open(&self.file)?.sync_all()?;
        Ok(fs::metadata(&self.file)?.len() as f64 / 1e6)
    }

    /// The wall time, and the peak resident memory as GNU time gives it.
    fn once(&self, line: &str) -> Result<Cost> {
        let usage = self.file.with_extension("time");
        let keys = self.file.with_extension("keylog");
        fs::write(&keys, shapes::key_log())?;
        let words = line.split(' ').map(|word| match word {
            "SDSDUMP" => self.sdsdump.as_path(),
            "FILE" => &self.file,
            "KEYS" => &keys,
            _ => Path::new(word),
        });
        let mut timed = Command::new("time");
        timed
            .args(["-f", "%M", "-o"])
            .arg(&usage)
            .args(words)
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        let start = Instant::now();
        shell::run(&mut timed)
            .context("the benchmark needs Debian's packages time, tshark and tcpdump")?;
        let seconds = start.elapsed().as_secs_f64();
        Ok(Cost { seconds, mebibytes: fs::read_to_string(usage)?.trim().parse::<f64>()? / 1024.0 })
    }

    /// Each line with its runs in a round. They take turns, so that a slow minute hits them all.
    fn side_by_side<const N: usize>(&self, lines: [(&str, usize); N]) -> Result<[Cost; N]> {
        let mut costs = lines.map(|_| Vec::new());
        for _ in 0..ROUNDS {
            for ((line, runs), costs) in lines.iter().zip(&mut costs) {
                for _ in 0..*runs {
                    costs.push(self.once(line)?);
                }
            }
        }
        Ok(costs.map(Cost::typical))
    }

    fn measure(&self, line: &str) -> Result<Cost> {
        self.side_by_side([(line, 1)]).map(|[cost]| cost)
    }

    fn speed(&self) -> Result<()> {
        println!(
            "\n| Workload | Messages | MB | `--json` | tshark | tshark / ours | tcpdump | ours / tcpdump | `report` | Peak memory | At ten times the size |"
        );
        println!("{}|", "|---".repeat(11));
        for (kind, size) in [(Workload::Core, 60_000), (Workload::Voice, 10_000)] {
            let (name, shape) = (format!("{kind:?}").to_lowercase(), kind.shape());
            let megabytes = self.generate(shape, size)?;
            let [ours, tcpdump, report, tshark] =
                self.side_by_side([(JSON, 5), (TCPDUMP, 5), (REPORT, 3), (TSHARK, 1)])?;
            self.generate(shape, 10 * size)?;
            let large = self.measure(JSON)?;
            println!(
                "| {name} | {size} | {megabytes:.0} | {:.3} s | {:.1} s | {:.0} | {:.3} s | {:.2} | {:.3} s | {:.1} MiB | {:.2} s, {:.1} MiB |",
                ours.seconds,
                tshark.seconds,
                tshark.seconds / ours.seconds,
                tcpdump.seconds,
                ours.seconds / tcpdump.seconds,
                report.seconds,
                ours.mebibytes,
                large.seconds,
                large.mebibytes
            );
        }
        Ok(())
    }

    fn report(&self) -> Result<()> {
        println!(
            "\n| Messages | `--json` | `report` | `report --json` | Over `--json` | Peak memory of `report` | For each message |\n{}|",
            "|---".repeat(7)
        );
        for size in [100_000, 1_000_000] {
            self.generate(core_load::core, size)?;
            let [json, report, both] =
                self.side_by_side([(JSON, 1), (REPORT, 1), ("SDSDUMP report --json FILE", 1)])?;
            let each = report.mebibytes * 1024.0 * 1024.0 / size as f64;
            println!(
                "| {size} | {:.2} s | {:.2} s | {:.2} s | {:.2} | {:.0} MiB | {each:.0} octets |",
                json.seconds,
                report.seconds,
                both.seconds,
                both.seconds / json.seconds,
                report.mebibytes
            );
        }
        Ok(())
    }

    fn trial(&self) -> Result<()> {
        println!(
            "\n| Trial | Size | Sightings | `report` | For each sighting | Peak memory | For each sighting |\n{}|",
            "|---".repeat(7)
        );
        for (name, kind, size) in [
            ("messages on every link", Workload::Trial, 5_000),
            ("members of one group", Workload::Group, 2_000),
        ] {
            for size in [size, 10 * size] {
                self.generate(kind.shape(), size)?;
                let (cost, sightings) = (self.measure(REPORT)?, self.sightings()?);
                println!(
                    "| {name} | {size} | {sightings} | {:.2} s | {:.1} µs | {:.0} MiB | {:.0} octets |",
                    cost.seconds,
                    cost.seconds * 1e6 / sightings,
                    cost.mebibytes,
                    cost.mebibytes * 1024.0 * 1024.0 / sightings
                );
            }
        }
        Ok(())
    }

    /// As the command counts them on standard error.
    fn sightings(&self) -> Result<f64> {
        let told =
            Command::new(&self.sdsdump).arg(&self.file).stdout(Stdio::null()).output()?.stderr;
        let told = String::from_utf8_lossy(&told);
        let count = told
            .split_once(" MCData sightings")
            .and_then(|(before, _)| before.rsplit(' ').next()?.parse().ok());
        count.with_context(|| format!("sdsdump gave no count of sightings: {told}"))
    }

    fn shapes(&self) -> Result<()> {
        println!(
            "\n| Shape | Size | Time | Memory | Time at ten times | Memory at ten times | Growth |\n{}|",
            "|---".repeat(7)
        );
        for (name, shape, size, line) in shapes::AWKWARD {
            let cost = |size: u64| self.generate(shape, size).and_then(|_| self.measure(line));
            let (one, ten) = (cost(size)?, cost(10 * size)?);
            println!(
                "| {name} | {size} | {:.3} s | {:.0} MiB | {:.3} s | {:.0} MiB | {:.1} |",
                one.seconds,
                one.mebibytes,
                ten.seconds,
                ten.mebibytes,
                ten.seconds / one.seconds
            );
        }
        Ok(())
    }
}
