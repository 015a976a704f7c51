//! Goes through compression and archives, in any order, to the files inside.

use std::io::{self, Read};
use std::rc::Rc;

use crate::compression::{decompress, is_compressed};
use crate::file::File;
use crate::resumable::Resumable;
use crate::store::{Decoded, Memory, Store};
use crate::{tar, zip};

/// How much of each file is read at once: enough to tell its kind, and for a capture's first packet.
pub const HEAD: usize = 4096;
/// Layers of compression and archives: a `.pcap.gz` in a `.tar.xz` in a `.zip` has four.
const DEEPEST: usize = 6;
const MOST_MEMBERS: usize = 20_000;
/// Members of a compressed archive are kept in memory up to this total, so that reading them in
/// another order does not decompress the archive again for each.
const KEPT: u64 = 32 << 20;

/// Something in an input.
pub enum Found {
    File(File),
    /// A sentence about an archive, some of whose members were lost.
    Damage(String),
    /// A sentence about a file or a member that cannot be opened.
    Unusable(String),
}

/// Whether a file that begins so is a zip or tar archive.
pub fn is_archive(start: &[u8]) -> bool {
    zip::is_zip(start) || tar::is_tar(start)
}

/// The file itself, or all that it holds.
pub fn unpack(name: &str, store: Rc<dyn Store>) -> Vec<Found> {
    let mut walk = Walk { found: Vec::new(), members: 0, kept: 0 };
    walk.add(name, Ok(store), 0);
    walk.found
}

struct Walk {
    found: Vec<Found>,
    members: usize,
    kept: u64,
}

impl Walk {
    fn add(&mut self, name: &str, store: io::Result<Rc<dyn Store>>, depth: usize) {
        if let Err(error) = store.and_then(|store| self.open(name, store, depth)) {
            self.found.push(Found::Unusable(format!("{name}: {error}")));
        }
    }

    fn open(&mut self, name: &str, store: Rc<dyn Store>, depth: usize) -> io::Result<()> {
        let mut head = Vec::new();
        // Damage behind a file's first octets shows again when it is read, and is told then.
        let result = store.open(0)?.take(HEAD as u64).read_to_end(&mut head);
        if head.is_empty() {
            result?;
        }
        if !is_compressed(&head) && !is_archive(&head) {
            self.found.push(Found::File(File { name: name.into(), head: head.into(), store }));
            return Ok(());
        } else if depth == DEEPEST {
            let cause = format!("it is packed more than {DEEPEST} times over; unpack it first");
            return Err(io::Error::other(cause));
        } else if !is_archive(&head) {
            let content = Decoded { encoded: store, decoder: decompress, size: None };
            return self.open(name, Rc::new(content), depth + 1);
        }
        let (store, before) = (Resumable::around(store), self.found.len());
        let members = if zip::is_zip(&head) { zip::members } else { tar::members };
        let result = members(&store, &mut |path, member| {
            self.members += 1;
            let path = format!("{name}/{}", path.trim_start_matches("./"));
            if self.members > MOST_MEMBERS {
                let cause = format!("only the first {MOST_MEMBERS} members are read");
                self.found.push(Found::Damage(format!("{path} is passed over: {cause}")));
                return false;
            }
            let member =
                member.map(|member| if store.is_sequential() { self.keep(member) } else { member });
            self.add(&path, member, depth + 1);
            true
        });
        match result {
            Err(error) if self.found.len() > before => {
                self.found
                    .push(Found::Damage(format!("{name} cannot be read to its end: {error}")));
                Ok(())
            }
            Ok(()) if self.found.len() == before => Err(io::Error::other("the archive is empty")),
            other => other,
        }
    }

    fn keep(&mut self, member: Rc<dyn Store>) -> Rc<dyn Store> {
        let Some(size) = member.size().filter(|&size| size <= KEPT - self.kept) else {
            return member;
        };
        let mut octets = Vec::new();
        match member.open(0).and_then(|input| input.take(size + 1).read_to_end(&mut octets)) {
            Ok(length) if length as u64 == size => {
                self.kept += size;
                Rc::new(Memory(octets.into()))
            }
            _ => member,
        }
    }
}
