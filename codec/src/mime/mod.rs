//! Binary-safe MIME bodies (RFC 2045, RFC 2046), as SIP and MSRP carry them.
//!
//! ```
//! use mcdata_codec::mime::{self, MediaType};
//!
//! let body = mime::write_multipart(&[(mime::SIGNALLING, b"\x0b"), (mime::PAYLOAD, b"\0\r\n")]);
//!
//! let mut parts = Vec::new();
//! let content_type = MediaType::new(body.content_type.as_bytes());
//! mime::walk(content_type, &body.content, 8, &mut |part| parts.push(part.unwrap().content.to_vec()));
//! assert_eq!(parts, [&b"\x0b"[..], b"\0\r\n"]);
//! ```

mod headers;
mod multipart;
mod transfer;
mod write;

pub use headers::{Headers, MediaType};
pub use multipart::{Defect, Part, walk, walk_part};
pub(crate) use transfer::hex_octet;
pub use write::{Entity, write_multipart};

/// The media type of every message but DATA PAYLOAD.
pub const SIGNALLING: &str = "application/vnd.3gpp.mcdata-signalling";
/// The media type of a DATA PAYLOAD.
pub const PAYLOAD: &str = "application/vnd.3gpp.mcdata-payload";
/// The media type of the XML that names sender, target and kind of request (TS 24.282 D.1).
pub const INFO: &str = "application/vnd.3gpp.mcdata-info+xml";
/// The media type of the XML that lists recipients (RFC 4826).
pub const RESOURCE_LISTS: &str = "application/resource-lists+xml";
