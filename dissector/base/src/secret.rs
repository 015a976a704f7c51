//! Key material.

use std::fmt;

/// Key material, which `Debug` does not show.
#[derive(Clone, PartialEq, Eq)]
pub struct Secret(pub Vec<u8>);

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret")
    }
}

/// Leaves out every run of over `longest` hex digits, in case a key stands where none belongs.
pub fn without_keys(message: &str, longest: usize) -> String {
    let pieces = message.split_inclusive(|c: char| !c.is_ascii_hexdigit());
    let shown = |piece: &str| match piece.trim_start_matches(|c: char| c.is_ascii_hexdigit()) {
        rest if piece.len() - rest.len() > longest => format!("…{rest}"),
        _ => piece.into(),
    };
    pieces.map(shown).collect()
}
