//! The members of a zip archive.

use std::io::{self, Read};
use std::rc::Rc;

use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use rawzip::{RECOMMENDED_BUFFER_SIZE, ReaderAt, ZipLocator};

use crate::compression::decompress;
use crate::store::{Decoded, Slice, Store, Visit, skip};

// The methods of APPNOTE.TXT 4.4.5.
const STORED: u16 = 0;
const DEFLATE: u16 = 8;
const BZIP2: u16 = 12;
const ZSTD: u16 = 93;
const XZ: u16 = 95;

pub(crate) fn is_zip(start: &[u8]) -> bool {
    matches!(start, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..])
}

/// Passes `visit` each file.
pub(crate) fn members(store: &Rc<dyn Store>, visit: &mut Visit<'_>) -> io::Result<()> {
    let size = store.size().map_or_else(|| skip(&mut store.open(0)?, u64::MAX), Ok)?;
    let mut buffer = vec![0; RECOMMENDED_BUFFER_SIZE];
    let archive =
        ZipLocator::new().locate_in_reader(At(&**store), &mut buffer, size).map_err(|_| {
            io::Error::other("the list of members at its end is missing; it may be cut short")
        })?;
    let mut entries = archive.entries(&mut buffer);
    while let Some(entry) = entries.next_entry().map_err(io::Error::other)? {
        if entry.is_dir() {
            continue;
        }
        let (method, checksum) = (entry.compression_method().as_u16(), entry.crc32());
        let member = || -> io::Result<Rc<dyn Store>> {
            if entry.flags().is_encrypted() {
                return Err(io::Error::other("it is protected by a password; unpack it first"));
            } else if ![STORED, DEFLATE, BZIP2, ZSTD, XZ].contains(&method) {
                let cause =
                    format!("zip's compression method {method} is not read; unpack it first");
                return Err(io::Error::other(cause));
            }
            let found = archive.get_entry(entry.wayfinder()).map_err(io::Error::other)?;
            let (start, end) = found.compressed_data_range();
            Ok(Rc::new(Decoded {
                encoded: Rc::new(Slice { whole: store.clone(), start, size: end - start }),
                decoder: move |input| decode(input, method, checksum),
                size: Some(entry.uncompressed_size_hint()),
            }))
        };
        if !visit(&String::from_utf8_lossy(entry.file_path().as_bytes()), member()) {
            break;
        }
    }
    Ok(())
}

fn decode(input: Box<dyn Read>, method: u16, checksum: u32) -> io::Result<Box<dyn Read>> {
    let content = match method {
        STORED => input,
        DEFLATE => Box::new(DeflateDecoder::new(input)),
        _ => decompress(input)?,
    };
    Ok(Box::new(Checked { content: CrcReader::new(content), checksum }))
}

struct Checked<R> {
    content: CrcReader<R>,
    checksum: u32,
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.content.read(out)? {
            0 if !out.is_empty() && self.content.crc().sum() != self.checksum => Err(
                io::Error::other("zip: the checksum is wrong, so some of what was read is damaged"),
            ),
            length => Ok(length),
        }
    }
}

struct At<'a>(&'a dyn Store);

impl ReaderAt for At<'_> {
    fn read_at(&self, out: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.open(offset)?.read(out)
    }
}
