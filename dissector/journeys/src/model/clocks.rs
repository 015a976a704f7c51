//! Sets each tap's clock: by the profile, else by the traffic, else by its neighbours.

use records::Summary;

use super::comparison::{Estimate, Evidence, MILLISECOND, compare};
use super::stance::Stance;
use super::taps::Taps;
use crate::log::store::Log;

/// How a tap's offset is known.
#[derive(Clone, Copy)]
pub enum Setting {
    /// The others are set by it.
    Reference,
    /// With the offset that the traffic shows, if that contradicts the profile.
    Profile(Option<i64>),
    Measured {
        doubt: i64,
    },
    Unknown,
}

/// Sets of clocks whose offsets from each other are known: each clock's leader, and its offset.
struct Known(Vec<(usize, i64)>);

impl Known {
    fn find(&mut self, mut clock: usize) -> (usize, i64) {
        let (start, mut offset) = (clock, 0_i64);
        while self.0[clock].0 != clock {
            (clock, offset) = (self.0[clock].0, offset.saturating_add(self.0[clock].1));
        }
        self.0[start] = (clock, offset);
        (clock, offset)
    }

    /// `b` is ahead of `a` by `offset`. The first clock of a set leads it.
    fn join(&mut self, a: usize, b: usize, offset: i64) -> bool {
        let ((a, from_a), (b, from_b)) = (self.find(a), self.find(b));
        let between_leaders = from_a.saturating_add(offset).saturating_sub(from_b);
        if a < b {
            self.0[b] = (a, between_leaders);
        } else if b < a {
            self.0[a] = (b, between_leaders.saturating_neg());
        }
        a != b
    }
}

/// The profile may give a file's path as it was typed, or its name alone.
pub fn is_named(key: &str, path: &str) -> bool {
    path.strip_suffix(key).is_some_and(|folder| folder.is_empty() || folder.ends_with(['/', '\\']))
}

/// Sets the taps' clocks, and says how each was found. The log is sorted by story and frame.
pub fn set(taps: &mut Taps, log: &Log, stances: &[Stance], summary: &Summary) -> Vec<Setting> {
    let mut pairs = compare(log, stances, taps);
    let is_one_file = |[a, b]: [usize; 2]| taps.all[a].file() == taps.all[b].file();
    let mut measured: Vec<([usize; 2], Estimate)> = pairs
        .iter_mut()
        .filter_map(|(&pair, evidence)| Some((pair, evidence.estimate(is_one_file(pair))?)))
        .collect();
    measured.sort_unstable_by_key(|&(pair, estimate)| (estimate.doubt, pair));

    // Clock 0 is the one that the profile's offsets count from; tap n has clock n + 1.
    let mut known = Known((0..=taps.all.len()).map(|clock| (clock, 0)).collect());
    let mut settings = vec![Setting::Measured { doubt: 0 }; taps.all.len()];
    for (index, tap) in taps.all.iter().enumerate() {
        let path = summary.files.get(tap.file());
        let mut given = log.tables.profile.clocks.iter();
        if let Some((_, millis)) =
            given.find(|(key, _)| path.is_some_and(|path| is_named(key, path)))
        {
            known.join(0, index + 1, (millis * MILLISECOND as f64) as i64);
            settings[index] = Setting::Profile(None);
        }
    }
    let busy: foldhash::HashSet<u32> = log.sightings.iter().map(|sighting| sighting.tap).collect();
    let is_free = |&index: &usize| {
        !matches!(settings[index], Setting::Profile(_)) && busy.contains(&taps.all[index].interface)
    };
    if let Some(reference) = (0..settings.len()).find(is_free) {
        known.join(0, reference + 1, 0);
        settings[reference] = Setting::Reference;
    }
    for ([a, b], Estimate { offset, doubt }) in measured {
        let ((leader_a, from_a), (leader_b, from_b)) = (known.find(a + 1), known.find(b + 1));
        let is_new = known.join(a + 1, b + 1, offset);
        let misfit = from_b.saturating_sub(from_a).saturating_sub(offset).saturating_abs()
            > doubt + 20 * MILLISECOND;
        for (index, moves, shown) in [
            (a, leader_a > leader_b, from_b.saturating_sub(offset)),
            (b, leader_b > leader_a, from_a.saturating_add(offset)),
        ] {
            match &mut settings[index] {
                Setting::Measured { doubt: own } if moves => *own = doubt.max(*own),
                Setting::Profile(other) if !is_new && misfit => *other = other.or(Some(shown)),
                _ => {}
            }
        }
    }
    // Without a measurement, one file has one clock, and so have files that follow each other.
    let successive = taps.directions.values().flat_map(|seers| seers.windows(2));
    let mut assumed: Vec<[usize; 2]> = successive
        .map(|pair| [pair[0] as usize, pair[1] as usize])
        .filter(|&[a, b]| taps.all[a].end <= taps.all[b].start)
        .chain((1..taps.all.len()).map(|b| [b - 1, b]).filter(|&pair| is_one_file(pair)))
        .map(|[a, b]| [a.min(b), a.max(b)])
        .collect();
    assumed.sort_unstable();
    assumed.dedup();
    for [a, b] in assumed {
        if !pairs.get(&[a, b]).is_some_and(Evidence::contradicts_equal_clocks) {
            known.join(a + 1, b + 1, 0);
        }
    }
    let clocks: Vec<(usize, i64)> = (1..=settings.len()).map(|clock| known.find(clock)).collect();
    for (setting, _) in settings.iter_mut().zip(&clocks).filter(|(_, (leader, _))| *leader != 0) {
        *setting = Setting::Unknown;
    }
    taps.set_clocks(clocks.into_iter().map(|(leader, offset)| (offset, leader as u32)));
    settings
}
