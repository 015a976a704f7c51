//! Octets written out without offsets: hex, the literals of programming languages, and base64.

use base::InputError;
use base::text::line_at;
use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::array;
use super::numbers::{decimal_words, hex_words, words};
use super::reading::{Reading, unknown_form};

/// The readings, the likeliest first, and the error to give if none will do.
pub(super) fn readings(text: &str) -> (Vec<Reading>, InputError) {
    let results = if let Some(data) = text.trim().strip_prefix("a=key-mgmt:mikey") {
        let octets =
            base64(data).ok_or_else(|| InputError::new("the attribute's value is not base64"));
        vec![octets.map(|octets| Reading::new("an SDP attribute", vec![octets], false))]
    } else if let Some(digits) = ttcn_digits(text) {
        let octets = hex_words(&digits, &digits);
        vec![octets.map(|octets| Reading::new("a TTCN-3 literal", vec![octets], false))]
    } else if text.contains('\\')
        && (text.contains(['"', '\'']) || text.contains("\\x") && !is_hex_list(text))
    {
        vec![escaped(text).map(|strings| {
            let is_prose = strings.iter().all(|string| crate::plain::is_text(string));
            Reading::new("a string literal", strings, is_prose)
        })]
    } else {
        let code = without_comments(text);
        let mut results = Vec::from(array::readings(&code).unwrap_or_else(|| bare_numbers(&code)));
        results.extend(base64(text).map(|octets| Ok(Reading::new("base64", vec![octets], true))));
        results
    };
    let error = results[0].as_ref().err().cloned();
    let on_lines = one_to_a_line(text).map(|(notation, lines)| Reading::new(notation, lines, true));
    (
        on_lines.into_iter().chain(results.into_iter().flatten()).collect(),
        error.unwrap_or_else(unknown_form),
    )
}

fn bare_numbers(code: &str) -> [Result<Reading, InputError>; 2] {
    // Dates, times and addresses are digits too, but mix their separators or their widths.
    let separators = [':', '-', '.'].into_iter().filter(|&c| code.contains(c)).count()
        + usize::from(
            code.lines().any(|line| line.trim().contains(' ')) && code.contains([':', '-', '.']),
        );
    let is_even = code.split(|c: char| !c.is_ascii_alphanumeric()).all(|word| word.len() % 2 == 0);
    let is_plain = code.contains(['x', 'X'])
        || separators <= 1 && (is_even || words(code).all(|word| word.len() > 16));
    let as_hex = hex_words(code, code).map(|octets| Reading::new("hex", vec![octets], !is_plain));
    let as_decimal =
        decimal_words(code, code).map(|octets| Reading::new("decimal octets", vec![octets], true));
    let is_decimal = as_decimal.is_ok() && words(code).any(|word| word.len() != 2);
    if is_decimal { [as_decimal, as_hex] } else { [as_hex, as_decimal] }
}

/// What `encode --hex` prints. Wrapped lines of one message are told apart by not decoding alone.
fn one_to_a_line(text: &str) -> Option<(&'static str, Vec<Vec<u8>>)> {
    let lines = || text.lines().filter(|line| !line.trim().is_empty());
    let as_hex = lines()
        .map(without_comments)
        .map(|code| hex_words(&code, &code).ok())
        .collect::<Option<Vec<_>>>()
        .map(|blocks| ("hex", blocks));
    let (notation, mut blocks) =
        as_hex.or_else(|| Some(("base64", lines().map(base64).collect::<Option<_>>()?)))?;
    blocks.retain(|block| !block.is_empty());
    let stands_alone = |block: &&Vec<u8>| {
        let message = mcdata_codec::decode(mcdata_codec::monp::unwrap(block).unwrap_or(block));
        message.is_ok_and(|message| {
            message.elements().next().is_some_and(|element| element.ie.kind().is_some())
        })
    };
    (blocks.len() > 1 && blocks.iter().filter(stands_alone).count() * 2 >= blocks.len())
        .then_some((notation, blocks))
}

/// Blanks what is not a number, and keeps the line breaks so that errors name the right line.
fn without_comments(text: &str) -> String {
    let mut code = String::new();
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        let closer = [("/*", "*/"), ("//", "\n"), ("#", "\n"), ("(", ")")]
            .into_iter()
            .find(|(opener, _)| rest.starts_with(opener));
        // Brackets around a type are a cast; around numbers they are a call or a tuple.
        let is_cast = || {
            rest[1..].starts_with(|c: char| c.is_ascii_lowercase())
                && rest[1..]
                    .trim_start_matches(|c: char| c.is_ascii_alphanumeric() || " _".contains(c))
                    .starts_with(')')
        };
        let length = match closer {
            Some((opener, closer)) if opener != "(" || is_cast() => {
                rest.find(closer).map_or(rest.len(), |at| at + closer.len())
            }
            _ => {
                code.push(c);
                rest = &rest[c.len_utf8()..];
                continue;
            }
        };
        code.push(' ');
        code.extend(rest[..length].matches('\n'));
        rest = &rest[length..];
    }
    code
}

/// The digits of `'01AB'O` and `'01AB'H`, which `&` may join.
fn ttcn_digits(text: &str) -> Option<String> {
    let pieces: Vec<&str> = text.split('\'').collect();
    let is_literal = pieces.len() >= 3
        && pieces.len() % 2 == 1
        && pieces.iter().skip(2).step_by(2).all(|after| after.starts_with(['O', 'H', 'o', 'h']));
    let keep = |(index, piece): (usize, &&str)| {
        if index % 2 == 1 {
            piece.replace([' ', '\t', '\\'], "") + " "
        } else {
            piece.matches('\n').collect()
        }
    };
    is_literal.then(|| pieces.iter().enumerate().map(keep).collect())
}

fn is_hex_list(text: &str) -> bool {
    text.split("\\x")
        .skip(1)
        .all(|after| after.trim_end_matches(|c: char| c.is_whitespace() || c == ',').len() == 2)
}

/// C and Python strings. Where there are quotes, only what is inside them counts, and each
/// statement has its own.
fn escaped(text: &str) -> Result<Vec<Vec<u8>>, InputError> {
    let bytes = text.trim_end().as_bytes();
    let first_quote = text.find(['"', '\'']).filter(|&at| !text[..at].contains('\\'));
    let quote = first_quote.map(|at| bytes[at]);
    let (mut octets, mut at, mut inside) = (Vec::new(), 0, quote.is_none());
    let mut strings = Vec::new();
    while let Some(&c) = bytes.get(at) {
        at += 1;
        if Some(c) == quote {
            inside = !inside;
        } else if !inside && c == b'=' && !bytes[..at].ends_with(b"+=") {
            strings.push(std::mem::take(&mut octets));
        } else if !inside && bytes[at - 1..].starts_with(b"/*") {
            at += memchr::memmem::find(&bytes[at..], b"*/").unwrap_or(0);
        } else if inside && c != b'\\' {
            octets.extend((c != b'\n').then_some(c));
        } else if inside {
            let number = |from: usize, most: usize, radix: u32| {
                let length = bytes[from..]
                    .iter()
                    .take(most)
                    .take_while(|&&c| char::from(c).is_digit(radix))
                    .count();
                u8::from_str_radix(text.get(from..from + length)?, radix)
                    .ok()
                    .map(|octet| (Some(octet), from + length))
            };
            let escape = match bytes.get(at) {
                Some(b'x') => number(at + 1, 2, 16),
                Some(b'0'..=b'7') => number(at, 3, 8),
                Some(b'\n') => Some((None, at + 1)),
                Some(c) => b"abtnvfr\\\"'?"
                    .iter()
                    .position(|known| known == c)
                    .map(|index| (Some(b"\x07\x08\t\n\x0b\x0c\r\\\"'?"[index]), at + 1)),
                None => None,
            };
            let (octet, after) = escape.ok_or_else(|| {
                InputError::at_line(
                    line_at(bytes, at),
                    "a backslash is not followed by an escape that stands for an octet",
                )
            })?;
            octets.extend(octet);
            at = after;
        }
    }
    Ok(strings.into_iter().chain([octets]).filter(|string| !string.is_empty()).collect())
}

fn base64(text: &str) -> Option<Vec<u8>> {
    const LENIENT: GeneralPurposeConfig = GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent);
    let bare = text.trim().trim_matches(['"', '\'', '`']);
    let digits = bare.split_whitespace().collect::<String>().replace('-', "+").replace('_', "/");
    GeneralPurpose::new(&base64::alphabet::STANDARD, LENIENT).decode(digits).ok()
}
