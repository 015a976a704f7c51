//! An encoded message, and what it decrypted to.

use bytes::Bytes;
use mcdata_codec::protected::{self, Framing};
use mcdata_codec::{Message, MessageType};

/// An encoded message. It is never empty.
#[derive(Clone, Debug)]
pub struct Body {
    pub wire: Bytes,
    pub decrypted: Option<Box<Decrypted>>,
}

/// What a key made of a protected body.
#[derive(Clone, Debug)]
pub struct Decrypted {
    pub plaintext: Bytes,
    /// The message as it would have been sent in clear, if the plaintext makes one.
    pub clear: Option<Bytes>,
    /// Of the first ciphertext that was opened.
    pub framing: Framing,
    /// The serials of the I_MESSAGEs that carried its keys.
    pub sources: Vec<u32>,
}

impl Decrypted {
    /// For a protected message. Its plaintext is the message that the clear header announces, or
    /// for a DATA PAYLOAD perhaps only the Payload IEs.
    pub fn of_message(header: mcdata_codec::Header, plaintext: Bytes, source: Option<u32>) -> Self {
        let announced = u8::from(header.message_type);
        let clear = match header.message_type {
            _ if announced != 0 && plaintext.first() == Some(&announced) => Some(plaintext.clone()),
            MessageType::DataPayload => {
                protected::payload_ies(&plaintext).map(|ies| protected::data_payload(ies).into())
            }
            _ => None,
        };
        Self { plaintext, clear, framing: Framing::Message, sources: source.into_iter().collect() }
    }
}

impl Body {
    /// The message as it was sent.
    pub fn outer(&self) -> Message<'_> {
        Message::lenient(&self.wire).expect("a body is not empty")
    }

    /// The message as it would have been sent in clear, if it was decrypted.
    pub(crate) fn inner(&self) -> Option<&[u8]> {
        self.decrypted.as_ref()?.clear.as_deref()
    }

    /// A plaintext that makes no message.
    pub(crate) fn stray_plaintext(&self) -> Option<&[u8]> {
        let decrypted = self.decrypted.as_ref().filter(|decrypted| decrypted.clear.is_none())?;
        Some(&decrypted.plaintext)
    }

    /// The clearest octets that there are.
    pub fn octets(&self) -> &[u8] {
        self.inner().unwrap_or(&self.wire)
    }

    pub fn message(&self) -> Message<'_> {
        Message::lenient(self.octets()).expect("a body is not empty")
    }

    pub fn header(&self) -> mcdata_codec::Header {
        self.wire[0].into()
    }

    /// Whether none of its own IEs can be read.
    pub fn is_sealed(&self) -> bool {
        self.header().protected && self.inner().is_none()
    }

    /// Whether all of it, or some of its payloads, cannot be read.
    pub fn hides_content(&self) -> bool {
        self.is_sealed() || !self.message().secured_payloads().is_empty()
    }
}
