//! `sdsdump report`

use std::io::{self, BufWriter, Write};

use anyhow::{Context, Result};
use dissect::Dissector;
use trial::{Analysis, Report};

use super::reading::{Damage, Sources};
use super::{Status, args, files, is_closed_pipe, palette, say};

pub(super) fn run(args: &args::Report) -> Result<Status> {
    let options = args.input.options(true)?;
    let (mut sources, mut inputs) = Sources::open(&args.input.captures, false)?;
    sources.refuse_loose(&mut inputs, "follow")?;
    let page = args
        .html
        .as_deref()
        .map(|path| files::create(path, sources.paths_with(&args.input)).map(|file| (path, file)))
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
    let mut report = analysis.finish(dissector.summary());
    let filter = args.filter.filter();
    if !filter.is_empty() {
        report.retain(&filter);
    }

    let status = sources.status.max(Status::faulted_if(args.gate.is_met_by(report.severity())));
    if let Some((path, mut file)) = page {
        let names: Vec<_> = args
            .input
            .captures
            .iter()
            .map(|path| files::name(path.file_name().map_or(path, |name| name.as_ref())))
            .collect();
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
