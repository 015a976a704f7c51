//! `sdsdump report`

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::mem::ManuallyDrop;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use dissect::Dissector;
use trial::{Analysis, Baseline, Report};

use super::console::{is_closed_pipe, palette, say};
use super::reading::{Damage, Sources};
use super::status::Status;
use super::{args, files};

pub(super) fn run(args: &args::Report) -> Result<Status> {
    let options = args.input.options(true)?;
    let baseline = args.baseline.as_deref().map(|path| read_baseline(path, args)).transpose()?;
    let (mut sources, mut inputs) = Sources::open(&args.input, false)?;
    sources.refuse_loose(&mut inputs, "follow")?;
    let page = args
        .html
        .as_deref()
        .map(|path| {
            files::create(path, sources.paths_with(&args.input).chain(args.baseline.as_deref()))
                .map(|file| (path, file))
        })
        .transpose()?;
    let (mut analysis, mut damage) = (Analysis::new(options.profile.clone()), Damage::default());
    let mut dissector = Dissector::new(inputs.captures, options);
    let progress = &sources.progress;
    sources.read(&mut dissector, |records| {
        for record in records {
            damage.note(record, false, progress);
            analysis.add(record);
        }
        Ok(())
    })?;
    // The process ends with it, and freeing a million messages takes a while.
    let mut report = ManuallyDrop::new(analysis.finish(dissector.summary()));
    let filter = args.filter.filter();
    if !filter.is_empty() {
        report.retain(&filter);
    }
    baseline.iter().for_each(|earlier| report.compare_with(earlier));

    let status = sources.status.max(Status::faulted_if(args.gate.is_met_by(report.severity())));
    if let Some((path, mut file)) = page {
        let names: Vec<_> = args.input.captures.iter().map(|path| short_name(path)).collect();
        report
            .write_html(&names.join(", "), &mut file)
            .and_then(|()| file.flush())
            .with_context(|| path.display().to_string())?;
        if files::is_dash(path) {
            return Ok(status);
        }
    }
    match print(&report, args) {
        // The verdict stands even if the reader has left.
        Err(error) if is_closed_pipe(&error) => return Ok(status),
        other => other?,
    }
    damage.sum_up(dissector.summary());
    args.html.iter().for_each(|path| say(format_args!("wrote {}", path.display())));
    Ok(status)
}

/// Without its folders, which a report that is handed on need not give away.
fn short_name(path: &Path) -> String {
    files::name(path.file_name().map_or(path, |name| name.as_ref()))
}

fn read_baseline(path: &Path, args: &args::Report) -> Result<Baseline> {
    let baseline = if files::is_dash(path) {
        let is_free = !args.input.captures.iter().any(|capture| files::is_dash(capture));
        ensure!(is_free, "standard input cannot be both a capture and the baseline");
        Baseline::read(&short_name(path), io::stdin())
    } else {
        Baseline::read(&short_name(path), File::open(path).with_context(|| files::name(path))?)
    };
    baseline.with_context(|| files::name(path))
}

fn print(report: &Report, args: &args::Report) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    if args.json {
        records::print::write_json(report, &mut out)?;
    } else if args.csv {
        report.write_csv(&mut out)?;
    } else {
        report.write_text(&mut out, palette(), args.all)?;
    }
    Ok(out.flush()?)
}
