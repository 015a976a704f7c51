//! Undoes a Content-Encoding (RFC 3261 20.12).

use std::borrow::Cow;
use std::io::Read;

use base::text::{lossy, shorten};
use flate2::read::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};

pub(super) enum Fault {
    /// With the coding's name. The content is left in it.
    Unknown(String),
    /// With a sentence. What came before the fault is kept.
    Corrupt(String),
    TooLarge,
}

/// `room` is how many more octets may be inflated, and is lessened by these.
#[cold]
pub(super) fn undo<'a>(
    codings: &[u8],
    content: &'a [u8],
    room: &mut usize,
) -> (Cow<'a, [u8]>, Option<Fault>) {
    let mut content = Cow::Borrowed(content);
    // They are listed in the order in which they were applied.
    for name in lossy(codings).to_ascii_lowercase().rsplit(',').map(str::trim) {
        let Some(first) = content.first() else { break };
        let decoder: Box<dyn Read> = match name {
            "identity" | "" => continue,
            "gzip" | "x-gzip" => Box::new(MultiGzDecoder::new(&content[..])),
            "deflate" if first & 0x0F == 8 => Box::new(ZlibDecoder::new(&content[..])),
            "deflate" => Box::new(DeflateDecoder::new(&content[..])),
            _ => return (content, Some(Fault::Unknown(shorten(name, 24).into()))),
        };
        let mut octets = Vec::new();
        let result = decoder.take((*room as u64).saturating_add(1)).read_to_end(&mut octets);
        let Some(left) = room.checked_sub(octets.len()) else {
            *room = 0;
            return (Cow::default(), Some(Fault::TooLarge));
        };
        *room = left;
        if let Err(error) = result {
            let text = format!("the body cannot be inflated as {name}: {error}");
            return (
                if octets.is_empty() { content } else { octets.into() },
                Some(Fault::Corrupt(text)),
            );
        }
        content = octets.into();
    }
    (content, None)
}

/// As much as can be had, for a second look at a body whose faults are told elsewhere.
pub(crate) fn inflated<'a>(
    codings: Option<&[u8]>,
    content: &'a [u8],
    room: &mut usize,
) -> Cow<'a, [u8]> {
    codings.map_or(content.into(), |codings| undo(codings, content, room).0)
}
