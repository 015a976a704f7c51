//! Looks at what no reader knew for signs of signalling, so that "no MCData" is true.

use std::net::SocketAddr;
use std::sync::LazyLock;
use std::time::Duration;

use base::Timestamp;
use base::recent::Recent;
use base::text::count;
use memchr::memmem::{self, Finder};
use packets::{Place, Understood};
use records::{Finding, rule};

pub(super) const SIP_PORT: u16 = 5060;

/// One finding covers a flow's frames until they pause this long, or until there are `MOST_FRAMES`.
const PAUSE: Duration = Duration::from_secs(10);
const MOST_FRAMES: usize = 10_000;
/// Beyond this many flows, the oldest gets its finding early.
const MOST_OPEN: usize = 1024;
/// A sign that spans two pieces of a stream is within this many octets of their border.
pub(super) const LONGEST_SIGN: usize = 32;

/// What shows that octets are signalling, from the weakest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sign {
    StartLine,
    SigComp,
    MediaType,
}

impl Sign {
    #[inline]
    pub fn find(octets: &[u8]) -> Option<Self> {
        static FINDERS: LazyLock<[Finder<'_>; 4]> = LazyLock::new(|| {
            ["3gpp.mcdata-", "SIP/2.0", "\nTo-Path: msrp", "3GPP.M"].map(Finder::new)
        });
        let [lower, sip, msrp, upper] = &*FINDERS;
        let is_ours = |at: usize| {
            let begins = |name: &&str| {
                octets[at..]
                    .get(..name.len())
                    .is_some_and(|found| found.eq_ignore_ascii_case(name.as_bytes()))
            };
            ["3gpp.mcdata-signalling", "3gpp.mcdata-payload"].iter().any(begins)
        };
        if lower.find_iter(octets).chain(upper.find_iter(octets)).any(is_ours) {
            return Some(Self::MediaType);
        }
        sip.find(octets).or_else(|| msrp.find(octets)).map(|_| Self::StartLine)
    }

    /// A SigComp message begins with five set bits (RFC 3320 7), which alone is no proof.
    pub fn of_sigcomp(octets: &[u8], is_likely_place: bool) -> Option<Self> {
        /// How the state that holds SIP's dictionary is named (RFC 3485 3).
        const DICTIONARY: &[u8] = &[0xFB, 0xE5, 0x07, 0xDF, 0xE5, 0xE6];
        let has_header =
            matches!(octets, [0xF8..=0xFF, _, _, _, _, _, _, _, ..]) && octets[..4] != [0xFF; 4];
        (has_header && (is_likely_place || memmem::find(octets, DICTIONARY).is_some()))
            .then_some(Self::SigComp)
    }
}

type Key = (Understood, Option<(SocketAddr, SocketAddr)>);

#[derive(Default)]
pub(super) struct Unread(Recent<Key, (Place, Sign)>);

impl Unread {
    /// Gives a finding that can wait no longer.
    pub fn note(
        &mut self,
        sign: Sign,
        after: Understood,
        place: Place,
    ) -> Option<(Place, Finding)> {
        let key = (after, place.flow.map(|flow| (flow.src, flow.dst)));
        let (known, strongest) = self.0.touch(key, place.time(), || (place.clone(), sign));
        *strongest = sign.max(*strongest);
        let trace = known.trace.as_mut()?;
        if let Some(new) = place.trace.filter(|new| new.frame != trace.frame) {
            trace.absorb(&new);
        }
        if trace.frames.len() >= MOST_FRAMES {
            return self.0.remove(&key).map(|seen| finding((key, seen)));
        }
        self.0.pop_beyond(MOST_OPEN).map(finding)
    }

    /// A finding whose flow has paused by `now`, or with `all`, any.
    pub fn pop_expired(&mut self, now: Timestamp, all: bool) -> Option<(Place, Finding)> {
        if all { self.0.pop_oldest() } else { self.0.pop_idle(now, PAUSE) }.map(finding)
    }
}

fn finding(((after, _), (mut place, sign)): (Key, (Place, Sign))) -> (Place, Finding) {
    let frames = place.trace.as_mut().map_or(&[][..], |trace| {
        trace.frames.sort_unstable();
        trace.frames.dedup();
        &trace.frames
    });
    let subject = match frames {
        [first, .., last] => {
            format!("{}, from frame {first} to frame {last}, hold", count(frames.len(), "frame"))
        }
        _ => "the frame holds".into(),
    };
    let what = match sign {
        Sign::StartLine => "SIP or MSRP",
        Sign::SigComp => "what looks like SIP compressed with SigComp",
        Sign::MediaType => "MCData",
    };
    let layer = match place.flow.filter(|_| after == Understood::Transport) {
        Some(flow) => {
            format!("{}, to port {}", flow.transport_name().to_uppercase(), flow.dst.port())
        }
        None => after.to_string(),
    };
    let text =
        format!("{subject} {what} that could not be read; the last layer understood is {layer}");
    let finding = Finding::new(rule::SIGNALLING_UNREAD, text);
    (place, if sign == Sign::StartLine { finding.into_note() } else { finding })
}
