//! Compressed files and archives to the files in them. Each is known by its content, and nothing
//! is written anywhere.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

mod compression;
mod file;
mod lz4;
mod resumable;
mod store;
mod tar;
mod walk;
mod zip;
mod zstd;

pub use compression::{decompress, is_compressed};
pub use file::File;
pub use store::{Memory, Store};
pub use walk::{Found, HEAD, is_archive, unpack};
