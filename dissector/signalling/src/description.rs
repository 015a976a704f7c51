//! The headers that describe a body.

/// The header values that say how to read a body.
#[derive(Clone, Copy, Debug, Default)]
pub struct Description<'a> {
    pub media_type: Option<&'a [u8]>,
    pub encoding: Option<&'a [u8]>,
    pub transfer_encoding: Option<&'a [u8]>,
}

impl<'a> Description<'a> {
    /// Keeps a header if it is one of the three, also in SIP's compact form.
    pub fn take(&mut self, name: &[u8], value: &'a [u8]) {
        let is = |wanted: &str| name.eq_ignore_ascii_case(wanted.as_bytes());
        if is("Content-Type") || is("c") {
            self.media_type = Some(value);
        } else if is("Content-Encoding") || is("e") {
            self.encoding = Some(value);
        } else if is("Content-Transfer-Encoding") {
            self.transfer_encoding = Some(value);
        }
    }
}
