//! A file that is neither compressed nor an archive.

use std::io::{self, Cursor, Read};
use std::rc::Rc;

use crate::store::Store;

/// It is not kept open, so a ring buffer may have more files than a process may open.
#[derive(Clone)]
pub struct File {
    /// That of a member is its archive's, a slash, and its path there.
    pub name: String,
    /// Its first octets.
    pub head: Rc<[u8]>,
    pub(crate) store: Rc<dyn Store>,
}

impl File {
    /// Opens the store only when more than the head is asked for.
    pub fn reader(&self) -> impl Read + use<> {
        let rest =
            Unopened { store: self.store.clone(), offset: self.head.len() as u64, input: None };
        Cursor::new(self.head.clone()).chain(rest)
    }
}

struct Unopened {
    store: Rc<dyn Store>,
    offset: u64,
    input: Option<Box<dyn Read>>,
}

impl Read for Unopened {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match &mut self.input {
            Some(input) => input.read(out),
            unopened => unopened.insert(self.store.open(self.offset)?).read(out),
        }
    }
}
