//! Capture time.

use std::fmt;
use std::ops::Add;
use std::time::Duration;

/// A moment on the capture's clock, to the nanosecond.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(i64);

pub const NANOS_PER_SECOND: i64 = 1_000_000_000;

impl Timestamp {
    /// The time of what a text shows without one. No clock is ever read at this nanosecond.
    #[doc(hidden)]
    pub const UNKNOWN: Self = Self(1);

    #[doc(hidden)]
    pub fn known(self) -> Option<Self> {
        (self != Self::UNKNOWN).then_some(self)
    }

    /// From nanoseconds since 1970-01-01 UTC.
    pub const fn from_unix_nanos(nanos: i64) -> Self {
        Self(nanos)
    }

    /// Nanoseconds since 1970-01-01 UTC.
    pub const fn unix_nanos(self) -> i64 {
        self.0
    }

    #[doc(hidden)]
    pub const fn unix_seconds(self) -> i64 {
        self.0 / NANOS_PER_SECOND
    }

    /// Zero if `earlier` is not earlier.
    #[doc(hidden)]
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_nanos(self.0.saturating_sub(earlier.0).max(0).cast_unsigned())
    }

    /// RFC 3339 in UTC, with microseconds.
    #[doc(hidden)]
    pub fn rfc3339(self) -> Rfc3339 {
        let seconds = jiff::Timestamp::from_second(self.0.div_euclid(NANOS_PER_SECOND));
        let civil = jiff::tz::Offset::UTC
            .to_datetime(seconds.expect("64 bits of nanoseconds are within jiff's range"));
        let mut text = *b"0000-00-00T00:00:00.000000Z";
        let mut put = |end: usize, mut number: i64| {
            for digit in text[..end].iter_mut().rev() {
                if number == 0 {
                    break;
                }
                *digit += (number % 10) as u8;
                number /= 10;
            }
        };
        put(4, civil.year().into());
        put(7, civil.month().into());
        put(10, civil.day().into());
        put(13, civil.hour().into());
        put(16, civil.minute().into());
        put(19, civil.second().into());
        put(26, self.0.rem_euclid(NANOS_PER_SECOND) / 1000);
        Rfc3339(text)
    }

    /// Reads RFC 3339, or a date and time without an offset as UTC.
    #[doc(hidden)]
    pub fn parse(text: &str) -> Option<Self> {
        let nanos = parse_instant(text)?.as_nanosecond();
        i64::try_from(nanos).ok().map(Self)
    }
}

/// A date and time; one without an offset is in UTC.
pub fn parse_instant(text: &str) -> Option<jiff::Timestamp> {
    let as_utc = || jiff::tz::Offset::UTC.to_timestamp(text.parse().ok()?).ok();
    text.parse().ok().or_else(as_utc)
}

/// A time as text, which needs no allocation.
pub struct Rfc3339([u8; 27]);

impl Rfc3339 {
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).expect("digits and punctuation are ASCII")
    }
}

impl Add<Duration> for Timestamp {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(i64::try_from(duration.as_nanos()).unwrap_or(i64::MAX)))
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.rfc3339().as_str())
    }
}

impl serde::Serialize for Timestamp {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.rfc3339().as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::Timestamp;

    #[test]
    fn prints_and_parses_rfc_3339() {
        let time = Timestamp(1_790_000_012_500_000_999);
        assert_eq!(time.to_string(), "2026-09-21T14:13:32.500000Z");
        assert_eq!(Timestamp(-1).to_string(), "1969-12-31T23:59:59.999999Z");
        for text in ["2026-09-21T16:13:32.500000999+02:00", "2026-09-21 14:13:32.500000999"] {
            assert_eq!(Timestamp::parse(text), Some(time));
        }
    }
}
