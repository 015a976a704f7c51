use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use bytes::{BufMut, Bytes, BytesMut};
use memchr::memmem;

/// A body with its Content-Type.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entity {
    /// The value for the Content-Type header.
    pub content_type: String,
    /// The body.
    pub content: Bytes,
}

/// Writes `multipart/mixed` from pairs of Content-Type and raw content, with a boundary that
/// occurs in none of them. To nest, pass the result as a part of another.
pub fn write_multipart(parts: &[(&str, &[u8])]) -> Entity {
    let boundary = unused_boundary(parts);
    let mut content = BytesMut::new();
    for (content_type, part) in parts {
        content.put(format!("--{boundary}\r\nContent-Type: {content_type}\r\n\r\n").as_bytes());
        content.put(*part);
        content.put(&b"\r\n"[..]);
    }
    content.put(format!("--{boundary}--\r\n").as_bytes());
    Entity {
        content_type: format!("multipart/mixed;boundary={boundary}"),
        content: content.freeze(),
    }
}

/// The stem and the lowest number that follows it nowhere, found in one pass over the content.
fn unused_boundary(parts: &[(&str, &[u8])]) -> String {
    const STEM: &str = "mcdata-part-";
    let mut taken: Vec<u64> = Vec::new();
    for octets in parts.iter().flat_map(|(content_type, part)| [content_type.as_bytes(), part]) {
        taken.extend(memmem::find_iter(octets, STEM).filter_map(|at| {
            let digits = octets[at + STEM.len()..].get(..8)?;
            u64::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
        }));
    }
    taken.sort_unstable();
    let free = taken.iter().fold(0, |free, &number| free + u64::from(number == free));
    format!("{STEM}{free:08x}")
}
