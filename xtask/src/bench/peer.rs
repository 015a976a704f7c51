//! A minute of messages through the test peer's server, on loopback.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

const RATE: u64 = 200;
const SECONDS: u64 = 60;
/// Of `/proc/PID/stat`.
const TICKS_PER_SECOND: f64 = 100.0;

/// Ends with the benchmark.
struct Peer(Child);

impl Drop for Peer {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Peer {
    /// Waits for a line of standard error that begins with `ready`, and gives the rest of it.
    fn start(sdsdump: &Path, line: &str, ready: &str) -> Result<(Self, String)> {
        let mut command = Command::new(sdsdump);
        let mut peer = Self(
            command.args(line.split(' ')).stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?,
        );
        let mut lines = BufReader::new(peer.0.stderr.take().context("it has a pipe")?)
            .lines()
            .map_while(Result::ok);
        let rest = lines.find_map(|line| line.strip_prefix(ready).map(String::from));
        thread::spawn(move || {
            lines.filter(|line| line.starts_with("warning")).for_each(|line| eprintln!("{line}"))
        });
        Ok((peer, rest.with_context(|| format!("`sdsdump {line}` did not start"))?))
    }

    fn proc(&self, name: &str) -> Result<String> {
        fs::read_to_string(format!("/proc/{}/{name}", self.0.id())).context("this part needs Linux")
    }

    fn mebibytes(&self) -> Result<f64> {
        let status = self.proc("status")?;
        let resident = status.split_whitespace().skip_while(|word| *word != "VmRSS:").nth(1);
        Ok(resident.context("the server has ended")?.parse::<f64>()? / 1024.0)
    }

    fn processor_seconds(&self) -> Result<f64> {
        let ticks: u64 =
            self.proc("stat")?.split(' ').skip(13).take(2).flat_map(str::parse::<u64>).sum();
        Ok(ticks as f64 / TICKS_PER_SECOND)
    }
}

pub fn run(sdsdump: &Path) -> Result<()> {
    println!(
        "\n| Transport | Sent | In | Confirmed | Round trip, p50 | p99 | Server's processor time | Server's MiB at each 10 s |\n{}|",
        "|---".repeat(8)
    );
    ["udp", "tcp"].into_iter().try_for_each(|transport| minute(sdsdump, transport))
}

fn minute(sdsdump: &Path, transport: &str) -> Result<()> {
    let any = format!("sip://127.0.0.1:0;transport={transport}");
    let (server, address) =
        Peer::start(sdsdump, &format!("relay {any} --as server"), "listening on ")?;
    let _listener = Peer::start(
        sdsdump,
        &format!("listen {any} --register {address} --id sip:b@x"),
        "registered as",
    )?;
    let line = format!(
        "send {address} --register --from sip:a@x --to sip:b@x --text Hi --request delivery --json --count {} --rate {RATE}",
        RATE * SECONDS
    );
    let (output, memory) = thread::scope(|scope| {
        let sampler = scope.spawn(|| {
            let sample = |_| {
                thread::sleep(Duration::from_secs(10));
                Ok(format!("{:.1}", server.mebibytes()?))
            };
            (0..SECONDS / 10).map(sample).collect::<Result<Vec<_>>>()
        });
        (Command::new(sdsdump).args(line.split(' ')).output(), sampler.join())
    });
    let (output, memory) = (output?, memory.ok().context("the sampler failed")??);
    let records: Vec<Value> = output
        .stdout
        .lines()
        .map(|line| Ok(serde_json::from_str(&line?)?))
        .collect::<Result<_>>()?;
    let mut times: Vec<f64> =
        records.iter().filter_map(|own| own["delivered_ms"].as_f64()).collect();
    times.sort_by(f64::total_cmp);
    let run = records.last().filter(|_| !times.is_empty()).context("no message was confirmed")?;
    println!(
        "| {} | {} | {:.1} s | {} | {:.2} ms | {:.2} ms | {:.1} s | {} |",
        transport.to_uppercase(),
        run["sent"],
        run["duration_ms"].as_f64().unwrap_or_default() / 1000.0,
        times.len(),
        times[times.len() / 2],
        times[times.len() * 99 / 100],
        server.processor_seconds()?,
        memory.join(", ")
    );
    ensure!(output.status.success(), "messages were lost: {run}");
    Ok(())
}
