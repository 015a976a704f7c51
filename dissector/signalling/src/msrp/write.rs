//! Writes MSRP frames (RFC 4975 7).

use bytes::Bytes;

use super::chunk::{ByteRange, Chunk, Continuation};

/// The From-Path and To-Path of a frame.
#[derive(Clone, Debug, Default)]
pub struct Paths {
    pub to: String,
    pub from: String,
}

/// Cuts a message into chunks of at most `size` octets.
pub fn cut(message_id: &str, content_type: &str, content: Bytes, size: usize) -> Vec<Chunk> {
    let chunk = |start: usize| {
        let end = content.len().min(start.saturating_add(size));
        Chunk {
            message_id: message_id.into(),
            range: ByteRange {
                start: start as u64 + 1,
                end: Some(end as u64),
                total: Some(content.len() as u64),
            },
            content_headers: format!("Content-Type: {content_type}\r\n"),
            content: content.slice(start..end),
            continuation: if end == content.len() {
                Continuation::Last
            } else {
                Continuation::More
            },
        }
    };
    (0..content.len()).step_by(size).map(chunk).collect()
}

fn head(transaction: &str, verb: &str, paths: &Paths) -> String {
    format!("MSRP {transaction} {verb}\r\nTo-Path: {}\r\nFrom-Path: {}\r\n", paths.to, paths.from)
}

/// `transaction` has to be random, so that the content cannot hold its end-line.
pub fn send(transaction: &str, paths: &Paths, chunk: &Chunk) -> Bytes {
    // A longer chunk has to be interruptible, so it cannot promise its end (RFC 4975 7.1.1).
    let end = chunk.range.end.filter(|_| chunk.content.len() <= 2048);
    let head = format!(
        "{}Message-ID: {}\r\nByte-Range: {}\r\n",
        head(transaction, "SEND", paths),
        chunk.message_id,
        ByteRange { end, ..chunk.range }
    );
    let end_line = format!("-------{transaction}{}\r\n", char::from(chunk.continuation as u8));
    if chunk.content.is_empty() {
        return (head + &end_line).into();
    }
    [
        head.as_bytes(),
        chunk.content_headers.as_bytes(),
        b"\r\n",
        &chunk.content,
        b"\r\n",
        end_line.as_bytes(),
    ]
    .concat()
    .into()
}

fn status_text(status: u16) -> String {
    let reason = match status {
        200 => " OK",
        400 => " Bad Request",
        408 => " Timeout",
        413 => " Stop Sending",
        415 => " Unsupported Media Type",
        481 => " No Such Session",
        501 => " Unknown Method",
        _ => "",
    };
    format!("{status:03}{reason}")
}

pub fn response(transaction: &str, paths: &Paths, status: u16) -> Bytes {
    format!("{}-------{transaction}$\r\n", head(transaction, &status_text(status), paths)).into()
}

pub fn report(
    transaction: &str,
    paths: &Paths,
    message_id: &str,
    range: ByteRange,
    status: u16,
) -> Bytes {
    let head = head(transaction, "REPORT", paths);
    format!("{head}Message-ID: {message_id}\r\nByte-Range: {range}\r\nStatus: 000 {}\r\n-------{transaction}$\r\n", status_text(status)).into()
}
