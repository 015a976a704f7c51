//! The third step: adds what earlier messages tell, and gives the records.

mod deliveries;
mod held_back;
mod linker;
mod protection;
mod repeats;
mod sessions;
mod sighting;

pub(crate) use linker::Linker;
pub(crate) use protection::Telling;
