//! The description of a file in a Metadata IE (TS 24.282 15.2.17).

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_till1};
use nom::character::complete::char;
use nom::combinator::opt;
use nom::sequence::{delimited, preceded, separated_pair};
use nom::{IResult, Parser};

/// The RFC 5547 selectors of a file.
///
/// ```
/// let file = mcdata_codec::FileMetadata::parse(r#"name:"site%22map.png" size:48213 type:image/png"#);
/// assert_eq!(file.name.as_deref(), Some("site\"map.png"));
/// assert_eq!(file.size, Some(48213));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileMetadata {
    /// The file's name.
    pub name: Option<String>,
    /// Its size in octets.
    pub size: Option<u64>,
    /// Its media type.
    pub media_type: Option<String>,
}

impl FileMetadata {
    /// Reads bare selectors, or a `file-selector:` attribute among others on lines of their own;
    /// both are in use. What it does not know it passes over.
    pub fn parse(text: &str) -> Self {
        let mut file = Self::default();
        for line in text.lines() {
            let mut rest = line.trim_start().trim_start_matches("a=");
            if rest.starts_with("file-") && !rest.starts_with("file-selector:") {
                continue;
            }
            while let Ok((later, (name, value))) = selector(rest.trim_start()) {
                match name {
                    "name" => file.name = Some(percent_decode(value)),
                    "size" => file.size = value.parse().ok(),
                    "type" => file.media_type = Some(value.into()),
                    _ => {}
                }
                rest = later;
            }
        }
        file
    }
}

/// Bare selectors, as the value of a Metadata IE.
impl fmt::Display for FileMetadata {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.name.as_ref().map(|name| {
            let escapes = [('%', "%25"), ('"', "%22"), ('\r', "%0D"), ('\n', "%0A"), ('\0', "%00")];
            let name =
                escapes.iter().fold(name.clone(), |name, &(from, to)| name.replace(from, to));
            alloc::format!("name:\"{name}\"")
        });
        let size = self.size.map(|size| alloc::format!("size:{size}"));
        let media_type = self.media_type.as_ref().map(|name| alloc::format!("type:{name}"));
        f.write_str(&[name, size, media_type].into_iter().flatten().collect::<Vec<_>>().join(" "))
    }
}

fn selector(input: &str) -> IResult<&str, (&str, &str), ()> {
    let quoted = delimited(char('"'), take_till(|c| c == '"'), char('"'));
    let pair = separated_pair(
        take_till1(|c| c == ':' || c == ' '),
        char(':'),
        alt((quoted, take_till(|c| c == ' '))),
    );
    preceded(opt((tag("file-selector:"), opt(char(' ')))), pair).parse(input)
}

fn percent_decode(text: &str) -> String {
    let mut octets = Vec::with_capacity(text.len());
    let mut rest = text.as_bytes();
    while let Some((&first, later)) = rest.split_first() {
        let escaped = crate::mime::hex_octet(later).filter(|_| first == b'%');
        octets.push(escaped.unwrap_or(first));
        rest = if escaped.is_some() { &later[2..] } else { later };
    }
    String::from_utf8_lossy(&octets).into_owned()
}
