//! SIP and MSRP as text: pasted on their own, or among the lines of any program's log.
//!
//! No program's format is known here. A message is found by its start line, the lines after that
//! show what the log adds to each, and the message's own length and delimiters say where it ends.

mod chunks;
mod envelope;
mod extent;
mod found;
mod mend;
mod multipart;
mod one_line;
mod parts;
mod scan;
mod start;

pub(crate) use mend::Setting;
pub(crate) use multipart::end as multipart_end;
pub(crate) use one_line::{from_json, has_line_break, restore_dotted_breaks, unescaped};
pub(crate) use parts::describe;
pub(crate) use scan::{Entry, lost_body, scan};
