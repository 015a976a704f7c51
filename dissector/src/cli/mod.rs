//! The command line, which holds all of the crate's I/O. It is no part of the library's interface.

mod args;
mod convert;
mod export;
mod extract;
mod files;
mod interrupt;
mod key_sources;
mod list;
mod patterns;
mod peer;
mod reading;
mod report;
mod sources;
mod workers;

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use anyhow::Result;
use base::Timestamp;
use clap::{CommandFactory, Parser};
use records::print::style::{BAD, Palette};

use args::{Cli, Command};

/// How a command that could do its work came out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Done = 0,
    Faulted = 1,
    Unusable = 2,
}

impl Status {
    fn faulted_if(condition: bool) -> Self {
        if condition { Self::Faulted } else { Self::Done }
    }
}

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let status = run(Cli::parse()).unwrap_or_else(|error| {
        if is_closed_pipe(&error) {
            return Status::Done;
        }
        complain(format_args!("{error:#}"));
        Status::Unusable
    });
    ExitCode::from(status as u8)
}

fn run(cli: Cli) -> Result<Status> {
    match cli.command {
        None => list::run(&cli.list),
        Some(Command::Decode(args)) => convert::decode(&args),
        Some(Command::Encode(args)) => convert::encode(&args),
        Some(Command::Report(args)) => report::run(&args),
        Some(Command::Send(args)) => peer::send(&args),
        Some(Command::Listen(args)) => peer::listen(&args),
        Some(Command::Relay(args)) => peer::relay(&args),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "sdsdump", &mut script);
            io::stdout().write_all(&script)?;
            Ok(Status::Done)
        }
        Some(Command::Man { directory }) => {
            match directory {
                Some(directory) => clap_mangen::generate_to(Cli::command(), &directory)
                    .map_err(|error| anyhow::anyhow!("{}: {error}", directory.display()))?,
                None => clap_mangen::Man::new(Cli::command()).render(&mut io::stdout())?,
            }
            Ok(Status::Done)
        }
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    const ERROR_PIPE_NOT_CONNECTED: i32 = 233;
    error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>()).any(|cause| {
        cause.kind() == ErrorKind::BrokenPipe
            || cfg!(windows) && cause.raw_os_error() == Some(ERROR_PIPE_NOT_CONNECTED)
    })
}

/// Standard error may be closed too, which is no reason to stop.
fn say(text: impl Display) {
    let _ = writeln!(anstream::stderr(), "{text}");
}

fn complain(cause: impl Display) {
    say(format_args!("{} {}", Palette::Colour.paint(BAD, "error:"), Palette::Colour.plain(cause)));
}

/// Follows NO_COLOR, CLICOLOR_FORCE and whether standard output is a terminal. Making the stream
/// also asks a Windows console to take escape sequences; one that cannot gets none.
fn palette() -> Palette {
    match anstream::stdout().current_choice() {
        anstream::ColorChoice::AlwaysAnsi => Palette::Colour,
        _ => Palette::Plain,
    }
}

fn now() -> Timestamp {
    Timestamp::default() + std::time::UNIX_EPOCH.elapsed().unwrap_or_default()
}

fn random() -> [u8; 16] {
    let mut octets = [0; 16];
    getrandom::fill(&mut octets).expect("the system has a source of randomness");
    octets
}
