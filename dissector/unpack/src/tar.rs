//! The members of a tar archive.

use std::io::{self, Read, Seek, SeekFrom};
use std::rc::Rc;

use crate::store::{Slice, Store, Visit, skip};

pub(crate) const BLOCK: usize = 512;
/// The most that the headers before one member may take, with long names and attributes.
const LONGEST_HEADERS: u64 = 1 << 20;

pub(crate) fn is_tar(start: &[u8]) -> bool {
    start.len() >= BLOCK && start[257..262] == *b"ustar"
}

/// Passes `visit` each regular file.
pub(crate) fn members(store: &Rc<dyn Store>, visit: &mut Visit<'_>) -> io::Result<()> {
    let mut archive = tar::Archive::new(Position { store: &**store, at: 0, read: 0 });
    for entry in archive.entries_with_seek()? {
        let entry = entry?;
        let (kind, start, size) =
            (entry.header().entry_type(), entry.raw_file_position(), entry.size());
        let member: io::Result<Rc<dyn Store>> = match kind {
            _ if kind.is_gnu_sparse() => {
                Err(io::Error::other("it is stored as a sparse file; unpack it first"))
            }
            _ if kind.is_file() || kind.is_contiguous() => {
                Ok(Rc::new(Slice { whole: store.clone(), start, size }))
            }
            _ => continue,
        };
        if !visit(&String::from_utf8_lossy(&entry.path_bytes()), member) {
            return Ok(());
        }
    }
    // A compressor's checksum comes after the archive's end.
    let end = archive.into_inner().at;
    skip(&mut store.open(end)?, LONGEST_HEADERS).map(drop)
}

/// Holds no reader between reads, so that a member can be read with the same one.
struct Position<'a> {
    store: &'a dyn Store,
    at: u64,
    /// Since the last member.
    read: u64,
}

impl Read for Position<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let length = self.store.open(self.at)?.read(out)?;
        (self.at, self.read) = (self.at + length as u64, self.read + length as u64);
        match length {
            _ if self.read > LONGEST_HEADERS => {
                Err(io::Error::other("a member's headers are over 1 MiB"))
            }
            // Two empty blocks end an archive, and the reader stops at the first.
            0 if !out.is_empty() => Err(io::Error::other("it is cut short")),
            _ => Ok(length),
        }
    }
}

impl Seek for Position<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(at) => Some(at),
            SeekFrom::Current(step) => self.at.checked_add_signed(step),
            SeekFrom::End(_) => None,
        };
        (self.at, self.read) = (at.ok_or(io::ErrorKind::InvalidInput)?, 0);
        Ok(self.at)
    }
}
