//! The UID, which stands for a user of one KMS in one key period (TS 33.180 F.2.1).

use sha2::{Digest, Sha256};

use crate::{kdf, written};

pub(crate) type Uid = [u8; 32];

/// From 1900, where NTP counts from, to 1970.
pub(crate) const UNIX_EPOCH: u64 = 2_208_988_800;

/// A KMS, and how it divides time into key periods.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Domain {
    pub kms_uri: String,
    pub key_period: u64,
    pub key_offset: u64,
}

impl Domain {
    pub fn uid(&self, uri: &str, period_number: u64) -> Uid {
        let [period, offset, number] =
            [self.key_period, self.key_offset, period_number].map(|number| {
                number.to_be_bytes()[(number | 1).leading_zeros() as usize / 8..].to_vec()
            });
        let (uri, kms) = (uri.as_bytes(), self.kms_uri.as_bytes());
        Sha256::digest(kdf::input(0, &[b"MIKEY-SAKKE-UID", uri, kms, &period, &offset, &number]))
            .into()
    }

    /// The period of a time since 1900. Some KMSs count from 1970, which the number of a period
    /// that this one is `known` to have used gives away.
    pub fn period_at(&self, ntp_seconds: u64, known: u64) -> u64 {
        let [from_1900, from_1970] = [ntp_seconds, ntp_seconds.saturating_sub(UNIX_EPOCH)]
            .map(|seconds| seconds.saturating_sub(self.key_offset) / self.key_period.max(1));
        std::cmp::min_by_key(from_1900, from_1970, |number| number.abs_diff(known))
    }
}

/// What SAKKE and ECCSI take as the identifier. The specification has the UID's octets, and some
/// KMSs take its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Octets,
    Base64,
    Hex,
}

impl Form {
    /// Every form, beginning with this one.
    pub fn and_others(self) -> impl Iterator<Item = Self> {
        let others = [Self::Octets, Self::Base64, Self::Hex].into_iter();
        [self].into_iter().chain(others.filter(move |&form| form != self))
    }

    pub fn of(self, uid: &Uid) -> Vec<u8> {
        match self {
            Self::Octets => uid.into(),
            Self::Base64 => written::to_base64(uid).into(),
            Self::Hex => hex::encode(uid).into(),
        }
    }
}

/// A UID in any form. Text of 32 characters is a URI.
pub(crate) fn read_uid(octets: &[u8]) -> Option<Uid> {
    let octets = match octets.len() {
        32 if !octets.iter().all(|&c| c.is_ascii_graphic() || c == 0) => octets.into(),
        43 | 44 => written::from_base64(octets)?,
        64 => hex::decode(octets).ok()?,
        _ => return None,
    };
    octets.try_into().ok()
}
