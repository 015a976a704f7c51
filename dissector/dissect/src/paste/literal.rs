//! Octets written out without offsets: hex, the literals of programming languages, and base64.

use base::InputError;
use base::text::{line_at, shorten};
use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::Reading;

/// The readings, the likeliest first, and the error to give if none will do.
pub(super) fn readings(text: &str) -> (Vec<Reading>, InputError) {
    let mut readings = Vec::new();
    let mut keep = |notation: &'static str, result: Result<Vec<u8>, InputError>| match result {
        Ok(octets) => {
            readings.push(Reading::new(notation, octets));
            InputError::new("there are no octets in it")
        }
        Err(error) => error,
    };
    if let Some(digits) = ttcn_digits(text) {
        let error = keep("a TTCN-3 literal", hex_words(&digits));
        return (readings, error);
    }
    if text.contains('\\')
        && (text.contains(['"', '\'']) || text.contains("\\x") && !is_hex_list(text))
    {
        let error = keep("a string literal", escaped(text));
        return (readings, error);
    }
    let code = without_comments(text);
    let array = inside_brackets(&code);
    let numbers = array.as_deref().unwrap_or(&code);
    let (as_hex, as_decimal) = (hex_words(numbers), decimal_words(numbers));
    let is_decimal =
        as_decimal.is_ok() && (array.is_some() || words(numbers).any(|word| word.len() != 2));
    let mut forms = [
        (if array.is_some() { "an array literal" } else { "hex" }, as_hex),
        (if array.is_some() { "an array literal" } else { "decimal octets" }, as_decimal),
    ];
    if is_decimal
        || array.is_some()
            && forms[0].1.is_err()
            && !words(numbers).any(|word| word.contains(char::is_alphabetic))
    {
        forms.reverse();
    }
    let [error, _] = forms.map(|(notation, result)| keep(notation, result));
    let guess =
        |notation: &'static str, blocks: Vec<Vec<u8>>| Reading { notation, blocks, is_guess: true };
    readings.extend(base64(text).map(|octets| guess("base64", vec![octets])));
    if let Some((notation, blocks)) = one_to_a_line(text) {
        readings.insert(0, guess(notation, blocks));
    }
    (readings, error)
}

/// What `encode --hex` prints. Wrapped lines of one message are told apart by not decoding alone.
fn one_to_a_line(text: &str) -> Option<(&'static str, Vec<Vec<u8>>)> {
    let lines = || text.lines().filter(|line| !line.trim().is_empty());
    let as_hex = lines()
        .map(|line| hex_words(&without_comments(line)).ok())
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

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | ':' | '"' | '\'' | '`' | '|'))
        .filter(|word| !word.is_empty())
}

fn wrong(text: &str, word: &str, why: &str) -> InputError {
    let offset = word.as_ptr().addr() - text.as_ptr().addr();
    InputError::at_line(line_at(text.as_bytes(), offset), format!("`{}` {why}", shorten(word, 24)))
}

fn hex_words(text: &str) -> Result<Vec<u8>, InputError> {
    let mut octets = Vec::new();
    // A line may be wrapped between the two digits of an octet.
    let mut half: Option<(char, &str)> = None;
    for word in words(text) {
        let plain = word
            .trim_end_matches("u8")
            .trim_end_matches(['u', 'U', 'h'])
            .replace("0x", " ")
            .replace("0X", " ")
            .replace("\\x", " ");
        for digits in
            plain.split([' ', '-', '.', '%', '_', '$']).filter(|digits| !digits.is_empty())
        {
            if !digits.bytes().all(|c| c.is_ascii_hexdigit()) {
                return Err(wrong(
                    text,
                    word,
                    "is not hex, and the text is not base64, a dump, a literal, a MIME body, SIP or MSRP",
                ));
            }
            let mut digits: String =
                half.take().map(|(digit, _)| digit).into_iter().chain(digits.chars()).collect();
            if digits.len() == 1 {
                digits.insert(0, '0');
            } else if digits.len() % 2 == 1 {
                half = digits.pop().map(|digit| (digit, word));
            }
            octets.extend(hex::decode(digits).unwrap_or_default());
        }
        let ends_line = || {
            text[word.as_ptr().addr() - text.as_ptr().addr() + word.len()..]
                .trim_start_matches([' ', '\t'])
                .starts_with('\n')
        };
        if half.is_some() && !ends_line() {
            break;
        }
    }
    half.map_or(Ok(octets), |(_, word)| Err(wrong(text, word, "has an odd number of hex digits")))
}

/// Signed as in Java or unsigned, with `0x` where a number is hex.
fn decimal_words(text: &str) -> Result<Vec<u8>, InputError> {
    let octet = |word: &str| {
        let digits = word.trim_end_matches("u8").trim_end_matches(['u', 'U']).trim_end_matches('_');
        let (sign, digits) = digits.strip_prefix('-').map_or((1, digits), |digits| (-1, digits));
        let magnitude: i16 = match digits.strip_prefix("0x").or(digits.strip_prefix("0X")) {
            Some(digits) => u8::from_str_radix(digits, 16).ok()?.into(),
            None if digits.len() > 1 && digits.starts_with('0') => return None,
            None => digits.parse::<u8>().ok()?.into(),
        };
        Some(sign * magnitude).filter(|&number| number >= -128).map(|number| number as u8)
    };
    let has_decimal = words(text).any(|word| !word.starts_with("0x") && !word.starts_with("0X"));
    let octets = words(text).map(|word| {
        octet(word).ok_or_else(|| wrong(text, word, "is not an octet: expected -128 to 255"))
    });
    if has_decimal { octets.collect() } else { Err(InputError::new("there are no octets in it")) }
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

/// The elements of the first array, after as many line breaks as came before them.
fn inside_brackets(code: &str) -> Option<String> {
    let start = code.find('=').unwrap_or(0);
    let (open, close) = ['{', '[', '(', '<']
        .into_iter()
        .zip(['}', ']', ')', '>'])
        .find(|(open, _)| code[start..].contains(*open))?;
    let from = start + code[start..].find(open)? + 1;
    let inside = code[from..].split(close).next()?;
    Some(code[..from].matches('\n').chain([inside]).collect())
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

/// C and Python strings. Where there are quotes, only what is inside them counts.
fn escaped(text: &str) -> Result<Vec<u8>, InputError> {
    let bytes = text.trim_end().as_bytes();
    let first_quote = text.find(['"', '\'']).filter(|&at| !text[..at].contains('\\'));
    let quote = first_quote.map(|at| bytes[at]);
    let (mut octets, mut at, mut inside) = (Vec::new(), 0, quote.is_none());
    while let Some(&c) = bytes.get(at) {
        at += 1;
        if Some(c) == quote {
            inside = !inside;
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
    Ok(octets)
}

fn base64(text: &str) -> Option<Vec<u8>> {
    const LENIENT: GeneralPurposeConfig = GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent);
    let bare = text.trim().trim_matches(['"', '\'', '`']);
    let digits = bare.split_whitespace().collect::<String>().replace('-', "+").replace('_', "/");
    GeneralPurpose::new(&base64::alphabet::STANDARD, LENIENT).decode(digits).ok()
}
