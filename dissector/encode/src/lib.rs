//! JSON records back to octets.
//!
//! This is an inner crate of `sdsdump`, and not a supported interface: it may change in any release.

mod author;
pub mod bodies;
mod documents;
mod draft;
mod envelope;
mod keys;
mod message;
pub mod recorder;
pub mod request;
mod secured;
#[cfg(test)]
mod tests;
mod value;

use base::{InputError, Timestamp};
use bytes::Bytes;
use mcdata_codec::monp;
use records::Profile;

use author::Author;
use envelope::Wrapper;

pub use documents::PIDF;
pub use draft::{Draft, Plane};
pub use value::date_time;

/// What to wrap a message in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Form {
    /// Each body on its own
    Bodies,
    /// A multipart body, with its Content-Type header
    Multipart,
    /// A SIP MESSAGE
    Sip,
    /// MSRP SEND chunks
    Msrp,
    /// An off-network UDP payload
    Datagram,
    /// One capture file of all records
    Pcapng,
}

/// Builds messages from the JSON records that a decode gives, or from short hand-written ones.
pub struct Encoder {
    author: Author,
    #[doc(hidden)]
    pub chunk_size: usize,
    /// The server's service identity, if not the default.
    #[doc(hidden)]
    pub service: Option<String>,
}

/// RFC 4975 7.1.1 lets a chunk up to this size be sent without interruption.
pub const CHUNK_SIZE: usize = 2048;

impl Encoder {
    /// `now` and `random` fill in what a record leaves out: its time, new IDs and IVs.
    /// The profile gives the keys for protected messages.
    pub fn new(
        profile: Profile,
        now: Timestamp,
        random: impl FnMut() -> [u8; 16] + 'static,
    ) -> Self {
        Self {
            author: Author { profile, now, random: Box::new(random) },
            chunk_size: CHUNK_SIZE,
            service: None,
        }
    }

    /// Takes one record, an array of them, or one after another, and passes over those whose
    /// `kind` is not `message`. Gives each body, SIP message, chunk, datagram or file on its own.
    pub fn encode(&mut self, json: &[u8], form: Form) -> Result<Vec<Bytes>, InputError> {
        let plane = match form {
            Form::Datagram => Some(Plane::OffNetwork),
            Form::Sip | Form::Msrp | Form::Multipart => Some(Plane::OnNetwork),
            Form::Bodies | Form::Pcapng => None,
        };
        let drafts = self.drafts(json, plane)?;
        let (chunk_size, service) = (self.chunk_size, self.service.as_deref());
        let mut wrapper = Wrapper { author: &mut self.author, chunk_size, service };
        if form == Form::Pcapng {
            return Ok(vec![wrapper.capture(&drafts)?]);
        }
        let wrap = |draft: &Draft| match form {
            Form::Multipart => {
                let entity = mcdata_codec::mime::write_multipart(&bodies::parts(&draft.bodies));
                vec![
                    [
                        format!("Content-Type: {}\r\n\r\n", entity.content_type).as_bytes(),
                        &entity.content,
                    ]
                    .concat()
                    .into(),
                ]
            }
            Form::Sip => vec![wrapper.sip(draft, "UDP").0],
            Form::Msrp => wrapper.msrp(draft).into_iter().map(|(send, _)| send).collect(),
            Form::Datagram => draft.bodies.iter().map(|body| monp::wrap(body)).collect(),
            Form::Bodies | Form::Pcapng => draft.bodies.clone(),
        };
        Ok(drafts.iter().flat_map(wrap).collect())
    }

    /// With a `plane`, an SDS or its notification takes the form that it has there.
    #[doc(hidden)]
    pub fn drafts(&mut self, json: &[u8], plane: Option<Plane>) -> Result<Vec<Draft>, InputError> {
        draft::drafts(&mut self.author, json, plane)
    }
}
