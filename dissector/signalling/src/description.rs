//! The headers that describe a body.

/// The header values that say how to read a body.
#[derive(Clone, Copy, Debug, Default)]
pub struct Description<'a> {
    pub media_type: Option<&'a [u8]>,
    pub encoding: Option<&'a [u8]>,
    pub transfer_encoding: Option<&'a [u8]>,
}
