//! Reads an I_MESSAGE: a header, then a chain of payloads, each naming the type of the next.

use std::borrow::Cow;

use super::field::{Cursor, Fault, Field, Names, Value, big_endian, name_in};
use crate::identity::{UNIX_EPOCH, read_uid};
use crate::{eccsi, sakke, written};

/// Version 1, and the data type of MIKEY-SAKKE.
const START: [u8; 2] = [0x01, 0x1A];

const LAST: u8 = 0x00;
const SIGN: u8 = 0x04;
const TIMESTAMP: u8 = 0x05;
const ID: u8 = 0x06;
const POLICY: u8 = 0x0A;
const RAND: u8 = 0x0B;
const IDR: u8 = 0x0E;
const EXTENSION: u8 = 0x15;
const SAKKE: u8 = 0x1A;

const PAYLOADS: Names = &[
    (LAST, "none"),
    (SIGN, "Signature"),
    (TIMESTAMP, "Timestamp"),
    (ID, "ID"),
    (POLICY, "Security policy"),
    (RAND, "RAND"),
    (IDR, "ID with role"),
    (EXTENSION, "Extension"),
    (SAKKE, "SAKKE"),
];
const ROLES: Names = &[
    (1, "Initiator"),
    (2, "Responder"),
    (6, "Initiator's KMS"),
    (7, "Responder's KMS"),
    (8, "Initiator's UID"),
    (9, "Responder's UID"),
];
const SAKKE_TO_SELF: u8 = 6;
const KEY_PARAMETERS: u8 = 7;
const EXTENSIONS: Names = &[(SAKKE_TO_SELF, "SAKKE-to-self"), (KEY_PARAMETERS, "Key parameters")];

/// Whether the octets begin as an I_MESSAGE. An SDS SIGNALLING PAYLOAD that did would have been
/// sent after the year 5000.
pub fn begins(octets: &[u8]) -> bool {
    octets.starts_with(&START)
}

/// The octets of an `application/mikey` part. Some senders write base64 there and do not say so.
pub fn from_part(content: &[u8]) -> Cow<'_, [u8]> {
    let is_text = content.trim_ascii_start().starts_with(b"AR");
    is_text.then(|| written::from_base64(content)).flatten().map_or(content.into(), Cow::Owned)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Initiator,
    Responder,
}

/// A SAKKE payload.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sakke<'a> {
    pub parameter_set: u8,
    /// R ‖ H.
    pub data: &'a [u8],
    pub offset: usize,
}

/// All that could be read of an I_MESSAGE.
#[derive(Debug, Default)]
pub struct IMessage<'a> {
    /// The field tree. Its top level covers the message.
    pub fields: Vec<Field<'a>>,
    /// What ended the reading early, or is missing.
    pub fault: Option<Fault>,
    pub(crate) csb_id: Option<u32>,
    /// The SPI of the first crypto session, which for a GMK is GMK-ID ‖ GUK-ID.
    pub(crate) spi: &'a [u8],
    /// Seconds since 1900.
    pub(crate) time: Option<u64>,
    identities: Vec<(u8, &'a [u8])>,
    pub(crate) sakke: Option<Sakke<'a>>,
    pub(crate) to_self: Option<Sakke<'a>>,
    pub(crate) key_parameters: Option<&'a [u8]>,
    /// What is signed, and its signature.
    pub(crate) signed: Option<(&'a [u8], &'a [u8])>,
}

impl<'a> IMessage<'a> {
    /// Reads as far as it can.
    pub fn parse(octets: &'a [u8]) -> Self {
        let (mut message, mut cursor) = (Self::default(), Cursor::new(octets));
        message.fault = message.read(&mut cursor).err();
        message.fields = cursor.finish();
        message
    }

    /// The party's URI or UID.
    pub(crate) fn identity(&self, role: Role) -> Option<&'a [u8]> {
        let (hidden, clear) = if role == Role::Initiator { (8, 1) } else { (9, 2) };
        self.with_role(hidden).or_else(|| self.with_role(clear))
    }

    /// The URI of the party's KMS.
    pub(crate) fn kms(&self, role: Role) -> Option<&'a [u8]> {
        self.with_role(if role == Role::Initiator { 6 } else { 7 })
    }

    fn with_role(&self, wanted: u8) -> Option<&'a [u8]> {
        let &(_, value) = self.identities.iter().find(|(role, _)| *role == wanted)?;
        // One implementation ends a URI with a NUL.
        Some(value.strip_suffix(&[0]).filter(|_| read_uid(value).is_none()).unwrap_or(value))
    }

    fn read(&mut self, cursor: &mut Cursor<'a>) -> Result<(), Fault> {
        let header = ("Header", "RFC 3830 6.1", "CSB ID");
        let mut next = cursor.group(header, |cursor| self.header(cursor))?;
        while next != LAST {
            next = self.payload(next, cursor)?;
        }
        let missing = |name| Err(cursor.fault(name, "expected this payload, found none".into()));
        match (self.sakke, self.signed, cursor.rest()) {
            (None, ..) => missing("SAKKE"),
            (_, None, _) => missing("Signature"),
            (.., rest) if rest.trim_ascii().is_empty() => Ok(()),
            (.., rest) => {
                let found = base::text::count(rest.len(), "more octet");
                Err(cursor.fault("Signature", format!("expected the end, found {found}")))
            }
        }
    }

    fn header(&mut self, cursor: &mut Cursor<'a>) -> Result<u8, Fault> {
        let start = &cursor.rest()[..cursor.rest().len().min(2)];
        if !START.starts_with(start) {
            let cause = format!("expected 011a (MIKEY-SAKKE), found {}", hex::encode(start));
            return Err(cursor.fault("Version and data type", cause));
        }
        cursor.number("Version", 1)?;
        cursor.named("Data type", &[(START[1], "SAKKE I_MESSAGE")])?;
        let next = cursor.named("Next payload", PAYLOADS)?;
        cursor.octets("V and PRF", 1)?;
        self.csb_id = Some(big_endian(cursor.octets("CSB ID", 4)?) as u32);
        let sessions = cursor.number("Crypto sessions", 1)?;
        let map = cursor.named("Map type", &[(0, "SRTP-ID"), (1, "empty"), (2, "GENERIC-ID")])?;
        for _ in 0..sessions {
            match map {
                0 => drop(cursor.octets("SRTP-ID", 9)?),
                1 => break,
                2 => {
                    let generic = ("GENERIC-ID", "RFC 6043 6.1.1", "SPI");
                    let spi = cursor.group(generic, generic_id)?;
                    self.spi = if self.spi.is_empty() { spi } else { self.spi };
                }
                _ => {
                    return Err(
                        cursor.fault("Map type", format!("expected 0, 1 or 2, found {map}"))
                    );
                }
            }
        }
        Ok(next)
    }

    /// Gives the type of the next payload.
    fn payload(&mut self, kind: u8, cursor: &mut Cursor<'a>) -> Result<u8, Fault> {
        let (clause, headline) = match kind {
            SIGN => ("RFC 3830 6.5", "Type and length"),
            TIMESTAMP => ("RFC 3830 6.6", "Time"),
            ID => ("RFC 3830 6.7", "Identity"),
            POLICY => ("RFC 3830 6.10", "Policy number"),
            RAND => ("RFC 3830 6.11", "Value"),
            IDR => ("RFC 6043 6.6", "Identity"),
            EXTENSION => ("RFC 3830 6.15", "Type"),
            SAKKE => ("RFC 6509 4.2", "R and H"),
            _ => {
                let cause =
                    format!("expected one of MIKEY-SAKKE, found type {kind}, of unknown length");
                return Err(cursor.fault("Payload", cause));
            }
        };
        let role = cursor.rest().get(1).filter(|_| kind == IDR);
        let name = role.and_then(|&role| name_in(ROLES, role)).or(name_in(PAYLOADS, kind));
        cursor.group((name.unwrap_or_default(), clause, headline), |cursor| {
            if kind == SIGN {
                return self.signature(cursor).map(|()| LAST);
            }
            let next = cursor.named("Next payload", PAYLOADS)?;
            match kind {
                TIMESTAMP => self.time = timestamp(cursor)?,
                IDR | ID => {
                    let role = if kind == IDR { cursor.named("Role", ROLES)? } else { 0 };
                    cursor.named("ID type", &[(0, "NAI"), (1, "URI"), (2, "octets")])?;
                    self.identities.push((role, cursor.counted("Identity", 2, identity)?));
                }
                POLICY => {
                    cursor.number("Policy number", 1)?;
                    cursor.named("Protocol", &[(0, "SRTP")])?;
                    cursor.counted("Parameters", 2, Value::Octets)?;
                }
                SAKKE => self.sakke = Some(sakke(cursor)?),
                EXTENSION => self.extension(cursor)?,
                _ => drop(cursor.counted("Value", 1, Value::Octets)?),
            }
            Ok(next)
        })
    }

    fn extension(&mut self, cursor: &mut Cursor<'a>) -> Result<(), Fault> {
        let kind = cursor.named("Type", EXTENSIONS)?;
        let value = cursor.counted("Value", 2, Value::Octets)?;
        match kind {
            KEY_PARAMETERS => self.key_parameters = Some(value),
            SAKKE_TO_SELF if !value.is_empty() => {
                let mut inner = Cursor::new(&cursor.octets[..cursor.position]);
                // It is a whole payload, whose first octet names no next one.
                inner.position = cursor.position - value.len() + 1;
                self.to_self = sakke(&mut inner).ok();
                cursor
                    .fields
                    .last_mut()
                    .into_iter()
                    .for_each(|it| it.children = inner.fields.clone());
            }
            _ => {}
        }
        Ok(())
    }

    fn signature(&mut self, cursor: &mut Cursor<'a>) -> Result<(), Fault> {
        let describe = |octets: &'a [u8]| match octets[0] >> 4 {
            2 => Value::Named(2, Some("ECCSI")),
            _ => Value::Octets(octets),
        };
        let declared = big_endian(cursor.take("Type and length", 2, describe)?) as usize & 0x0FFF;
        let signed = &cursor.octets[..cursor.position];
        // TS 33.180 E.1.2 is reported to give the length as 32, which is that of r alone.
        let length = if declared == 32 { eccsi::SIGNATURE_OCTETS } else { declared };
        self.signed = Some((signed, cursor.octets("r, s and PVT", length)?));
        Ok(())
    }
}

/// Gives the SPI.
fn generic_id<'a>(cursor: &mut Cursor<'a>) -> Result<&'a [u8], Fault> {
    cursor.number("CS ID", 1)?;
    cursor.named("Protocol", &[(0, "SRTP")])?;
    let policies = cursor.take("Policies", 1, |octet| Value::Number((octet[0] & 0x7F).into()))?;
    cursor.octets("Policy numbers", (policies[0] & 0x7F).into())?;
    cursor.counted("Session data", 2, Value::Octets)?;
    cursor.counted("SPI", 1, Value::Octets)
}

fn timestamp(cursor: &mut Cursor<'_>) -> Result<Option<u64>, Fault> {
    // NTP's seconds begin again in 2036.
    let seconds = |octets: &[u8]| big_endian(&octets[..4]) + (u64::from(octets[0] < 0x80) << 32);
    let kinds = &[(0, "NTP-UTC"), (1, "NTP"), (2, "counter"), (3, "NTP-UTC-32")];
    let length = match cursor.named("Kind", kinds)? {
        0 | 1 => 8,
        2 => return cursor.number("Time", 4).map(|_| None),
        3 => 4,
        kind => {
            return Err(cursor.fault("Timestamp", format!("expected kind 0 to 3, found {kind}")));
        }
    };
    let shown = |octets: &[u8]| Value::Time(seconds(octets).saturating_sub(UNIX_EPOCH));
    Ok(Some(seconds(cursor.take("Time", length, shown)?)))
}

fn identity(octets: &[u8]) -> Value<'_> {
    match str::from_utf8(octets) {
        Ok(text) if octets.len() != 32 || read_uid(octets).is_none() => {
            Value::Text(text.trim_end_matches('\0').as_bytes())
        }
        _ => Value::Octets(octets),
    }
}

fn sakke<'a>(cursor: &mut Cursor<'a>) -> Result<Sakke<'a>, Fault> {
    let parameter_set = cursor.number("Parameter set", 1)? as u8;
    cursor.named("ID scheme", &[(1, "tel URI with monthly keys"), (2, "3GPP MCX hashed UID")])?;
    let data = cursor.counted("R and H", 2, Value::Octets)?;
    let offset = cursor.position - data.len();
    if let (Some(field), Some((r, h))) =
        (cursor.fields.last_mut(), data.split_at_checked(sakke::Point::OCTETS))
    {
        let part = |name, octets: &'a [u8], start: usize| Field {
            name,
            value: Value::Octets(octets),
            range: start..start + octets.len(),
            clause: None,
            children: Vec::new(),
        };
        field.children = vec![part("R", r, offset), part("H", h, offset + r.len())];
    }
    Ok(Sakke { parameter_set, data, offset })
}
