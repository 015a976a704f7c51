//! The plaintext of the extension "key parameters" (TS 33.180 E.6). It holds no secret.

use super::field::{Cursor, Fault, Field, Value, big_endian};

/// What an I_MESSAGE says about its key.
#[derive(Debug)]
pub struct KeyParameters<'a> {
    /// The field tree. Its top level covers the plaintext.
    pub fields: Vec<Field<'a>>,
    /// The groups that a GMK is for.
    pub groups: Vec<&'a [u8]>,
}

impl<'a> KeyParameters<'a> {
    /// Implementations differ here and nothing depends on it, so what does not fit stays opaque.
    pub fn parse(plaintext: &'a [u8]) -> Self {
        let (mut cursor, mut groups) = (Cursor::new(plaintext), Vec::new());
        let _ = read(&mut cursor, &mut groups);
        Self { fields: cursor.finish(), groups }
    }
}

fn read<'a>(cursor: &mut Cursor<'a>, groups: &mut Vec<&'a [u8]>) -> Result<(), Fault> {
    const GROUP_IEI: u8 = 0x7B;
    // No key type is this large, so it is the IEI that some senders put first.
    if cursor.rest().first().is_some_and(|&first| first > 0x0F) {
        cursor.octets("IEI", 1)?;
        cursor.number("Length", 2)?;
    }
    cursor.named("Key type", &[(0, "GMK"), (1, "PCK"), (2, "CSK"), (3, "SPK")])?;
    cursor.octets("Status", 4)?;
    for name in ["Activation time", "Expiry time"] {
        cursor.take(name, 5, |octets| Value::Time(big_endian(octets)))?;
    }
    cursor.group(("Text", "TS 33.180 E.6", "Text"), |cursor| {
        cursor.counted("Text", 2, Value::Text)
    })?;
    cursor.group(("Groups", "TS 33.180 E.6", "Number"), |cursor| {
        cursor.number("Length", 2)?;
        cursor.number("Number", 1)?;
        while cursor.rest().first() == Some(&GROUP_IEI) {
            cursor.octets("IEI", 1)?;
            groups.push(cursor.counted("MCData group ID", 2, Value::Text)?);
        }
        Ok(())
    })
}
