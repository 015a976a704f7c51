//! The receiver's side of SAKKE (RFC 6508).

mod curve;
mod field;
mod pairing;

use base::Secret;
use crypto_bigint::U1024;
use sha2::{Digest, Sha256};

pub(crate) use curve::Point;
use field::{G, OCTETS, Q};
use pairing::pairing;

/// A key as SAKKE carries it: the point R and the hint H.
pub(crate) struct Encapsulated<'a> {
    point: Point,
    hint: &'a [u8],
}

impl<'a> Encapsulated<'a> {
    /// The error says what is wrong with the octets.
    pub fn parse(octets: &'a [u8]) -> Result<Self, String> {
        let parts = octets.split_at_checked(Point::OCTETS);
        let Some((point, hint)) = parts.filter(|(_, hint)| matches!(hint.len(), 16 | 32)) else {
            return Err(format!("expected 273 octets, found {}", octets.len()));
        };
        let point = Point::parse(point).ok_or("R is not a point on the curve")?;
        Ok(Self { point, hint })
    }
}

/// A receiver secret key, with the identifier that it has been shown to belong to.
pub(crate) struct Receiver {
    identifier: Vec<u8>,
    /// \[b]P + Z, for the identifier b and the KMS's public key Z.
    public: Point,
    secret: Point,
}

impl Receiver {
    /// `None` if the KMS did not issue `secret` for this identifier (RFC 6508 6.1.2).
    pub fn new(identifier: &[u8], kms: &Point, secret: &Point) -> Option<Self> {
        let mut public = Point::BASE.times(&number(identifier)?);
        public.add(kms);
        let public = public.to_point()?;
        (pairing(&public, secret)? == G).then(|| Self {
            identifier: identifier.into(),
            public,
            secret: *secret,
        })
    }

    /// `None` if the key is for someone else, or was changed (RFC 6508 6.2.2).
    pub fn open(&self, sealed: &Encapsulated<'_>) -> Option<Secret> {
        let mask = hash_to_blocks(&[&pairing(&sealed.point, &self.secret)?.to_be_bytes()], 1);
        let mask = &mask[mask.len() - sealed.hint.len()..];
        let key: Vec<u8> = sealed.hint.iter().zip(mask).map(|(hint, mask)| hint ^ mask).collect();
        let scalar = number(&hash_to_blocks(&[&key, &self.identifier], 4))?.rem_vartime(&Q);
        (self.public.times(&scalar).to_point()? == sealed.point).then_some(Secret(key))
    }
}

fn number(octets: &[u8]) -> Option<U1024> {
    let mut padded = [0; OCTETS];
    padded[OCTETS.checked_sub(octets.len())?..].copy_from_slice(octets);
    Some(U1024::from_be_slice(&padded))
}

/// HashToIntegerRange (RFC 6508 5.1) before its reduction, in blocks of 32 octets.
fn hash_to_blocks(input: &[&[u8]], blocks: usize) -> Vec<u8> {
    let (digest, mut chain) = (Sha256::digest(input.concat()), [0; 32]);
    let block = |_| {
        chain = Sha256::digest(chain).into();
        Sha256::new().chain_update(chain).chain_update(digest).finalize()
    };
    (0..blocks).flat_map(block).collect()
}
