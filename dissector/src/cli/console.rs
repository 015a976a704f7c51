//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use records::print::style::{BAD, Palette};

pub(super) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    const ERROR_PIPE_NOT_CONNECTED: i32 = 233;
    error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>()).any(|cause| {
        cause.kind() == ErrorKind::BrokenPipe
            || cfg!(windows) && cause.raw_os_error() == Some(ERROR_PIPE_NOT_CONNECTED)
    })
}

/// Standard error may be closed too, which is no reason to stop.
pub(super) fn say(text: impl Display) {
    let _ = writeln!(anstream::stderr(), "{text}");
}

pub(super) fn complain(cause: impl Display) {
    say(format_args!("{} {}", Palette::Colour.paint(BAD, "error:"), Palette::Colour.plain(cause)));
}

/// Follows NO_COLOR, CLICOLOR_FORCE and whether standard output is a terminal. Making the stream
/// also asks a Windows console to take escape sequences; one that cannot gets none.
pub(super) fn palette() -> Palette {
    match anstream::stdout().current_choice() {
        anstream::ColorChoice::AlwaysAnsi => Palette::Colour,
        _ => Palette::Plain,
    }
}
