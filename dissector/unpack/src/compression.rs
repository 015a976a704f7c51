//! gzip, zstd, xz, bzip2 and lz4 around a stream.

use std::io::{self, BufReader, Cursor, Read};

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::MultiGzDecoder;
use lzma_rust2::XzReader;

use crate::lz4::Lz4;
use crate::zstd::Zstd;

/// The octets that tell the formats apart.
const MAGIC: u64 = 6;
/// Twice what `xz -9` needs, in KiB.
const XZ_MEMORY: u32 = 128 * 1024;
const BUFFER: usize = 32 * 1024;

enum Format {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lz4,
}

fn format(start: &[u8]) -> Option<Format> {
    Some(match start {
        [0x1F, 0x8B, 8, ..] => Format::Gzip,
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Format::Zstd,
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Format::Xz,
        // A block follows, or the end of an empty stream.
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..]
        | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => Format::Bzip2,
        [0x04, 0x22, 0x4D, 0x18, ..] => Format::Lz4,
        _ => return None,
    })
}

/// Whether a stream that begins so is compressed.
pub fn is_compressed(start: &[u8]) -> bool {
    format(start).is_some()
}

/// What is not compressed passes unchanged.
pub fn decompress<'a>(mut input: Box<dyn Read + 'a>) -> io::Result<Box<dyn Read + 'a>> {
    let mut magic = Vec::new();
    input.by_ref().take(MAGIC).read_to_end(&mut magic)?;
    let format = format(&magic);
    let whole = Cursor::new(magic).chain(input);
    let Some(format) = format else { return Ok(Box::new(whole)) };
    let whole = BufReader::with_capacity(BUFFER, whole);
    Ok(match format {
        Format::Gzip => Box::new(MultiGzDecoder::new(whole)),
        Format::Zstd => Box::new(Zstd::new(whole)),
        Format::Xz => Box::new(XzReader::new_mem_limit(whole, true, XZ_MEMORY)),
        Format::Bzip2 => Box::new(MultiBzDecoder::new(whole)),
        Format::Lz4 => Box::new(Lz4::new(whole)),
    })
}
