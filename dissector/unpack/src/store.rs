//! Octets that can be read more than once, and from anywhere.

use std::io::{self, Cursor, ErrorKind, Read};
use std::rc::Rc;

/// A file on a disk, in a browser, in memory or within another.
pub trait Store {
    /// Reads from `offset` to the end.
    fn open(&self, offset: u64) -> io::Result<Box<dyn Read>>;

    /// `None` where only reading it all would tell.
    fn size(&self) -> Option<u64>;

    /// Whether `open` has to read all that comes before the offset.
    fn is_sequential(&self) -> bool {
        false
    }
}

/// Takes an archive's member with its path, and says whether to go on.
pub(crate) type Visit<'a> = dyn FnMut(&str, io::Result<Rc<dyn Store>>) -> bool + 'a;

/// Octets in memory.
pub struct Memory(pub Rc<[u8]>);

impl Store for Memory {
    fn open(&self, offset: u64) -> io::Result<Box<dyn Read>> {
        let mut cursor = Cursor::new(self.0.clone());
        cursor.set_position(offset);
        Ok(Box::new(cursor))
    }

    fn size(&self) -> Option<u64> {
        Some(self.0.len() as u64)
    }
}

/// A part of another store.
pub(crate) struct Slice {
    pub whole: Rc<dyn Store>,
    pub start: u64,
    pub size: u64,
}

impl Store for Slice {
    fn open(&self, offset: u64) -> io::Result<Box<dyn Read>> {
        let input = self.whole.open(self.start.saturating_add(offset))?;
        Ok(Box::new(Exactly(input.take(self.size.saturating_sub(offset)))))
    }

    fn size(&self) -> Option<u64> {
        Some(self.size)
    }

    fn is_sequential(&self) -> bool {
        self.whole.is_sequential()
    }
}

/// Fails if the input ends before its limit.
struct Exactly<R>(io::Take<R>);

impl<R: Read> Read for Exactly<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.0.read(out)? {
            0 if self.0.limit() > 0 && !out.is_empty() => {
                Err(io::Error::new(ErrorKind::UnexpectedEof, "the archive ends within it"))
            }
            length => Ok(length),
        }
    }
}

/// What a decoder makes of another store.
pub(crate) struct Decoded<F> {
    pub encoded: Rc<dyn Store>,
    pub decoder: F,
    pub size: Option<u64>,
}

impl<F: Fn(Box<dyn Read>) -> io::Result<Box<dyn Read>>> Store for Decoded<F> {
    fn open(&self, offset: u64) -> io::Result<Box<dyn Read>> {
        let mut input = (self.decoder)(self.encoded.open(0)?)?;
        skip(&mut input, offset)?;
        Ok(input)
    }

    fn size(&self) -> Option<u64> {
        self.size
    }

    fn is_sequential(&self) -> bool {
        true
    }
}

/// Gives how many octets there were.
pub(crate) fn skip(input: &mut dyn Read, count: u64) -> io::Result<u64> {
    io::copy(&mut input.take(count), &mut io::sink())
}
