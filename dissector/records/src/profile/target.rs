//! The figures that a trial has to achieve. No standard gives defaults.

/// One key of the profile's `[targets]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Target {
    /// The key, as the profile and the report spell it.
    pub name: &'static str,
    /// What is measured.
    pub figure: Figure,
    /// The least rate, or the most milliseconds.
    pub limit: f64,
}

/// What a target limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    /// The share of messages whose delivery was confirmed.
    DeliveryRate,
    /// The share of recipients that were reached.
    ReachRate,
    /// This percentile of the time to delivery.
    Delivered(usize),
}

impl Figure {
    /// Each with its key.
    pub const ALL: [(&str, Self); 5] = [
        ("delivery_rate", Self::DeliveryRate),
        ("reach_rate", Self::ReachRate),
        ("delivered_p50_ms", Self::Delivered(50)),
        ("delivered_p95_ms", Self::Delivered(95)),
        ("delivered_p99_ms", Self::Delivered(99)),
    ];
}

impl Target {
    /// The error says what is wrong with the key or its value.
    pub(super) fn new(key: &str, limit: f64) -> Result<Self, String> {
        let Some((name, figure)) = Figure::ALL.into_iter().find(|&(name, _)| name == key) else {
            let names = Figure::ALL.map(|(name, _)| name).join(", ");
            return Err(format!("unknown target `{key}`; the targets are {names}"));
        };
        match figure {
            Figure::Delivered(_) if !(limit > 0.0 && limit.is_finite()) => {
                Err(format!("{name} is a number of milliseconds above 0"))
            }
            Figure::DeliveryRate | Figure::ReachRate if !(0.0..=1.0).contains(&limit) => {
                Err(format!("{name} is a share from 0 to 1; for 99%, write 0.99"))
            }
            _ => Ok(Self { name, figure, limit }),
        }
    }
}
