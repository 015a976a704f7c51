//! Colours for a terminal.

use std::fmt::Display;

use anstyle::{AnsiColor, Style};
use mcdata_codec::Severity;

pub const FAINT: Style = Style::new().dimmed();
pub const STRONG: Style = Style::new().bold();
pub const PARTY: Style = AnsiColor::Cyan.on_default();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default();

/// Whether text is coloured.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Palette {
    Plain,
    Colour,
}

impl Palette {
    /// Also makes the text safe for a terminal.
    pub fn paint(self, style: Style, text: impl Display) -> String {
        let text = text.to_string();
        let style = if self == Self::Colour { style } else { Style::new() };
        format!("{style}{}{style:#}", base::text::escape(&text))
    }

    pub fn plain(self, text: impl Display) -> String {
        self.paint(Style::new(), text)
    }
}

pub fn of_severity(severity: Severity) -> Style {
    match severity {
        Severity::Error => BAD,
        Severity::Warning => DOUBTFUL,
        _ => FAINT,
    }
}
