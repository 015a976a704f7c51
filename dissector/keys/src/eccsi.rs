//! Verifies ECCSI signatures on P-256 (RFC 6507 5.2.2).

use p256::elliptic_curve::ops::Reduce;
use p256::elliptic_curve::point::AffineCoordinates;
use p256::elliptic_curve::sec1::{FromSec1Point, ToSec1Point};
use p256::{AffinePoint, FieldBytes, ProjectivePoint, Scalar};
use sha2::{Digest, Sha256};

/// The length of 04 ‖ x ‖ y.
pub(crate) const POINT_OCTETS: usize = 65;
/// The length of r ‖ s ‖ PVT.
pub(crate) const SIGNATURE_OCTETS: usize = 64 + POINT_OCTETS;

/// A KMS's public authentication key, the KPAK.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Authority(AffinePoint);

impl Authority {
    /// `None` unless the octets are a point on the curve.
    pub fn parse(octets: &[u8]) -> Option<Self> {
        point(octets).map(Self)
    }

    /// Whether the holder of this KMS's signing key for `identifier` signed the message.
    pub fn verifies(&self, identifier: &[u8], message: &[u8], signature: &[u8]) -> bool {
        let Some((r, rest)) = signature.split_first_chunk::<32>() else { return false };
        let Some((s, token)) = rest.split_first_chunk::<32>() else { return false };
        let Some(token_point) = point(token) else { return false };
        let [generator, kpak] = [AffinePoint::GENERATOR, self.0].map(|at| at.to_sec1_point(false));
        let hs =
            Sha256::digest([generator.as_bytes(), kpak.as_bytes(), identifier, token].concat());
        let he = Sha256::new().chain_update(hs).chain_update(r).chain_update(message).finalize();
        let [hs, he, r_scalar, s] =
            [hs.into(), he.into(), *r, *s].map(|octets| Scalar::reduce(&FieldBytes::from(octets)));
        let signer = ProjectivePoint::from(token_point) * hs + self.0;
        let j = ProjectivePoint::GENERATOR * (he * s) + signer * (r_scalar * s);
        *r != [0; 32] && j.to_affine().x()[..] == r[..]
    }
}

fn point(octets: &[u8]) -> Option<AffinePoint> {
    AffinePoint::from_sec1_bytes(octets).ok().filter(|_| octets.len() == POINT_OCTETS)
}
