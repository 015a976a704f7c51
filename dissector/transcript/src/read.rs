//! Chooses among the ways in which an input can be read.

use std::borrow::Cow;

use base::{InputError, text};
use mcdata_codec::Header;

use crate::meaning::{Meaning, is_file};
use crate::notation::{self, Reading, unknown_form};
use crate::piece::Content;
use crate::plain::{is_text, mentions, tidy, with_plain_lines, without_colours};
use crate::tools;

/// An input, understood.
#[derive(Debug)]
pub struct Understood {
    /// How it was taken, in words for people.
    pub form: String,
    pub meaning: Meaning,
}

impl Understood {
    fn new(notation: Option<&str>, meaning: Meaning) -> Self {
        let name = meaning.name();
        Self {
            form: notation.map_or(name.into(), |notation| format!("{notation} of {name}")),
            meaning,
        }
    }
}

/// Fails for text that is in no known form.
pub fn read(input: &[u8]) -> Result<Understood, InputError> {
    if is_file(input) {
        return Ok(Understood::new(None, Meaning::File(input.into())));
    }
    let normal = text::normalise(input);
    let plain = without_colours(&normal);
    if plain.trim_ascii().is_empty() {
        return Err(InputError::new("there is nothing to decode"));
    } else if !is_text(&plain) {
        return from_binary(&normal, input);
    }
    // What has a NUL in it is no mere text, and keeps every octet.
    let plain = if plain.contains(&0) { Cow::from(&*plain) } else { with_plain_lines(&plain) };
    if let Some(transcript) = tools::read(&plain)? {
        return Ok(Understood::new(None, Meaning::Traffic(transcript)));
    }
    let mut framed = Meaning::framed(&plain);
    if let Some(framed) = framed.take_if(|framed| is_beyond_doubt(framed) && !is_quoted(&plain)) {
        return Ok(Understood::new(None, framed));
    }
    let text = tidy(&plain);
    let framed = framed.or_else(|| Meaning::framed(text.as_bytes()));
    if framed.is_none()
        && text.trim_start().starts_with('<')
        && text.contains(['/', '?'])
        && text.trim_end().ends_with('>')
    {
        return Ok(Understood {
            form: "XML".into(),
            meaning: Meaning::Messages(vec![text.into()]),
        });
    }
    match (from_notation(&text), framed) {
        // A tool may print each message twice: as text that loses octets, and as a dump.
        (Ok(spelt), Some(_))
            if spelt.meaning.is_faultless() && !matches!(spelt.meaning, Meaning::Messages(_)) =>
        {
            Ok(spelt)
        }
        (_, Some(framed)) => Ok(Understood::new(None, framed)),
        (spelt, None) => spelt,
    }
}

/// Whether it has MCData, and has lost none.
fn is_beyond_doubt(meaning: &Meaning) -> bool {
    let Meaning::Traffic(transcript) = meaning else { return true };
    let has_mcdata = |content: &Content| match content {
        Content::Datagram { octets, .. } | Content::Segment { octets, .. } => {
            mentions(octets, "mcdata-signalling") || mentions(octets, "mcdata-payload")
        }
        _ => false,
    };
    meaning.is_faultless() && transcript.pieces.iter().any(|piece| has_mcdata(&piece.content))
}

fn is_quoted(text: &[u8]) -> bool {
    matches!(text.trim_ascii_start(), [b'"' | b'\'', ..] | [b'b', b'"' | b'\'', ..])
}

/// `normal` is `input` without a byte-order mark, and as UTF-8.
fn from_binary(normal: &[u8], input: &[u8]) -> Result<Understood, InputError> {
    let meaning = match Meaning::of(vec![normal.to_vec().into()]) {
        Meaning::Messages(_) => Meaning::Messages(vec![input.into()]),
        meaning if meaning.name() == "a whole packet" => meaning,
        framed => return Ok(Understood::new(None, framed)),
    };
    match &meaning {
        Meaning::Messages(_) if is_words(input) => Err(unknown_form()),
        _ => Ok(Understood::new(Some("raw octets"), meaning)),
    }
}

/// The first reading without a fault, or else the likeliest.
fn from_notation(text: &str) -> Result<Understood, InputError> {
    let (readings, mut error) = notation::readings(text);
    let mut likeliest = None;
    for Reading { notation, mut blocks, is_guess } in readings {
        blocks.retain(|block| !block.octets.is_empty());
        if blocks.is_empty() {
            continue;
        }
        let meaning = Meaning::of(blocks);
        if meaning.is_faultless() {
            return Ok(Understood::new(Some(notation), meaning));
        } else if matches!(&meaning, Meaning::Messages(all) if is_words(&all[0]) && !is_mistake(&all[0]))
        {
            if !is_guess {
                error = InputError::new(format!(
                    "this is {notation} of text, which is no MCData message, SIP or MSRP"
                ));
            }
        } else if likeliest.is_none() && (!is_guess || meaning.is_sensible()) {
            likeliest = Some(Understood::new(Some(notation), meaning));
        }
    }
    likeliest.ok_or(error)
}

/// Whether octets are nearly all printable, and do not begin as a message does.
fn is_words(octets: &[u8]) -> bool {
    let is_odd = |c: &&u8| !c.is_ascii_graphic() && !c.is_ascii_whitespace();
    let begins_message = Header::from(octets[0]).message_type.name().is_some()
        && octets.iter().take(4).any(|c| c.is_ascii_control() && !c.is_ascii_whitespace());
    octets.len() >= 8 && !begins_message && octets.iter().filter(is_odd).count() <= octets.len() / 8
}

/// Whether text may be what a sender put in place of a binary body: XML, base64 or a UUID.
fn is_mistake(text: &[u8]) -> bool {
    use base64::Engine;
    let decoded = base64::prelude::BASE64_STANDARD.decode(text.trim_ascii());
    text.trim_ascii_start().starts_with(b"<")
        || decoded.is_ok_and(|octets| mcdata_codec::decode(&octets).is_ok())
        || text.windows(36).take(256).any(|id| mcdata_codec::Uuid::try_parse_ascii(id).is_ok())
}
