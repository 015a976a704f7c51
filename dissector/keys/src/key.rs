//! One key in the ring, and the search for the identity that its XML needs.

use std::sync::Arc;

use base::Secret;

use crate::delivery::{Delivery, Party};
use crate::xml::Sealed;

/// After this many fruitless searches for a key's owner, only new URIs are tried.
const MOST_SEARCHES: u8 = 4;

/// A plaintext.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Opened {
    /// The octets.
    pub plaintext: Vec<u8>,
    /// The [`Delivery::serial`] of the I_MESSAGE that carried its key; `None` for a given key.
    pub source: Option<u32>,
}

pub(crate) struct Key {
    pub secret: Secret,
    pub source: Option<Arc<Delivery>>,
    /// The identities that have opened XML with it.
    owners: Vec<Arc<str>>,
    searches: u8,
    /// How many of the ring's identities have been tried as its owner.
    searched: usize,
}

impl Key {
    pub fn new(secret: Secret, source: Option<Arc<Delivery>>) -> Self {
        Self { secret, source, owners: Vec::new(), searches: 0, searched: 0 }
    }

    pub fn opened(&self, plaintext: Vec<u8>) -> Opened {
        Opened { plaintext, source: self.source.as_ref().map(|delivery| delivery.serial) }
    }

    /// The initiator of an upload and the responder of a download is the client.
    fn parties(&self) -> impl Iterator<Item = &str> {
        let parties = self.source.iter().flat_map(|source| [&source.initiator, &source.responder]);
        parties.flatten().filter_map(Party::uri)
    }

    /// Whether XML that it fails on cannot be put down to an unknown owner.
    pub fn knows_owner(&self) -> bool {
        !self.owners.is_empty() || self.parties().count() == 2
    }

    pub fn open_xml(&mut self, sealed: &Sealed, identities: &[Arc<str>]) -> Option<Opened> {
        let open = |owner: &str| sealed.open(&self.secret.0, owner);
        if let Some(plaintext) = self.owners.iter().find_map(|owner| open(owner)) {
            return Some(self.opened(plaintext));
        }
        let first = if self.searches < MOST_SEARCHES { 0 } else { self.searched };
        let guesses = self.parties().chain(identities[first..].iter().map(|uri| &**uri));
        let found = guesses.into_iter().find_map(|uri| Some((Arc::from(uri), open(uri)?)));
        let Some((owner, plaintext)) = found else {
            (self.searches, self.searched) = (self.searches.saturating_add(1), identities.len());
            return None;
        };
        self.owners.push(owner);
        Some(self.opened(plaintext))
    }
}
