//! The keys of a record to one encoded body.

use base::InputError;
use bytes::Bytes;
use mcdata_codec::protected::{Framing, Sealing, open, payload_ies, seal, seal_payloads};
use mcdata_codec::{Header, Ie, IeKind, Message, MessageType, encode};
use records::print::fields::rows;

use super::author::Author;
use super::keys::Keys;
use super::secured::secure;
use super::value;

/// The octets of an IE's value, or without a kind, octets that stand for themselves.
type Piece = (Option<IeKind>, Vec<u8>);

pub(super) fn body(
    author: &mut Author,
    message_type: MessageType,
    keys: &mut Keys<'_>,
    payloads: Vec<Vec<u8>>,
) -> Result<Bytes, InputError> {
    let header = Header { message_type, protected: false, signed: keys.flag("signed")? };
    let Some(protection) = keys.take("protected") else {
        let secured = keys.take("secured");
        let clear = message(author, header, keys, payloads)?;
        return secured.map_or(Ok(clear.clone()), |secured| secure(author, clear, &secured));
    };
    let mut outer = protection.keys()?;
    let was_opened = outer.flag("opened")?;
    let is_bare = outer.flag("bare_payloads")?;
    let clear = match outer.take("plaintext") {
        Some(plaintext) => Some(plaintext.hex()?.into()),
        None if was_opened || !outer.has("ciphertext") && !outer.has("ie_order") => Some(message(author, Header { signed: false, ..header }, keys, payloads)?),
        None if payloads.is_empty() => None,
        None => return Err(protection.wrong("payloads cannot be added to a message that was not opened; remove `ciphertext` to encrypt them")),
    };
    if clear.is_some() && !outer.has("key_id") {
        return Err(outer.missing("key_id"));
    }
    let given = message(author, Header { protected: true, ..header }, &mut outer, Vec::new())?;
    outer.finish("`protected`")?;
    match clear {
        Some(clear) => {
            sealed(author, &clear, is_bare, given).map_err(|cause| protection.wrong(cause))
        }
        None => Ok(given),
    }
}

/// `given` is the protected message as the record describes it, perhaps from before an edit.
fn sealed(author: &mut Author, clear: &[u8], is_bare: bool, given: Bytes) -> Result<Bytes, String> {
    let bare = payload_ies(clear).filter(|_| is_bare);
    let message = Message::lenient(&given).map_err(|finding| finding.to_string())?;
    let key_id = message.key_id().ok_or("the key ID is cut short")?;
    let key = author.profile.keys.get(&key_id).ok_or_else(|| {
        format!("to encrypt, give the key {key_id:08x} under [keys] in the profile")
    })?;
    if open(&message, &key.0).is_ok_and(|plaintext| plaintext == bare.unwrap_or(clear)) {
        return Ok(given);
    }
    let mut sealing = Sealing::new(
        key_id,
        (author.random)(),
        message.date_time().unwrap_or(value::date_time(author.now)),
    );
    // GCM gives its key away if one IV is used for two plaintexts.
    let is_unused = message.get(IeKind::Ciphertext) == Some(Ie::Ciphertext(&[]));
    for element in message.elements() {
        match element.ie {
            Ie::Iv(iv) if is_unused => sealing.iv.copy_from_slice(iv),
            Ie::Algorithm(algorithm) => sealing.algorithm = algorithm,
            Ie::PayloadId(id) => sealing.payload_id = id,
            Ie::PayloadSequence(number) => sealing.sequence = number,
            Ie::CiphertextIei(iei) => sealing.ciphertext_iei = iei,
            _ => {}
        }
    }
    let sealed = match bare {
        Some(ies) => seal_payloads(ies, &key.0, &sealing, Framing::Message),
        None => seal(clear, &key.0, &sealing),
    };
    let mut sealed = sealed.map_err(|error| error.to_string())?.to_vec();
    sealed[0] = Header { signed: message.header().signed, ..sealed[0].into() }.into();
    Ok(sealed.into())
}

fn message(
    author: &mut Author,
    header: Header,
    keys: &mut Keys<'_>,
    mut payloads: Vec<Vec<u8>>,
) -> Result<Bytes, InputError> {
    let order = keys.take("ie_order");
    let mut pieces: Vec<Piece> = Vec::new();
    let count = payloads.len();
    for kind in rows(header) {
        if kind == IeKind::Payload {
            pieces.extend(payloads.drain(..).map(|payload| (Some(kind), payload)));
            continue;
        }
        let is_due = header.mandatory().contains(&kind)
            && order.as_ref().map_or(Ok(true), |order| {
                order
                    .get::<Vec<String>>("an array of strings")
                    .map(|keys| keys.iter().any(|key| key == kind.key()))
            })?;
        let octets = match value::take(kind, keys)? {
            None if is_due => Some(default_value(author, kind, header, count, keys)?),
            given => given,
        };
        pieces.extend(octets.map(|octets| (Some(kind), octets)));
    }
    if !payloads.is_empty() {
        return Err(keys.whole.wrong(format_args!("`payloads`: {} has none", header.message_type)));
    }
    if let Some(order) = order {
        let mut ordered = Vec::new();
        for entry in order.elements()? {
            let name = entry.text()?;
            match pieces.iter().position(|(kind, _)| kind.is_some_and(|kind| kind.key() == name)) {
                Some(index) => ordered.push(pieces.remove(index)),
                // An IE that has been taken out of the record.
                None if rows(header).any(|kind| kind.key() == name) => {}
                None => ordered
                    .push((None, entry.hex().map_err(|_| entry.expected("an IE's key, or hex"))?)),
            }
        }
        // The last, empty piece lets a message end before its mandatory IEs do.
        pieces = ordered.into_iter().chain(pieces).chain([(None, Vec::new())]).collect();
    }
    let ies = pieces.iter().map(|(kind, octets)| {
        kind.and_then(|kind| Ie::from_value_octets(kind, octets)).unwrap_or(Ie::Opaque(octets))
    });
    encode(header, ies).map_err(|error| {
        let culprit = rows(header)
            .find(|kind| error.to_string().starts_with(kind.name()))
            .map_or("type", IeKind::key);
        keys.whole.wrong(format_args!("`{culprit}`: {error}"))
    })
}

fn default_value(
    author: &mut Author,
    kind: IeKind,
    header: Header,
    payloads: usize,
    keys: &Keys<'_>,
) -> Result<Vec<u8>, InputError> {
    // Any other message is about an earlier one, whose IDs cannot be made up.
    let is_new = matches!(
        header.message_type,
        MessageType::SdsSignalling | MessageType::FdSignalling | MessageType::SdsOffNetworkMessage
    );
    Ok(match kind {
        IeKind::DateTime => value::time_octets(value::date_time(author.now)),
        IeKind::ConversationId if keys.has("in_reply_to") => {
            return Err(keys
                .whole
                .wrong("a reply needs the `conversation_id` of the message that it answers"));
        }
        IeKind::ConversationId | IeKind::MessageId if is_new => {
            uuid::Builder::from_random_bytes((author.random)()).into_uuid().into_bytes().into()
        }
        IeKind::PayloadCount => vec![u8::try_from(payloads).map_err(|_| {
            keys.whole.wrong(format_args!("`payloads`: {payloads} do not fit; the most is 255"))
        })?],
        IeKind::Iv => (author.random)().into(),
        IeKind::PayloadId => vec![0; 4],
        IeKind::PayloadSequence | IeKind::CiphertextIei => vec![0],
        IeKind::Algorithm => vec![mcdata_codec::Algorithm::Aes128Gcm.into()],
        IeKind::Ciphertext => Vec::new(),
        _ => return Err(keys.missing(kind.key())),
    })
}
