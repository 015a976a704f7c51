//! The charsets of CODED TEXT.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::fmt;

use encoding_rs::{DecoderResult, Encoding, UTF_16BE, UTF_16LE};

/// A charset by its IANA MIBenum.
///
/// ```
/// let latin1 = mcdata_codec::Charset::from_name("iso-8859-1").unwrap();
/// assert_eq!(latin1.0, 4);
/// assert_eq!(latin1.decode(b"caf\xe9").unwrap(), "café");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Charset(pub u16);

#[rustfmt::skip]
const NAMES: &[(u16, &str)] = &[
    (3, "US-ASCII"), (4, "ISO-8859-1"), (5, "ISO-8859-2"), (6, "ISO-8859-3"), (7, "ISO-8859-4"),
    (8, "ISO-8859-5"), (9, "ISO-8859-6"), (10, "ISO-8859-7"), (11, "ISO-8859-8"), (12, "ISO-8859-9"),
    (13, "ISO-8859-10"), (17, "Shift_JIS"), (18, "EUC-JP"), (36, "KS_C_5601-1987"), (38, "EUC-KR"),
    (39, "ISO-2022-JP"), (106, "UTF-8"), (109, "ISO-8859-13"), (110, "ISO-8859-14"),
    (111, "ISO-8859-15"), (112, "ISO-8859-16"), (113, "GBK"), (114, "GB18030"),
    (1000, "ISO-10646-UCS-2"), (1013, "UTF-16BE"), (1014, "UTF-16LE"), (1015, "UTF-16"),
    (2025, "GB2312"), (2026, "Big5"), (2027, "macintosh"), (2084, "KOI8-R"), (2086, "IBM866"),
    (2088, "KOI8-U"), (2109, "windows-874"), (2250, "windows-1250"), (2251, "windows-1251"),
    (2252, "windows-1252"), (2253, "windows-1253"), (2254, "windows-1254"), (2255, "windows-1255"),
    (2256, "windows-1256"), (2257, "windows-1257"), (2258, "windows-1258"), (2259, "TIS-620"),
];

impl Charset {
    /// UTF-8.
    pub const UTF_8: Self = Self(106);
    const ASCII: Self = Self(3);
    const LATIN_1: Self = Self(4);
    const UCS_2: Self = Self(1000);
    const UTF_16: Self = Self(1015);

    /// A supported charset by its IANA name, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        NAMES.iter().find(|(_, known)| known.eq_ignore_ascii_case(name)).map(|&(mib, _)| Self(mib))
    }

    /// The IANA name, if the charset is supported.
    pub fn name(self) -> Option<&'static str> {
        NAMES.iter().find(|&&(mib, _)| mib == self.0).map(|&(_, name)| name)
    }

    /// The text, with U+FFFD for what is not valid; `None` if the charset is not supported.
    pub fn decode(self, octets: &[u8]) -> Option<Cow<'_, str>> {
        if self == Self::LATIN_1 {
            return Some(encoding_rs::mem::decode_latin1(octets));
        }
        let (encoding, mark) = self.encoding(octets)?;
        Some(encoding.decode_without_bom_handling(&octets[mark..]).0)
    }

    /// `None` if the charset is not supported or lacks one of the characters.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        if self == Self::LATIN_1 {
            return text.chars().map(|c| u8::try_from(c).ok()).collect();
        }
        let (encoding, _) =
            self.encoding(&[]).filter(|_| self != Self::ASCII || text.is_ascii())?;
        if encoding == UTF_16BE || encoding == UTF_16LE {
            let order = if encoding == UTF_16BE { u16::to_be_bytes } else { u16::to_le_bytes };
            return Some(text.encode_utf16().flat_map(order).collect());
        }
        let (octets, _, lacking) = encoding.encode(text);
        (!lacking).then(|| octets.into_owned())
    }

    /// Where the first invalid sequence begins. It allocates nothing.
    pub(crate) fn first_invalid(self, octets: &[u8]) -> Option<usize> {
        if self == Self::ASCII {
            return octets.iter().position(|octet| !octet.is_ascii());
        }
        let (encoding, mut position) = self.encoding(octets)?;
        let mut decoder = encoding.new_decoder_without_bom_handling();
        loop {
            let (result, read, _) = decoder.decode_to_utf8_without_replacement(
                &octets[position..],
                &mut [0; 256],
                true,
            );
            position += read;
            match result {
                DecoderResult::InputEmpty => return None,
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(bad, after) => {
                    return Some(position.saturating_sub(usize::from(bad + after)));
                }
            }
        }
    }

    /// The encoding, and the length of the byte-order mark that chose it.
    fn encoding(self, octets: &[u8]) -> Option<(&'static Encoding, usize)> {
        match self {
            // The web's labels mean little-endian; IANA's mean big-endian unless marked (RFC 2781).
            Self::UCS_2 | Self::UTF_16 => Some(match octets {
                [0xFF, 0xFE, ..] => (UTF_16LE, 2),
                [0xFE, 0xFF, ..] => (UTF_16BE, 2),
                _ => (UTF_16BE, 0),
            }),
            Self::ASCII => Some((encoding_rs::UTF_8, 0)),
            _ => Some((Encoding::for_label(self.name()?.as_bytes())?, 0)),
        }
    }
}

/// The IANA name, or the number where the charset is not supported.
impl fmt::Display for Charset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => f.write_str(name),
            None => self.0.fmt(f),
        }
    }
}
