//! The IPsec keys of the IMS access, from a registration's CK and IK (TS 33.203 annex I).

use base::Secret;

use crate::kdf;

/// The cipher key and the integrity key of one AKA challenge.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AkaKeys(Secret);

impl AkaKeys {
    /// From the hex of a WWW-Authenticate's `ck` and `ik`.
    pub fn parse(ck: &[u8], ik: &[u8]) -> Option<Self> {
        let both = hex::decode([ck, ik].concat()).ok()?;
        (ck.len() == 32 && ik.len() == 32).then_some(Self(Secret(both)))
    }

    fn ck(&self) -> &[u8] {
        &self.0.0[..16]
    }

    /// The key of `aes-cbc`.
    pub fn aes_cbc(&self) -> Secret {
        Secret(self.ck().into())
    }

    /// The key of `des-ede3-cbc`.
    pub fn triple_des(&self) -> Secret {
        Secret([self.ck(), &self.ck()[..8]].concat())
    }

    /// The key of `aes-gcm` with its salt. `aes-gcm-us` gives each association a salt of its own
    /// by a `variant` from 0 to 3.
    pub fn aes_gcm(&self, variant: u8) -> Secret {
        let mut salt = kdf::tail(kdf::derive(&self.0.0, 0x59, &[b"AES_GCM_SALT"]));
        salt[3] ^= variant;
        Secret([self.ck(), &salt].concat())
    }
}
