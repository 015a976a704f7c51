//! The finished analysis, and its four forms: terminal, JSON, CSV and HTML.

mod cases;
mod caveats;
mod csv;
mod html;
mod json;
mod json_message;
mod json_writing;
mod terminal;
mod view;
mod view_entry;
mod viewer;
mod whole;

pub use journeys::units::{duration, milliseconds};
pub use whole::Report;
