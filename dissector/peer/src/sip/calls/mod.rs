//! All of an endpoint's calls (TS 24.282 9.2.3, 9.2.4; TS 24.582 6.1).

mod dialogs;
mod pipes;
mod table;

pub(crate) use table::Calls;
