//! `sdsdump CAPTURE...`

use std::io::{self, IsTerminal, Write};

use anyhow::{Context, Result};
use base::text::count;
use dissect::Dissector;
use dissect::loose_records;
use records::Record;
use records::print::Printer;

use super::args::List;
use super::console::{is_closed_pipe, palette, say};
use super::export::Export;
use super::extract::{Selection, Written};
use super::files;
use super::reading::{Damage, Sources};
use super::status::Status;
use super::workers::Turnstile;

pub(super) fn run(args: &List) -> Result<Status> {
    let mut filter = args.filter.filter();
    // A user's other names are in the SIP headers.
    let wants_carriers = args.output.all || args.write.is_some() || !filter.users.is_empty();
    let mut options = args.input.options(wants_carriers)?;
    options.octets = args.write.is_some();
    let caps = options.profile.caps.clone();
    let (mut sources, mut inputs) = Sources::open(&args.input, args.write.is_some())?;
    if args.write.is_some() {
        sources.refuse_loose(&mut inputs, "write")?;
    }
    let create = |path| files::create(path, sources.paths_with(&args.input));
    let mut file = args.write.as_deref().map(create).transpose()?;
    let loose = inputs.loose.into_iter().flat_map(|(_, meaning)| loose_records(meaning, &options));
    let loose = loose.collect();
    let mut dissector = Dissector::new(inputs.captures, options.clone()).beginning_with(loose);
    let mut selection = (file.is_some() && !args.messages_only)
        .then(|| Selection::new(filter.is_empty(), caps.clone()));
    let mut export = args.messages_only.then(Export::default);
    if file.is_some() {
        dissector.keep_support();
        if args.input.captures.iter().any(|path| files::is_dash(path)) {
            // Ctrl-C also ends the program that feeds the pipe, and then the file can be written.
            super::interrupt::flag(&[signal_hook::consts::SIGINT])?;
        }
    }

    let progress = &sources.progress;
    let (format, palette) = (args.output.format(), palette());
    let mut is_printing = !args.write.as_deref().is_some_and(files::is_dash);
    let is_on_screen = is_printing && io::stdout().is_terminal();
    let (mut damage, mut worst, mut matching) = (Damage::default(), None, 0u64);
    let mut write = |text: &[u8]| {
        let write = || io::stdout().write_all(text).and_then(|()| io::stdout().flush());
        let result = match (is_printing, is_on_screen) {
            (false, _) => Ok(()),
            (true, true) => progress.suspend(write),
            (true, false) => write(),
        };
        match result.map_err(anyhow::Error::from) {
            // The file is still wanted when `head` has seen enough.
            Err(error) if is_closed_pipe(&error) && args.write.is_some() => is_printing = false,
            other => other?,
        }
        anyhow::Ok(())
    };
    write(&Printer::new(format, palette).text)?;
    let writing = Turnstile::new(write);
    let choose = |mut records: Vec<Record>| {
        records.retain(|record| {
            let is_wanted = (args.output.all || !record.is_carrier()) && filter.passes(record);
            damage.note(record, is_on_screen && is_wanted, progress);
            selection.iter_mut().for_each(|selection| selection.add(record, is_wanted));
            export.iter_mut().for_each(|export| export.add(record, is_wanted));
            is_wanted
        });
        worst = worst.max(records.iter().filter_map(Record::severity).max());
        matching += records.iter().filter_map(Record::sighting).count() as u64;
        records
    };
    sources.read_on(&mut dissector, choose, |number, records| {
        let mut printer = Printer::for_rows(format, palette, records.len());
        records.iter().for_each(|record| printer.print(record));
        writing.pass(number, |write| write(&printer.text))
    })?;
    damage.sum_up(dissector.summary());
    if !filter.is_empty() {
        say(format_args!("{} matched the filters", count(matching, "sighting")));
    }

    let status = sources.status.max(Status::faulted_if(args.output.gate.is_met_by(worst)));
    let (Some(file), Some(path)) = (&mut file, &args.write) else { return Ok(status) };
    let secrets = args.input.keylog.as_deref().filter(|_| args.embed_secrets);
    let (secrets, captures) = (secrets.map(files::read).transpose()?, sources.reopen()?);
    let written = match (export, selection) {
        (Some(export), _) => export.write(Dissector::new(captures, options), &caps, file),
        (_, Some(selection)) => {
            selection.write(&dissector.take_support(), captures, secrets.as_deref(), file)
        }
        (None, None) => return Ok(status),
    };
    let Written { what, notices } = written.with_context(|| path.display().to_string())?;
    say(format_args!("wrote {what} to {}", path.display()));
    notices.iter().for_each(|notice| say(format_args!("{}: {notice}", path.display())));
    Ok(status)
}
