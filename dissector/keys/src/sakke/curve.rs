//! The curve y² = x³ − 3x.

use crypto_bigint::U1024;

use super::field::{self, Fp, OCTETS, invert, mul, square};

/// A point other than the one at infinity.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Point {
    pub(super) x: Fp,
    pub(super) y: Fp,
}

impl Point {
    /// The length of 04 ‖ x ‖ y.
    pub const OCTETS: usize = 1 + 2 * OCTETS;
    pub(super) const BASE: Self = Self { x: field::BASE[0], y: field::BASE[1] };

    /// `None` unless the octets are a point on the curve.
    pub fn parse(octets: &[u8]) -> Option<Self> {
        let (x, y) = octets.strip_prefix(&[4])?.split_at_checked(OCTETS)?;
        let (x, y) = (field::element(x)?, field::element(y)?);
        (square(&y) == mul(&square(&x), &x) - x.double() - x).then_some(Self { x, y })
    }

    /// The point times a digit of 1 or −1.
    pub(super) fn signed(&self, digit: i8) -> Self {
        Self { x: self.x, y: if digit < 0 { -self.y } else { self.y } }
    }

    pub(super) fn times(&self, scalar: &U1024) -> Jacobian {
        let mut product = Jacobian::INFINITY;
        for digit in signed_digits(scalar) {
            product.double();
            if digit != 0 {
                product.add(&self.signed(digit));
            }
        }
        product
    }
}

/// The point (x/z², y/z³), which can be doubled and added to without a division.
#[derive(Clone, Copy)]
pub(super) struct Jacobian {
    pub x: Fp,
    pub y: Fp,
    pub z: Fp,
}

/// What doubling a point works out of its tangent, whose slope is `rise` over the new z.
pub(super) struct Tangent {
    pub rise: Fp,
    pub z_squared: Fp,
    pub y_squared: Fp,
}

impl From<&Point> for Jacobian {
    fn from(point: &Point) -> Self {
        Self { x: point.x, y: point.y, z: Fp::ONE }
    }
}

impl Jacobian {
    const INFINITY: Self = Self { x: Fp::ONE, y: Fp::ONE, z: Fp::ZERO };

    pub fn double(&mut self) -> Tangent {
        let Self { x, y, z } = *self;
        let (z_squared, y_squared) = (square(&z), square(&y));
        let third = mul(&(x - z_squared), &(x + z_squared));
        let rise = third.double() + third;
        let scaled_x = mul(&x, &y_squared).double().double();
        self.x = square(&rise) - scaled_x.double();
        self.y = mul(&rise, &(scaled_x - self.x)) - square(&y_squared.double()).double();
        self.z = mul(&y, &z).double();
        Tangent { rise, z_squared, y_squared }
    }

    /// The slope of the line through both points is the result over the new z.
    pub fn add(&mut self, other: &Point) -> Fp {
        let Self { x, y, z } = *self;
        if z == Fp::ZERO {
            *self = other.into();
            return Fp::ZERO;
        }
        let z_squared = square(&z);
        let run = mul(&other.x, &z_squared) - x;
        let rise = mul(&other.y, &mul(&z, &z_squared)) - y;
        if run == Fp::ZERO && rise == Fp::ZERO {
            return self.double().rise;
        }
        let run_squared = square(&run);
        let (run_cubed, scaled_x) = (mul(&run, &run_squared), mul(&x, &run_squared));
        self.x = square(&rise) - run_cubed - scaled_x.double();
        self.y = mul(&rise, &(scaled_x - self.x)) - mul(&y, &run_cubed);
        self.z = mul(&z, &run);
        rise
    }

    /// `None` at infinity.
    pub fn to_point(self) -> Option<Point> {
        let scale = invert(&self.z)?;
        let squared = square(&scale);
        Some(Point { x: mul(&self.x, &squared), y: mul(&self.y, &mul(&squared, &scale)) })
    }
}

/// The non-adjacent form of a number below 2^1023, highest digit first. Only a third of its digits
/// are not 0, where half of the bits are.
pub(super) fn signed_digits(number: &U1024) -> impl Iterator<Item = i8> + use<> {
    let (mut digits, mut carry) = (Vec::new(), 0);
    for index in 0..=number.bit_width_vartime() {
        let digit = match i8::from(number.bit_vartime(index)) + carry {
            1 if number.bit_vartime(index + 1) => {
                carry = 1;
                -1
            }
            sum => {
                carry = sum / 2;
                sum % 2
            }
        };
        digits.push(digit);
    }
    digits.into_iter().rev().skip_while(|&digit| digit == 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signed_digits_add_up_to_their_number() {
        for number in 0..2000u16 {
            let digits = signed_digits(&U1024::from_u16(number));
            assert_eq!(digits.fold(0, |sum, digit| 2 * sum + i32::from(digit)), i32::from(number));
        }
    }

    #[test]
    fn the_base_point_has_order_q() {
        assert!(Point::BASE.times(&field::Q).to_point().is_none());
        let next = field::Q.wrapping_add(&U1024::ONE);
        assert!(Point::BASE.times(&next).to_point() == Some(Point::BASE));
    }

    #[test]
    fn adding_a_point_to_itself_doubles_it() {
        let mut sum = Jacobian::from(&Point::BASE);
        sum.add(&Point::BASE);
        assert!(sum.to_point() == Point::BASE.times(&U1024::from_u8(2)).to_point());
    }
}
