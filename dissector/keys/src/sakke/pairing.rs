//! The Tate-Lichtenbaum pairing (RFC 6508 3.2), by Miller's algorithm.

use crypto_bigint::U1024;

use super::curve::{Jacobian, Point, signed_digits};
use super::field::{Fp, Q, invert, mul};

/// The number u + iv, with i² = −1. Only the ratio v/u counts, so a line may be scaled by any
/// element of the field, and that removes every division from the loop.
struct Complex {
    u: Fp,
    v: Fp,
}

impl Complex {
    fn square(&self) -> Self {
        Self { u: mul(&(self.u + self.v), &(self.u - self.v)), v: mul(&self.u, &self.v).double() }
    }

    fn times(&self, other: &Self) -> Self {
        let (real, imaginary) = (mul(&self.u, &other.u), mul(&self.v, &other.v));
        let mixed = mul(&(self.u + self.v), &(other.u + other.v));
        Self { u: real - imaginary, v: mixed - real - imaginary }
    }
}

/// `None` for some points outside the group of order q; for the others it is of no use either.
pub(super) fn pairing(r: &Point, q: &Point) -> Option<U1024> {
    let (mut value, mut c) = (Complex { u: Fp::ONE, v: Fp::ZERO }, Jacobian::from(r));
    for digit in signed_digits(&Q.wrapping_sub(&U1024::ONE)).skip(1) {
        let x = c.x;
        let tangent = c.double();
        value = value.square().times(&Complex {
            u: mul(&tangent.rise, &(mul(&q.x, &tangent.z_squared) + x))
                - tangent.y_squared.double(),
            v: mul(&q.y, &mul(&c.z, &tangent.z_squared)),
        });
        if digit != 0 {
            let r = r.signed(digit);
            let rise = c.add(&r);
            value = value.times(&Complex {
                u: mul(&rise, &(q.x + r.x)) - mul(&r.y, &c.z),
                v: mul(&q.y, &c.z),
            });
        }
    }
    let Complex { u, v } = value.square().square();
    Some(mul(&v, &invert(&u)?).retrieve())
}

#[cfg(test)]
mod tests {
    use super::super::field::G;
    use super::*;

    #[test]
    fn the_base_point_pairs_with_itself_to_g() {
        assert_eq!(pairing(&Point::BASE, &Point::BASE), Some(G));
    }

    #[test]
    fn a_point_of_order_two_pairs_to_nothing() {
        assert_ne!(pairing(&Point { x: Fp::ZERO, y: Fp::ZERO }, &Point::BASE), Some(G));
    }
}
