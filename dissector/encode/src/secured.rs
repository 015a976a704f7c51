//! The key `secured`: a message whose Payload IEs go into an IE 7A.

use base::InputError;
use bytes::Bytes;
use mcdata_codec::protected::{Framing, Sealing, payload_ies, seal_payloads};
use mcdata_codec::{Algorithm, IeKind, Message};

use super::author::Author;
use super::keys::Located;
use super::value;

pub(super) fn secure(
    author: &mut Author,
    clear: Bytes,
    secured: &Located<'_>,
) -> Result<Bytes, InputError> {
    let mut keys = secured.keys()?;
    if keys
        .take("opened")
        .map_or(Ok(false), |opened| opened.get("true or false").map(|it: bool| !it))?
    {
        // Its ciphertext is still among the message's own IEs.
        return Ok(clear);
    }
    let id = keys.take("key_id").ok_or_else(|| keys.missing("key_id"))?;
    let id = id.parse("8 hex digits", |id| u32::from_str_radix(id, 16).ok())?;
    let framing = keys.take("framing").map_or(Ok(Framing::Nested), |name| {
        let named = |name: &str| Framing::ALL[1..].iter().copied().find(|it| it.name() == name);
        name.parse("nested, type-octet or untyped", named)
    })?;
    let algorithm = keys.take("algorithm").map(|name| value::enumeration(&name, Algorithm::NAMES));
    let sent = keys.take("message").map(|sent| sent.hex()).transpose()?;
    keys.finish("`secured`")?;
    let key = author.profile.keys.get(&id).ok_or_else(|| {
        secured.wrong(format_args!("to encrypt, give the key {id:08x} under [keys] in the profile"))
    })?;

    let opens_to_clear = |sent: &Vec<u8>| {
        let opened = Message::lenient(sent).ok().and_then(|message| {
            message.with_clear_payloads(|secured| {
                let mut readings = secured.readings.iter().filter(|it| it.framing() == framing);
                let plaintext = readings.find(|it| it.key_id() == id)?.open(&key.0).ok()?;
                payload_ies(&plaintext).map(Vec::from)
            })
        });
        opened.is_some_and(|opened| opened == clear)
    };
    if let Some(sent) = sent.filter(opens_to_clear) {
        return Ok(sent.into());
    }
    let message = Message::lenient(&clear).map_err(|finding| secured.wrong(finding))?;
    let (payloads, others): (Vec<_>, Vec<_>) =
        message.elements().partition(|element| element.ie.kind() == Some(IeKind::Payload));
    let start = payloads.first().ok_or_else(|| secured.wrong("there is no payload to encrypt"))?;
    let octets = |element: &mcdata_codec::Element<'_>| clear[element.range.clone()].to_vec();
    let mut sealing = Sealing::new(id, (author.random)(), value::date_time(author.now));
    sealing.algorithm = algorithm.transpose()?.map_or(sealing.algorithm, Algorithm::from);
    let ies: Vec<u8> = payloads.iter().flat_map(octets).collect();
    let sealed = seal_payloads(&ies, &key.0, &sealing, framing).map_err(|it| secured.wrong(it))?;
    let after =
        others.iter().filter(|other| other.range.start > start.range.start).flat_map(octets);
    Ok(clear[..start.range.start].iter().copied().chain(sealed).chain(after).collect())
}
