//! Lists of octets in hex and in decimal.

use base::InputError;
use base::text::{line_at, shorten};

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | ':' | '"' | '\'' | '`' | '|'))
        .filter(|word| !word.is_empty())
}

fn wrong(text: &str, word: &str, why: &str) -> InputError {
    let offset = word.as_ptr().addr() - text.as_ptr().addr();
    InputError::at_line(line_at(text.as_bytes(), offset), format!("`{}` {why}", shorten(word, 24)))
}

/// `numbers` is a part of `text`, whose lines errors name.
pub(super) fn hex_words(text: &str, numbers: &str) -> Result<Vec<u8>, InputError> {
    let mut octets = Vec::new();
    // A line may be wrapped between the two digits of an octet.
    let mut half: Option<(char, &str)> = None;
    for word in words(numbers) {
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
                    "is not hex, and the text is not base64, a dump, a literal, a MIME body, or a log with SIP or MSRP",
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
pub(super) fn decimal_words(text: &str, numbers: &str) -> Result<Vec<u8>, InputError> {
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
    let has_decimal = words(numbers).any(|word| !word.starts_with("0x") && !word.starts_with("0X"));
    let octets = words(numbers).map(|word| {
        octet(word).ok_or_else(|| wrong(text, word, "is not an octet: expected -128 to 255"))
    });
    if has_decimal { octets.collect() } else { Err(InputError::new("there are no octets in it")) }
}
