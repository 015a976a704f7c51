//! The array literals of programming languages.

use base::InputError;
use base::text::line_at;

use super::numbers::{decimal_words, hex_words, words};
use super::reading::{Block, Reading};
use crate::piece::Stamp;

/// More words than these around an array are no declaration.
const MOST_WORDS: usize = 12;

/// An array's elements, and the code between it and the array before.
struct Array<'a> {
    lead: &'a str,
    elements: &'a str,
}

/// `None` if `code`, which has no comments, has no brackets either.
pub(super) fn readings(code: &str) -> Option<[Result<Reading, InputError>; 2]> {
    let arrays = arrays(code)?;
    let as_hex = read(code, &arrays, hex_words);
    let as_decimal = read(code, &arrays, decimal_words);
    let has_letters = arrays.iter().any(|array| array.elements.contains(char::is_alphabetic));
    let is_decimal = as_decimal.is_ok() || as_hex.is_err() && !has_letters;
    Some(if is_decimal { [as_decimal, as_hex] } else { [as_hex, as_decimal] })
}

/// The innermost pairs of the first kind of brackets that there is.
fn arrays(code: &str) -> Option<Vec<Array<'_>>> {
    let start = code.find('=').unwrap_or(0);
    let (open, close) = [('{', '}'), ('[', ']'), ('(', ')'), ('<', '>')]
        .into_iter()
        .find(|(open, _)| code[start..].contains(*open))?;
    let (mut arrays, mut done, mut at) = (Vec::new(), 0, start);
    for piece in code[start..].split_inclusive(close) {
        at += piece.len();
        let Some((_, inside)) = piece.rsplit_once(open) else { continue };
        let elements = inside.strip_suffix(close).unwrap_or(inside);
        let is_code =
            code[at..].trim_start().starts_with('=') || elements.trim_end().ends_with(';');
        if !is_code && (!elements.trim().is_empty() || arrays.is_empty()) {
            arrays.push(Array { lead: &code[done..at - inside.len()], elements });
            done = at;
        }
    }
    // Wireshark's export has an array `pkt7_1` for what it made of the packet `pkt7`.
    arrays.retain(|array| !name(array).strip_prefix("pkt").is_some_and(|rest| rest.contains('_')));
    Some(arrays).filter(|arrays| !arrays.is_empty())
}

fn name<'a>(array: &Array<'a>) -> &'a str {
    let declarator = array.lead.split(['[', '=']).next().unwrap_or_default();
    declarator.split_whitespace().next_back().unwrap_or_default()
}

fn read(
    code: &str,
    arrays: &[Array<'_>],
    octets: fn(&str, &str) -> Result<Vec<u8>, InputError>,
) -> Result<Reading, InputError> {
    let first_line =
        line_at(code.as_bytes(), arrays[0].elements.as_ptr().addr() - code.as_ptr().addr());
    let block = |array: &Array<'_>| {
        let side = name(array).strip_prefix("peer").map(|rest| rest.starts_with('1').into());
        Ok(Block { stamp: Stamp::at_line(first_line), side, octets: octets(code, array.elements)? })
    };
    let is_declared = |array: &Array<'_>| {
        let lead = array.lead.trim_matches(|c: char| !c.is_alphanumeric() && c != '=');
        lead.is_empty()
            || words(lead).count() <= MOST_WORDS && (lead.contains('=') || lead.contains("byte"))
    };
    Ok(Reading {
        notation: if arrays.len() == 1 { "an array literal" } else { "array literals" },
        blocks: arrays.iter().map(block).collect::<Result<_, _>>()?,
        is_guess: !arrays.iter().all(is_declared)
            || arrays[0].elements.len() * 4 < code.len() / arrays.len() && code.lines().count() > 3,
    })
}
