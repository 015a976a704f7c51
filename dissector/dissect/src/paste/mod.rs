//! Decodes whatever someone pastes, and says what form it took.

mod content;
mod dump;
mod literal;
mod messages;

use base::{InputError, text};
use records::Record;

use crate::options::Options;
use content::Content;

/// The messages in pasted text or raw octets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pasted {
    /// How the input was taken, in words for people.
    pub form: String,
    /// At least one.
    pub records: Vec<Record>,
}

/// One way of taking text for octets.
struct Reading {
    notation: &'static str,
    /// One for each packet or message that the text sets apart.
    blocks: Vec<Vec<u8>>,
    /// Ordinary words would read this way too, so it counts only if it gives something sensible.
    is_guess: bool,
}

impl Reading {
    fn new(notation: &'static str, octets: Vec<u8>) -> Self {
        Self { notation, blocks: vec![octets], is_guess: false }
    }
}

impl Pasted {
    /// Fails if the input is in no known form, or holds no MCData.
    pub fn decode(input: &[u8], options: &Options) -> Result<Self, InputError> {
        let normal = text::normalise(input);
        if normal.trim_ascii().is_empty() {
            return Err(InputError::new("there is nothing to decode"));
        }
        let (notation, content) = if let Some(content) = content::framed(&normal, options) {
            (None, content)
        } else if let Some(text) = as_text(&normal) {
            from_notation(&tidy(&text), options)?
        } else {
            (Some("raw octets"), content::read(&[input.to_vec()], options))
        };
        let form = notation
            .map_or(content.what.into(), |notation| format!("{notation} of {}", content.what));
        if content.records.is_empty() {
            return Err(InputError::new(format!("this is {form}, but there is no MCData in it")));
        }
        Ok(Self { form, records: content.records })
    }
}

/// `None` for binary. Text may hold a terminal's colours, and a few octets of a legacy code page.
fn as_text(octets: &[u8]) -> Option<String> {
    let mut pieces = octets.split(|&c| c == 0x1B);
    let mut bare = pieces.next()?.to_vec();
    for piece in pieces {
        let parameters = piece.strip_prefix(b"[")?;
        bare.extend(&parameters[parameters.iter().position(u8::is_ascii_alphabetic)? + 1..]);
    }
    let text = text::lossy(&bare);
    let is_odd =
        |c: char| c == char::REPLACEMENT_CHARACTER || c.is_control() && !c.is_ascii_whitespace();
    // Every message has such an octet near its start.
    let is_text =
        !text.chars().take(8).any(is_odd) && text.matches(is_odd).count() <= bare.len() / 8;
    is_text.then(|| text.replace('\0', ""))
}

/// Undoes what word processors, web pages and chat tools do to text.
fn tidy(text: &str) -> String {
    let plain = |c: char| match c {
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{ad}' => None,
        '‘' | '’' => Some('\''),
        '“' | '”' => Some('"'),
        '−' | '–' => Some('-'),
        '\r' | '\u{2028}' | '\u{2029}' => Some('\n'),
        _ if c.is_whitespace() && !c.is_ascii() => Some(' '),
        _ => Some(c),
    };
    let text: String = text.replace("\r\n", "\n").chars().filter_map(plain).collect();
    text.lines()
        .map(|line| if line.trim_start().starts_with("```") { "" } else { line })
        .collect::<Vec<_>>()
        .join("\n")
}

/// The first reading without a fault, or else the likeliest.
fn from_notation(
    text: &str,
    options: &Options,
) -> Result<(Option<&'static str>, Content), InputError> {
    if let Some(content) = content::framed(text.as_bytes(), options)
        .or_else(|| content::text_for_binary(text, options))
    {
        return Ok((None, content));
    }
    let (readings, error) = match dump::read(text)? {
        Some(dump) => (vec![dump], InputError::new("the dump holds no octets")),
        None => literal::readings(text),
    };
    let mut likeliest = None;
    for reading in
        readings.into_iter().filter(|reading| reading.blocks.iter().all(|block| !block.is_empty()))
    {
        let content = content::read(&reading.blocks, options);
        if content.is_faultless() {
            return Ok((Some(reading.notation), content));
        }
        if likeliest.is_none() && (!reading.is_guess || content.is_sensible()) {
            likeliest = Some((Some(reading.notation), content));
        }
    }
    likeliest.ok_or(error)
}
