//! One way of taking a text for octets.

use base::InputError;

use crate::piece::Stamp;

pub(crate) struct Reading {
    pub notation: &'static str,
    /// One for each packet or message that the text sets apart.
    pub blocks: Vec<Block>,
    /// Ordinary words would read this way too, so it counts only if it gives something sensible.
    pub is_guess: bool,
}

#[derive(Default)]
pub(crate) struct Block {
    pub stamp: Stamp,
    /// Which of a conversation's two sides sent it, where the text shows that.
    pub side: Option<u8>,
    pub octets: Vec<u8>,
}

impl Reading {
    pub fn new(notation: &'static str, blocks: Vec<Vec<u8>>, is_guess: bool) -> Self {
        Self { notation, blocks: blocks.into_iter().map(Block::from).collect(), is_guess }
    }
}

impl From<Vec<u8>> for Block {
    fn from(octets: Vec<u8>) -> Self {
        Self { octets, ..Self::default() }
    }
}

pub(crate) fn unknown_form() -> InputError {
    let forms = "hex, base64, a dump, a literal, a MIME body, or a log with SIP or MSRP";
    InputError::new(format!("the text is not {forms}"))
}
