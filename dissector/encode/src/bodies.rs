//! The binary bodies of a message, with their media types.

use bytes::Bytes;
use mcdata_codec::{Header, Message, MessageType, mime};
use signalling::msrp::{Chunk, write};

/// Each body with its media type.
pub fn parts(bodies: &[Bytes]) -> Vec<(&'static str, &[u8])> {
    let media_type = |body: &[u8]| match body.first().map(|&octet| Header::from(octet).message_type)
    {
        Some(MessageType::DataPayload) => mime::PAYLOAD,
        _ => mime::SIGNALLING,
    };
    bodies.iter().map(|body| (media_type(body), &body[..])).collect()
}

/// The chunks of their MSRP message. A lone body is not wrapped.
pub fn chunks(message_id: &str, bodies: &[Bytes], size: usize) -> Vec<Chunk> {
    match &parts(bodies)[..] {
        [(media_type, _)] => write::cut(message_id, media_type, bodies[0].clone(), size),
        several => {
            let entity = mime::write_multipart(several);
            write::cut(message_id, &entity.content_type, entity.content, size)
        }
    }
}

/// The size that a deployment's limits apply to. An encrypted body counts whole.
pub fn payload_size(bodies: &[Bytes]) -> usize {
    let size = |body: &Bytes| match Message::lenient(body) {
        Ok(message) if message.key_id().is_none() => {
            message.payloads().map(|own| own.data().len()).sum()
        }
        _ => body.len(),
    };
    bodies.iter().map(size).sum()
}
