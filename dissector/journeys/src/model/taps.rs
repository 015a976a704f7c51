//! What each file or interface could have shown. Something is missing only if one would have.

use std::net::IpAddr;
use std::time::Duration;

use base::Timestamp;
use foldhash::HashMap;
pub use packets::capture::Clock;
use records::Summary;
use smallvec::SmallVec;

use crate::log::losses::{Extent, Loss};
use crate::log::store::Log;

/// Files that follow each other this closely are one capture that was cut into pieces.
const SEAM: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub struct Tap {
    pub interface: u32,
    pub start: Timestamp,
    pub end: Timestamp,
    /// By how many nanoseconds its clock was ahead. All times of the model are without that.
    pub offset: i64,
    /// The times of two taps can be compared if this is the same.
    pub clock: u32,
    /// A text may give its times without a zone, or give none.
    pub times: Clock,
}

impl Tap {
    pub fn file(&self) -> usize {
        file_of(self.interface)
    }
}

pub fn file_of(interface: u32) -> usize {
    (interface >> 16) as usize
}

/// A time, with the tap whose clock gave it.
#[derive(Clone, Copy)]
pub struct Moment {
    pub tap: u32,
    pub time: Timestamp,
}

/// The source and destination of packets.
pub type Direction = (IpAddr, IpAddr);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Scope {
    Anywhere,
    Host(IpAddr),
    Between(IpAddr, IpAddr),
}

fn between((a, b): Direction) -> Scope {
    Scope::Between(a.min(b), a.max(b))
}

#[derive(Default)]
struct Losses {
    times: Vec<Timestamp>,
    /// Anything before this may be lost.
    until: Option<Timestamp>,
}

pub struct Taps {
    /// In the order of `interface`.
    pub all: Vec<Tap>,
    /// The indices of the taps that saw each direction, in the order in which they began.
    pub directions: HashMap<Direction, SmallVec<[u32; 2]>>,
    losses: HashMap<Scope, Losses>,
}

impl Taps {
    /// Each on a clock of its own, until [`Taps::set_clocks`].
    pub fn new(summary: &Summary, log: &Log) -> Self {
        let spans = summary.interfaces.iter().map(|span| (span.interface, span.start, span.end));
        let (start, end) = summary.span.unwrap_or_default();
        let unlisted = log.directions.iter().map(|&(interface, ..)| (interface, start, end));
        let mut all: Vec<Tap> = spans
            .chain(unlisted)
            .chain(summary.interfaces.is_empty().then_some((0, start, end)))
            .map(|(interface, start, end)| Tap {
                interface,
                start,
                end,
                offset: 0,
                clock: interface,
                times: summary.clocks.get(file_of(interface)).copied().unwrap_or_default(),
            })
            .collect();
        all.sort_by_key(|tap| tap.interface);
        all.dedup_by_key(|tap| tap.interface);
        all.shrink_to_fit();
        let mut taps = Self { all, directions: HashMap::default(), losses: HashMap::default() };
        for &(interface, src, dst) in &log.directions {
            let index = taps.index(interface) as u32;
            taps.directions.entry((src, dst)).or_default().push(index);
        }
        taps.sort_directions();
        taps
    }

    fn sort_directions(&mut self) {
        for seers in self.directions.values_mut() {
            seers.sort_unstable_by_key(|&index| (self.all[index as usize].start, index));
        }
    }

    /// Takes the offset and the clock of each tap.
    pub fn set_clocks(&mut self, clocks: impl IntoIterator<Item = (i64, u32)>) {
        for (tap, (offset, clock)) in self.all.iter_mut().zip(clocks) {
            let [start, end] = [tap.start, tap.end].map(|time| earlier(time, offset));
            *tap = Tap { start, end, offset, clock, ..*tap };
        }
        self.sort_directions();
    }

    /// Their times have been corrected.
    pub fn set_losses(&mut self, losses: impl IntoIterator<Item = Loss>) {
        for loss @ Loss { time, .. } in losses {
            let scopes = match loss.hosts {
                Some(hosts) => &[between(hosts), Scope::Host(hosts.0), Scope::Host(hosts.1)][..],
                None => &[Scope::Anywhere],
            };
            for &scope in scopes {
                let losses = self.losses.entry(scope).or_default();
                match loss.extent {
                    Extent::Then => losses.times.push(time),
                    Extent::Before => losses.until = losses.until.max(Some(time)),
                    Extent::Always => losses.until = Some(Timestamp::from_unix_nanos(i64::MAX)),
                }
            }
        }
        self.losses.values_mut().for_each(|losses| losses.times.sort_unstable());
    }

    /// Damage to a file names no interface, and so gets a neighbour.
    pub fn index(&self, interface: u32) -> usize {
        self.all.partition_point(|tap| tap.interface < interface).min(self.all.len() - 1)
    }

    pub fn get(&self, interface: u32) -> &Tap {
        &self.all[self.index(interface)]
    }

    pub fn corrected(&self, interface: u32, time: Timestamp) -> Timestamp {
        earlier(time, self.get(interface).offset)
    }

    pub fn share_a_clock(&self, a: u32, b: u32) -> bool {
        a == b || self.get(a).clock == self.get(b).clock
    }

    /// `None` if the clocks cannot be compared, or put the effect before its cause.
    pub fn elapsed(&self, cause: Moment, effect: Moment) -> Option<Duration> {
        let is_timed =
            [cause, effect].iter().all(|moment| self.get(moment.tap).times != Clock::Absent);
        (is_timed && self.share_a_clock(cause.tap, effect.tap) && effect.time >= cause.time)
            .then(|| effect.time.since(cause.time))
    }

    pub fn sees(&self, direction: Direction) -> bool {
        self.directions.contains_key(&direction)
    }

    /// Whether taps that see this direction were running all through `span`.
    pub fn runs(&self, direction: Direction, from: Moment, span: Duration) -> bool {
        // A log without addresses does not say whether it shows both directions.
        if direction.0.is_unspecified() && direction.1.is_unspecified() {
            return false;
        }
        let (own, mut covered) = (self.get(from.tap), from.time);
        let seers = self.directions.get(&direction).into_iter().flatten();
        for tap in
            seers.map(|&index| &self.all[index as usize]).filter(|tap| tap.clock == own.clock)
        {
            // An interface is captured from its file's start, whenever its first packet comes.
            let seam = if covered > from.time { SEAM } else { Duration::ZERO };
            if tap.start <= covered + seam || tap.file() == own.file() {
                covered = covered.max(tap.end);
            }
        }
        covered.since(from.time) >= span
    }

    /// Whether the tap of `from`, or one that goes on with that direction, ran for `span`.
    pub fn lasts(&self, direction: Direction, from: Moment, span: Duration) -> bool {
        self.get(from.tap).end.since(from.time) >= span || self.runs(direction, from, span)
    }

    /// Whether whatever went this way within `span` is in the capture.
    pub fn would_show(&self, direction: Direction, from: Moment, span: Duration) -> bool {
        self.runs(direction, from, span) && self.is_intact(between(direction), from.time, span)
    }

    pub fn is_intact_between(&self, hosts: Direction, from: Timestamp, span: Duration) -> bool {
        self.is_intact(between(hosts), from, span)
    }

    pub fn is_intact_at(&self, host: IpAddr, from: Timestamp, span: Duration) -> bool {
        self.is_intact(Scope::Host(host), from, span)
    }

    fn is_intact(&self, scope: Scope, from: Timestamp, span: Duration) -> bool {
        let may_hide = |losses: &Losses| {
            let next = losses.times.get(losses.times.partition_point(|&time| time < from));
            next.is_some_and(|&time| time <= from + span) || losses.until >= Some(from)
        };
        self.losses.is_empty()
            || ![scope, Scope::Anywhere]
                .iter()
                .filter_map(|scope| self.losses.get(scope))
                .any(may_hide)
    }
}

fn earlier(time: Timestamp, nanos: i64) -> Timestamp {
    Timestamp::from_unix_nanos(time.unix_nanos().saturating_sub(nanos))
}
