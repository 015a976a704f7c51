//! Rates and lists as a reader wants them.

/// Rounded down, so that 100% means all. A rate above none never reads as none.
pub fn percent(rate: f64) -> String {
    match (rate * 1000.0 + 1e-9).floor() {
        0.0 if rate > 0.0 => "under 0.1%".into(),
        per_mille => format!("{}%", per_mille / 10.0),
    }
}

/// `a, b and c`.
pub fn listed(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}
