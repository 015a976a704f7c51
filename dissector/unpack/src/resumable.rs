//! Reads the members of a compressed archive without decompressing it from its start for each.

use std::cell::RefCell;
use std::io::{self, Read};
use std::rc::Rc;

use crate::store::{Store, skip};

/// Each may hold a decompressor's window.
const MOST_IDLE: usize = 4;

/// A reader and its offset.
type Cursor = (Box<dyn Read>, u64);

/// Keeps the readers that are done with, and goes on with the one that is nearest.
pub(crate) struct Resumable {
    store: Rc<dyn Store>,
    idle: Rc<RefCell<Vec<Cursor>>>,
}

impl Resumable {
    pub fn around(store: Rc<dyn Store>) -> Rc<dyn Store> {
        if store.is_sequential() { Rc::new(Self { store, idle: Rc::default() }) } else { store }
    }
}

impl Store for Resumable {
    fn open(&self, offset: u64) -> io::Result<Box<dyn Read>> {
        let nearest = {
            let mut idle = self.idle.borrow_mut();
            let before = (0..idle.len()).filter(|&index| idle[index].1 <= offset);
            before.max_by_key(|&index| idle[index].1).map(|index| idle.remove(index))
        };
        let (mut input, at) = nearest.map_or_else(|| self.store.open(0).map(|new| (new, 0)), Ok)?;
        let at = at + skip(&mut input, offset - at)?;
        Ok(Box::new(Lease { cursor: Some((input, at)), idle: self.idle.clone() }))
    }

    fn size(&self) -> Option<u64> {
        self.store.size()
    }

    fn is_sequential(&self) -> bool {
        true
    }
}

struct Lease {
    /// `None` after a failure, from which a decompressor cannot go on.
    cursor: Option<Cursor>,
    idle: Rc<RefCell<Vec<Cursor>>>,
}

impl Read for Lease {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let (mut input, at) = self.cursor.take().ok_or(io::ErrorKind::InvalidData)?;
        let length = input.read(out)?;
        self.cursor = Some((input, at + length as u64));
        Ok(length)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut idle = self.idle.borrow_mut();
        idle.extend(self.cursor.take());
        if idle.len() > MOST_IDLE {
            idle.remove(0);
        }
    }
}
