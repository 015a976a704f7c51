//! Writes a message from its IEs.

use alloc::vec;
use alloc::vec::Vec;

use bytes::Bytes;

use crate::enums::MessageType;
use crate::finding::Finding;
use crate::ie::{Ie, IeKind, Size};
use crate::layout::Header;
use crate::payload::Payload;

/// Why a message could not be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message covers its fields")]
pub enum EncodeError {
    /// A length, count or value is more than its field can hold.
    #[error("{field}: {found} does not fit; the most is {limit}")]
    TooLarge { field: &'static str, found: usize, limit: usize },
    /// A fixed-length value has another length.
    #[error("{field}: expected {expected} octets, found {found}")]
    WrongLength { field: &'static str, expected: usize, found: usize },
    /// A mandatory IE is not at its place.
    #[error("{field} is missing")]
    Missing { field: &'static str },
    /// An IE without an IEI stands among the optional ones.
    #[error("{field} has no IEI, so it cannot be an optional IE")]
    NotOptional { field: &'static str },
    /// A builder was given values that make a message which a receiver would discard.
    #[error("the message would be invalid at {0}")]
    Invalid(Finding),
}

/// Writes the IEs in the order given, the mandatory ones first. It checks that each can be
/// written, not that the message is valid, so it can write a wrong message on purpose. The
/// builders in [`compose`](crate::compose) cannot.
///
/// ```
/// use mcdata_codec::{DataQuery, Ie, MessageType, ReleaseInformation, encode};
///
/// let octets = encode(MessageType::CommunicationRelease, [
///     Ie::ReleaseInformation(ReleaseInformation::IntentToRelease),
///     Ie::DataQuery(DataQuery::RemainingAmount),
/// ])?;
/// assert_eq!(octets[..], [0x0a, 0x01, 0xb1]);
/// # Ok::<(), mcdata_codec::EncodeError>(())
/// ```
pub fn encode<'a>(
    header: impl Into<Header>,
    ies: impl IntoIterator<Item = Ie<'a>>,
) -> Result<Bytes, EncodeError> {
    let header = header.into();
    fit("Message type", u8::from(header.message_type).into(), Header::TYPE.into())?;
    let mut out = vec![header.into()];
    let mut mandatory = header.mandatory();
    for ie in ies {
        let Some(kind) = ie.kind() else {
            // Opaque octets stand for whatever was due.
            mandatory = &[];
            ie.write_value(&mut out);
            continue;
        };
        if mandatory.first() == Some(&kind) {
            mandatory = &mandatory[1..];
            write(kind, None, &ie, &mut out)?;
        } else {
            require_done(header, core::mem::take(&mut mandatory))?;
            let iei = kind.iei().ok_or(EncodeError::NotOptional { field: kind.name() })?;
            write(kind, Some(iei), &ie, &mut out)?;
        }
    }
    require_done(header, mandatory)?;
    Ok(out.into())
}

fn require_done(header: Header, mandatory: &[IeKind]) -> Result<(), EncodeError> {
    match (header.message_type, mandatory) {
        (_, []) | (MessageType::SdsOffNetworkNotification, [IeKind::Sender]) => Ok(()),
        (_, [due, ..]) => Err(EncodeError::Missing { field: due.name() }),
    }
}

fn write(kind: IeKind, iei: Option<u8>, ie: &Ie<'_>, out: &mut Vec<u8>) -> Result<(), EncodeError> {
    let field = kind.name();
    if let Ie::Payload(Payload::Timestamp(text)) = ie {
        fit("LOCATION TIMESTAMP length", text.0.len(), u8::MAX.into())?;
    }
    match kind.size() {
        Size::Nibble => {
            let at = out.len();
            ie.write_value(out);
            fit(field, out[at].into(), 0x0F)?;
            out[at] |= iei.unwrap_or(0);
        }
        Size::Fixed(expected) => {
            out.extend(iei);
            let at = out.len();
            ie.write_value(out);
            let (expected, found) = (usize::from(expected), out.len() - at);
            if found != expected {
                return Err(EncodeError::WrongLength { field, expected, found });
            }
        }
        Size::Variable => {
            out.extend(iei);
            let at = out.len();
            out.extend([0, 0]);
            ie.write_value(out);
            let length = out.len() - at - 2;
            fit(field, length, u16::MAX.into())?;
            out[at..at + 2].copy_from_slice(&(length as u16).to_be_bytes());
        }
    }
    Ok(())
}

pub(crate) fn fit(field: &'static str, found: usize, limit: usize) -> Result<(), EncodeError> {
    if found <= limit { Ok(()) } else { Err(EncodeError::TooLarge { field, found, limit }) }
}
