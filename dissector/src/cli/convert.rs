//! `sdsdump decode` and `sdsdump encode`

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use base64::Engine;
use dissect::{Options, Pasted};
use encode::Encoder;
use indicatif::ProgressBar;
use mcdata_codec::Severity;
use records::Record;
use records::print::Printer;
use records::print::style::Palette;

use super::args::{Decode, Encode};
use super::console::{palette, say};
use super::sources::Source;
use super::status::Status;
use super::system::{now, random};
use super::{files, patterns};

pub(super) fn decode(args: &Decode) -> Result<Status> {
    let options = Options::new(args.keys.add_to(args.profile.load()?)?, args.output.all);
    let is_file = |word: &OsStr| files::is_stream(word.as_ref()) || Path::new(word).exists();
    let dash = [OsString::from("-")];
    let words = if args.input.is_empty() { &dash[..] } else { &args.input };
    let paths: Vec<_> = words.iter().flat_map(|word| patterns::expand(word.as_ref())).collect();
    let inputs: Vec<Pasted> = if paths.iter().all(|path| is_file(path.as_os_str())) {
        paths.iter().map(|path| decode_file(path, &options)).collect::<Result<_>>()?
    } else {
        let text = words.join(" ".as_ref());
        let pasted = Pasted::decode(text.as_encoded_bytes(), &options);
        match words.iter().find(|word| {
            !is_file(word)
                && Path::new(word).extension().is_some()
                && !word.as_encoded_bytes().iter().any(u8::is_ascii_whitespace)
        }) {
            Some(path) if pasted.is_err() => bail!("{}: there is no such file", path.display()),
            _ => vec![pasted?],
        }
    };

    let mut printer = Printer::new(args.output.format(), palette());
    for pasted in &inputs {
        say(format_args!("Read as {}.", Palette::Colour.plain(&pasted.form)));
        pasted.records.iter().for_each(|record| printer.print(record));
    }
    io::stdout().write_all(&printer.text)?;
    let worst = inputs.iter().flat_map(|pasted| &pasted.records).filter_map(Record::severity).max();
    Ok(Status::faulted_if(worst == Some(Severity::Error) || args.output.gate.is_met_by(worst)))
}

fn decode_file(path: &Path, options: &Options) -> Result<Pasted> {
    if files::is_stream(path) || !path.is_dir() && !path.is_file() {
        return Pasted::decode(&files::read(path)?, options).with_context(|| files::name(path));
    }
    let found = Source::open(path, false, &ProgressBar::hidden(), &mut Vec::new())?.files();
    let form = match found.len() {
        _ if path.is_dir() => "a folder",
        1 => "a capture file",
        _ => "an archive",
    };
    let name = files::name(path);
    Pasted::of_files(form.into(), found, options).map_err(|error| {
        let is_named = error.to_string().starts_with(&name);
        if is_named { error.into() } else { anyhow::Error::from(error).context(name) }
    })
}

pub(super) fn encode(args: &Encode) -> Result<Status> {
    let mut encoder = Encoder::new(args.profile.load()?, now(), random);
    (encoder.chunk_size, encoder.service) = (args.chunk_size.get(), args.service.clone());
    let pieces = encoder
        .encode(&files::read(&args.input)?, args.form)
        .with_context(|| files::name(&args.input))?;
    let path = args.write.as_deref().unwrap_or("-".as_ref());
    if files::is_dash(path) && io::stdout().is_terminal() && !args.hex && !args.base64 {
        bail!("the output is binary; use --hex, --base64 or -w FILE, or redirect it");
    }
    let mut out = files::create(
        path,
        args.profile.profile.iter().chain([&args.input]).map(|path| path.as_path()),
    )?;
    for piece in pieces {
        match (args.hex, args.base64) {
            (true, _) => writeln!(out, "{}", hex::encode(piece))?,
            (_, true) => writeln!(out, "{}", base64::prelude::BASE64_STANDARD.encode(piece))?,
            _ => out.write_all(&piece)?,
        }
    }
    out.flush()?;
    Ok(Status::Done)
}
