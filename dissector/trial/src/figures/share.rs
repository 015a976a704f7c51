//! So many of so many, and how much a sample of that size can show.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Share {
    pub part: usize,
    pub whole: usize,
}

/// The normal quantile of 95% confidence.
const Z: f64 = 1.96;

impl Share {
    pub fn count(&mut self, is_part: Option<bool>) {
        self.part += usize::from(is_part == Some(true));
        self.whole += usize::from(is_part.is_some());
    }

    pub fn rate(self) -> Option<f64> {
        (self.whole > 0).then(|| self.part as f64 / self.whole as f64)
    }

    pub fn plus(self, other: Self) -> Self {
        Self { part: self.part + other.part, whole: self.whole + other.whole }
    }

    /// What is left of it without `some`.
    pub fn less(self, some: Self) -> Self {
        Self { part: self.part - some.part, whole: self.whole - some.whole }
    }

    /// The rate that it surely exceeds: the lower end of Wilson's interval. Ranked by this,
    /// 400 failures of 1,000 come before 1 of 1, and both before 20 of 5,000.
    pub fn assured(self) -> f64 {
        let Some(rate) = self.rate().filter(|_| self.part > 0) else { return 0.0 };
        let weight = Z * Z / self.whole as f64;
        let spread = (weight * rate * (1.0 - rate) + weight * weight / 4.0).sqrt();
        (rate + weight / 2.0 - spread) / (1.0 + weight)
    }

    /// Whether chance alone would give one of `candidates` a rate so far above that of `rest`
    /// less than once in a hundred trials, by Chernoff's bound.
    pub fn stands_out(self, rest: Self, candidates: usize) -> bool {
        let usual = (rest.part as f64 + 0.5) / (rest.whole as f64 + 1.0);
        let Some(rate) = self.rate().filter(|&rate| rate > usual && self.part > 1) else {
            return false;
        };
        let term =
            |seen: f64, expected: f64| if seen > 0.0 { seen * (seen / expected).ln() } else { 0.0 };
        let divergence = term(rate, usual) + term(1.0 - rate, 1.0 - usual);
        self.whole as f64 * divergence > (100.0 * candidates as f64).ln()
    }

    /// Whether its rate is above that of `other` by more than chance explains: the test of two
    /// proportions at 95%, with Yates's correction.
    pub fn exceeds(self, other: Self) -> bool {
        let both = self.plus(other);
        let Some(pooled) = both.rate() else { return false };
        let weight = self.whole as f64 * other.whole as f64 / both.whole as f64;
        let excess = self.part as f64 - pooled * self.whole as f64;
        excess - 0.5 > Z * (weight * pooled * (1.0 - pooled)).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const fn share(part: usize, whole: usize) -> Share {
        Share { part, whole }
    }

    #[test]
    fn many_failures_rank_before_a_single_one() {
        let ranked = [share(400, 1000), share(1, 1), share(20, 5000), share(0, 9)];
        assert!(ranked.map(Share::assured).is_sorted_by(|a, b| a > b));
        // The lower root of (81/263 - p)² = 1.96² p (1 - p) / 263.
        assert!((share(81, 263).assured() - 0.2553).abs() < 1e-4);
    }

    #[test]
    fn one_of_many_has_to_be_further_from_the_rest_to_stand_out() {
        let rest = share(20, 1000);
        assert!(share(3, 10).stands_out(rest, 2));
        assert!(!share(3, 10).stands_out(rest, 200));
        assert!(share(8, 10).stands_out(rest, 200));
        assert!(!share(1, 1).stands_out(share(0, 100_000), 2));
    }

    #[test]
    fn a_small_sample_shows_no_difference() {
        assert!(!share(10, 10).exceeds(share(8, 10)));
        assert!(share(100, 100).exceeds(share(80, 100)));
        assert!(!share(80, 100).exceeds(share(100, 100)));
        assert!(!share(5, 5).exceeds(share(0, 0)));
    }
}
