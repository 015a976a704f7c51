//! Compares two taps' clocks by what both saw (RFC 5905 8).

use std::net::IpAddr;

use base::Timestamp;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::stance::Stance;
use super::taps::Taps;
use crate::log::content::What;
use crate::log::names::Name;
use crate::log::sighting::{Means, NO_STORY, Sighting};
use crate::log::store::{Log, Tables};
use crate::maps::{IndexMap, reuse};

pub const MILLISECOND: i64 = 1_000_000;
/// An estimate that is vaguer than this is none.
const VAGUEST: i64 = 500 * MILLISECOND;
/// More taps than this on one request add nothing, and their pairs would be many.
const MOST_TAPS: usize = 16;

/// By how many nanoseconds one clock is ahead of another, and by how many that may be wrong.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub offset: i64,
    pub doubt: i64,
}

/// About the clock of the later tap in the list, against that of the earlier.
#[derive(Default)]
pub struct Evidence {
    /// From transactions whose request and answer both taps saw.
    transactions: Vec<Estimate>,
    /// The least time that anything took towards the later tap, and back.
    quickest: [Option<i64>; 2],
    /// The same, among journeys that take as long one way as the other: by SIP, and by MSRP.
    quickest_alike: [[Option<i64>; 2]; 2],
    /// The differences for off-network packets that both heard, by sender.
    heard: IndexMap<IpAddr, Vec<i64>>,
}

/// A transaction or a journey as one tap saw it.
#[derive(Clone, Copy)]
struct View<'a> {
    first: &'a Sighting,
    /// The first sighting at its furthest stage.
    furthest: &'a Sighting,
    is_repeated: bool,
}

#[derive(PartialEq, Eq, Hash)]
enum Subject {
    Transaction(u64),
    Journey(What, Option<Name>),
    Datagram(IpAddr, u32, u16),
}

fn nanos(from: Timestamp, to: Timestamp) -> i64 {
    // Far below the limit, so that sums of a few cannot overflow.
    to.unix_nanos().saturating_sub(from.unix_nanos()).clamp(-(1 << 61), 1 << 61)
}

fn median(values: &mut [i64]) -> i64 {
    *values.select_nth_unstable(values.len() / 2).1
}

impl Evidence {
    pub fn estimate(&mut self, is_one_file: bool) -> Option<Estimate> {
        let halve = |[there, back]: [Option<i64>; 2]| {
            let (there, back) = there.zip(back)?;
            Some(Estimate { offset: (there - back) / 2, doubt: (there + back).abs() / 2 })
        };
        let (estimate, is_balanced) = if !self.transactions.is_empty() {
            self.transactions.sort_unstable_by_key(|sample| sample.doubt);
            let best = &self.transactions[..self.transactions.len().div_ceil(2)];
            let mut offsets: Vec<i64> = best.iter().map(|sample| sample.offset).collect();
            (Estimate { offset: median(&mut offsets), doubt: best[best.len() - 1].doubt }, true)
        } else if !self.heard.is_empty() {
            let medians: Vec<i64> = self.heard.values_mut().map(|times| median(times)).collect();
            let (least, most) = (*medians.iter().min()?, *medians.iter().max()?);
            // One sender's packets do not say how much of the difference is their way.
            let doubt = if medians.len() > 1 { (most - least) / 2 } else { VAGUEST };
            (Estimate { offset: least.midpoint(most), doubt }, medians.len() > 1)
        } else if let Some(estimate) = self.quickest_alike.into_iter().find_map(halve) {
            (estimate, true)
        } else {
            (halve(self.quickest)?, false)
        };
        let fits_equal_clocks = estimate.offset.abs() < estimate.doubt + MILLISECOND;
        if estimate.doubt > VAGUEST {
            None
        } else if estimate.offset.abs() < MILLISECOND
            || fits_equal_clocks && (is_one_file || !is_balanced)
        {
            Some(Estimate { offset: 0, ..estimate })
        } else {
            (is_balanced || !self.heard.is_empty()).then_some(estimate)
        }
    }

    pub fn contradicts_equal_clocks(&self) -> bool {
        self.quickest.iter().flatten().any(|&time| time < -10 * MILLISECOND)
    }
}

struct Comparison<'a> {
    tables: &'a Tables,
    stances: &'a [Stance],
    taps: &'a Taps,
    pairs: IndexMap<[usize; 2], Evidence>,
}

impl Comparison<'_> {
    /// With whether `from` is the later tap of the pair.
    fn pair(&mut self, from: u32, to: u32) -> (&mut Evidence, bool) {
        let [from, to] = [from, to].map(|interface| self.taps.index(interface));
        (self.pairs.entry([from.min(to), from.max(to)]).or_default(), from > to)
    }

    fn took(&mut self, from: u32, to: u32, time: i64, kind: Option<Means>) {
        let (evidence, is_back) = self.pair(from, to);
        let lower =
            |least: &mut Option<i64>| *least = Some(least.map_or(time, |least| least.min(time)));
        lower(&mut evidence.quickest[usize::from(is_back)]);
        if let Some(kind) = kind {
            lower(
                &mut evidence.quickest_alike[usize::from(kind == Means::Msrp)]
                    [usize::from(is_back)],
            );
        }
    }

    fn gather(&mut self, sightings: &[Sighting]) {
        let (tables, stances) = (self.tables, self.stances);
        let stage = |sighting: &Sighting| stances[sighting.naming as usize].stage;
        let mut views: HashMap<Subject, SmallVec<[View<'_>; 2]>> = HashMap::default();
        for story in sightings.chunk_by(|a, b| a.story == b.story) {
            let for_group = story.iter().any(|sighting| tables.naming(sighting).for_group);
            for sighting in story {
                let (route, signer) = (tables.route(sighting), tables.naming(sighting).signer);
                if let Some(answer) = tables.exchanges.answer_of(sighting.exchange)
                    && tables.exchanges.answered_at(sighting.exchange, sighting.tap).is_none()
                    && !self.taps.directions[&(route.src.ip(), route.dst.ip())]
                        .contains(&(self.taps.index(answer.tap) as u32))
                {
                    self.took(sighting.tap, answer.tap, nanos(sighting.time, answer.time), None);
                }
                let journey = match sighting.what {
                    _ if sighting.story == NO_STORY => None,
                    what if what == What::Message || !for_group => {
                        Some(Subject::Journey(what, None))
                    }
                    what => signer.map(|_| Subject::Journey(what, signer)),
                };
                let subjects = match route.means {
                    Means::OffNetwork => [
                        Some(Subject::Datagram(route.src.ip(), sighting.version, sighting.ip_id)),
                        None,
                    ],
                    _ => [Some(Subject::Transaction(sighting.path.origin)), journey],
                };
                for subject in subjects.into_iter().flatten() {
                    let seen = views.entry(subject).or_default();
                    let has_room = seen.len() < MOST_TAPS;
                    match seen.iter_mut().find(|view| view.first.tap == sighting.tap) {
                        Some(view) if stage(sighting) > stage(view.furthest) => {
                            view.furthest = sighting
                        }
                        Some(view) => {
                            view.is_repeated |= view.first.exchange == sighting.exchange
                                && nanos(view.first.time, sighting.time) > 100 * MILLISECOND;
                        }
                        None if has_room => seen.push(View {
                            first: sighting,
                            furthest: sighting,
                            is_repeated: false,
                        }),
                        None => {}
                    }
                }
            }
            for (subject, seen) in &views {
                for (a, b) in seen.iter().flat_map(|a| seen.iter().map(move |b| (a, b))) {
                    if a.first.tap != b.first.tap {
                        self.compare(subject, a, b, for_group);
                    }
                }
            }
            reuse(&mut views);
        }
    }

    fn compare(
        &mut self,
        subject: &Subject,
        a: &View<'_>,
        b: &View<'_>,
        for_group: bool,
    ) -> Option<()> {
        let (tables, [from, to]) = (self.tables, [a.first.tap, b.first.tap]);
        let there = nanos(a.first.time, b.first.time);
        match *subject {
            Subject::Journey(what, _) => {
                let [(leaves, out), (arrives, into)] = [a.furthest, b.first]
                    .map(|one| (self.stances[one.naming as usize].stage, tables.route(one)));
                let is_next_hop = out.dst.ip() == into.src.ip() && out.src.ip() != into.dst.ip();
                if leaves < arrives || leaves == arrives && is_next_hop {
                    // A server gathers a group's notifications, which makes them slower than any message.
                    let is_alike = out.means == into.means && (what == What::Message || !for_group);
                    self.took(
                        from,
                        to,
                        nanos(a.furthest.time, b.first.time),
                        is_alike.then_some(out.means),
                    );
                }
            }
            _ if from > to => {}
            Subject::Datagram(sender, ..) => {
                self.pair(from, to).0.heard.entry(sender).or_default().push(there)
            }
            Subject::Transaction(_) if a.is_repeated || b.is_repeated => {}
            Subject::Transaction(_) => {
                let [a, b] = [a.first, b.first]
                    .map(|one| tables.exchanges.answered_at(one.exchange, one.tap));
                let back = nanos(b?, a?);
                let sample =
                    Estimate { offset: (there - back) / 2, doubt: (there + back).abs() / 2 };
                self.pair(from, to).0.transactions.push(sample);
            }
        }
        Some(())
    }
}

/// By the indices of two taps, the earlier first. The log is sorted by story and frame.
pub fn compare(log: &Log, stances: &[Stance], taps: &Taps) -> IndexMap<[usize; 2], Evidence> {
    let mut comparison =
        Comparison { tables: &log.tables, stances, taps, pairs: IndexMap::default() };
    if taps.all.len() > 1 {
        comparison.gather(&log.sightings);
    }
    comparison.pairs
}
