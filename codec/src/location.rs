//! Positions as TS 23.032 codes them.

use core::fmt;

const LATITUDE_STEP: f64 = 90.0 / (1 << 23) as f64;
const LONGITUDE_STEP: f64 = 360.0 / (1 << 24) as f64;
const SOUTH: u32 = 1 << 23;

/// A point on the WGS 84 ellipsoid (TS 23.032 6.1), good to about two metres.
///
/// ```
/// let point = mcdata_codec::Location::from_degrees(45.0, -22.5).unwrap();
/// assert_eq!((point.latitude(), point.longitude()), (45.0, -22.5));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Location(pub(crate) [u8; 6]);

impl Location {
    /// Rounds down to the coding's step. `None` outside ±90 and ±180 degrees.
    pub fn from_degrees(latitude: f64, longitude: f64) -> Option<Self> {
        if !(-90.0..=90.0).contains(&latitude) || !(-180.0..=180.0).contains(&longitude) {
            return None;
        }
        let magnitude = ((latitude.abs() / LATITUDE_STEP) as u32).min(SOUTH - 1);
        let sign = if latitude.is_sign_negative() { SOUTH } else { 0 };
        let steps = longitude / LONGITUDE_STEP;
        let floor = steps as i32 - i32::from(f64::from(steps as i32) > steps);
        let [_, a, b, c] = (sign | magnitude).to_be_bytes();
        // 180° east wraps to 180° west, the same meridian.
        let [_, d, e, f] = floor.to_be_bytes();
        Some(Self([a, b, c, d, e, f]))
    }

    /// Degrees north; negative is south.
    pub fn latitude(self) -> f64 {
        let [a, b, c, ..] = self.0;
        let coded = u32::from_be_bytes([0, a, b, c]);
        let degrees = f64::from(coded & !SOUTH) * LATITUDE_STEP;
        if coded & SOUTH == 0 { degrees } else { -degrees }
    }

    /// Degrees east; negative is west.
    pub fn longitude(self) -> f64 {
        let [.., d, e, f] = self.0;
        f64::from(i32::from_be_bytes([d, e, f, 0]) >> 8) * LONGITUDE_STEP
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.5}, {:.5}", self.latitude(), self.longitude())
    }
}

/// Height above the ellipsoid, or depth below it (TS 23.032 6.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Altitude(pub(crate) [u8; 2]);

impl Altitude {
    const DEPTH: u16 = 1 << 15;

    /// Negative is depth. `None` beyond 32,767 metres either way.
    pub fn from_metres(metres: i32) -> Option<Self> {
        let magnitude = u16::try_from(metres.unsigned_abs()).ok().filter(|&m| m < Self::DEPTH)?;
        Some(Self((magnitude | if metres < 0 { Self::DEPTH } else { 0 }).to_be_bytes()))
    }

    /// Metres of height; negative is depth.
    pub fn metres(self) -> i32 {
        let coded = u16::from_be_bytes(self.0);
        let magnitude = i32::from(coded & !Self::DEPTH);
        if coded & Self::DEPTH == 0 { magnitude } else { -magnitude }
    }
}

impl fmt::Display for Altitude {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} m", self.metres())
    }
}
