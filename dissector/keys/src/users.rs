//! The users whose receiver secret keys are known, and their KMSs.

use std::fmt;
use std::sync::Arc;

use base::Secret;

use crate::eccsi::{self, Authority};
use crate::identity::{Domain, Form, Uid};
use crate::sakke::{Point, Receiver};

/// One identity's key for one key period, as its KMS gave it.
#[derive(Clone, Debug)]
pub struct Entry {
    /// Exactly as the KMS has it, since it is hashed.
    pub uri: String,
    /// The KMS's URI.
    pub kms_uri: String,
    /// The length of a key period, in seconds.
    pub key_period: u64,
    /// The start of the first one, in seconds.
    pub key_offset: u64,
    /// The period that the key is for.
    pub period_number: u64,
    /// The receiver secret key.
    pub rsk: Secret,
    /// The KMS's public encryption key.
    pub z_t: Vec<u8>,
    /// The KMS's public authentication key.
    pub kpak: Option<Vec<u8>>,
}

/// Why an [`Entry`] cannot be used. It never quotes a key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    /// The field of the entry that is at fault.
    pub field: &'static str,
    /// What is wrong, to follow the field's name.
    pub cause: String,
}

pub(crate) struct User {
    pub uri: String,
    pub domain: Domain,
    pub period_number: u64,
    pub uid: Uid,
    pub form: Form,
    pub receiver: Receiver,
    z_t: Point,
}

/// A KMS whose users' signatures can be verified.
#[derive(Clone, PartialEq)]
pub(crate) struct Signer {
    pub domain: Domain,
    pub authority: Authority,
}

/// Receiver secret keys, each shown to fit its identity. A clone shares them.
#[derive(Clone, Default)]
pub struct Users {
    pub(crate) all: Vec<Arc<User>>,
    pub(crate) signers: Vec<Signer>,
}

impl fmt::Debug for Users {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.all.iter().map(|user| &user.uri)).finish()
    }
}

impl Users {
    /// Checking a key takes a pairing, so this bounds the wait at the start.
    pub const MOST: usize = 4096;

    /// The number of keys.
    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// Whether there is no key.
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Adds a key if it fits its identity, in any form of the UID.
    pub fn add(&mut self, entry: &Entry) -> Result<(), Refusal> {
        let Entry { uri, kms_uri, key_period, key_offset, period_number, .. } = entry.clone();
        let domain = Domain { kms_uri, key_period, key_offset };
        if self.all.len() >= Self::MOST {
            let cause = format!("is one too many; at most {} keys can be given", Self::MOST);
            return Err(Refusal { field: "rsk", cause });
        }
        let z_t = point("z_t", &entry.z_t, Point::OCTETS, Point::parse)?;
        let rsk = point("rsk", &entry.rsk.0, Point::OCTETS, Point::parse)?;
        let uid = domain.uid(&uri, period_number);
        let likeliest = self.all.last().map_or(Form::Octets, |user| user.form);
        let (form, receiver) = likeliest
            .and_others()
            .find_map(|form| Some((form, Receiver::new(&form.of(&uid), &z_t, &rsk)?)))
            .ok_or_else(|| Refusal {
                field: "rsk",
                cause: format!(
                    "is not the key of {uri} for period {period_number} at {}; the URIs, the \
                     period's length, offset and number, and the KMS's public key all have to be \
                     as the KMS has them",
                    domain.kms_uri
                ),
            })?;
        if let Some(kpak) = &entry.kpak {
            self.add_signer(&domain, kpak)?;
        }
        if !self.all.iter().any(|user| user.uid == uid && user.z_t == z_t) {
            self.all.push(Arc::new(User { uri, domain, period_number, uid, form, receiver, z_t }));
        }
        Ok(())
    }

    pub(crate) fn add_signer(&mut self, domain: &Domain, kpak: &[u8]) -> Result<(), Refusal> {
        let authority = point("kpak", kpak, eccsi::POINT_OCTETS, Authority::parse)?;
        let signer = Signer { domain: domain.clone(), authority };
        if !self.signers.contains(&signer) {
            self.signers.push(signer);
        }
        Ok(())
    }
}

fn point<T>(
    field: &'static str,
    octets: &[u8],
    length: usize,
    parse: fn(&[u8]) -> Option<T>,
) -> Result<T, Refusal> {
    let cause = || match octets.len() {
        found if found == length => "is not a point on its curve; a digit may be wrong".into(),
        found => format!("has {found} octets; expected {length}, beginning with 04"),
    };
    parse(octets).ok_or_else(|| Refusal { field, cause: cause() })
}
