//! The command line, which holds all of the crate's I/O. It is no part of the library's interface.

mod args;
mod console;
mod convert;
mod export;
mod extract;
mod files;
mod input;
mod interrupt;
mod key_sources;
mod list;
mod patterns;
mod peer;
mod reading;
mod report;
mod sources;
mod status;
mod system;
mod workers;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};

use args::{Cli, Command};
use console::{complain, is_closed_pipe};
use status::Status;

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
