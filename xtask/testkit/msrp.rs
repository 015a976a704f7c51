//! MSRP frames.

use crate::mcdata::{MULTIPART, Sds, multipart};
use crate::octets;

#[derive(Clone)]
pub struct Send {
    pub transaction: String,
    pub from: String,
    pub to: String,
    pub message_id: String,
    pub range: String,
    pub media_type: &'static str,
    /// Further header lines.
    pub headers: &'static str,
    pub content: Vec<u8>,
    pub flag: char,
}

pub fn path(endpoint: &str) -> String {
    format!("msrp://{endpoint}/s1;tcp")
}

impl Send {
    /// A whole message between two endpoints.
    pub fn new(
        from: &str,
        to: &str,
        message_id: &str,
        media_type: &'static str,
        content: Vec<u8>,
    ) -> Self {
        let (transaction, range) =
            (format!("t{message_id}x0"), format!("1-{0}/{0}", content.len()));
        Self {
            transaction,
            from: path(from),
            to: path(to),
            message_id: message_id.into(),
            range,
            media_type,
            headers: "",
            content,
            flag: '$',
        }
    }

    pub fn binding(from: &str, to: &str) -> Self {
        Self::new(from, to, "bind", "", Vec::new())
    }

    pub fn sds(from: &str, to: &str, sds: &Sds) -> Self {
        Self::new(from, to, &format!("{:08x}", sds.id as u32), MULTIPART, multipart(&sds.parts()))
    }

    pub fn chunks(&self, size: usize) -> Vec<Self> {
        let (total, empty) = (self.content.len(), Self { content: Vec::new(), ..self.clone() });
        let chunk = |(index, content): (usize, &[u8])| {
            let (start, end) = (index * size, index * size + content.len());
            let (transaction, range) =
                (format!("t{}x{start}", self.message_id), format!("{}-{end}/{total}", start + 1));
            Self {
                transaction,
                range,
                content: content.into(),
                flag: if end == total { '$' } else { '+' },
                ..empty.clone()
            }
        };
        self.content.chunks(size).enumerate().map(chunk).collect()
    }

    pub fn octets(&self) -> Vec<u8> {
        let Self { transaction, from, to, message_id, range, media_type, headers, content, flag } =
            self;
        let head = format!(
            "MSRP {transaction} SEND\r\nTo-Path: {to}\r\nFrom-Path: {from}\r\nMessage-ID: {message_id}\r\nByte-Range: {range}\r\n{headers}"
        );
        let body = if content.is_empty() {
            Vec::new()
        } else {
            octets![format!("Content-Type: {media_type}\r\n\r\n"), content, "\r\n"]
        };
        octets![head, body, format!("-------{transaction}{flag}\r\n")]
    }

    pub fn response(&self, status: &str) -> Vec<u8> {
        format!(
            "MSRP {0} {status}\r\nTo-Path: {1}\r\nFrom-Path: {2}\r\n-------{0}$\r\n",
            self.transaction, self.from, self.to
        )
        .into()
    }
}
