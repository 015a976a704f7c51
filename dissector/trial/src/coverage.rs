//! What the capture could have shown. A rule about something absent asks here before it speaks.

use std::net::IpAddr;
use std::time::Duration;

use base::Timestamp;
use foldhash::{HashMap, HashSet};
use records::{Record, Summary, rule};

type Hosts = (IpAddr, IpAddr);

#[derive(Default)]
struct Losses {
    times: Vec<Timestamp>,
    /// A gap in a stream shows only at the next segment, so the loss may be at any time before.
    latest_gap: Option<Timestamp>,
}

impl Losses {
    fn may_hide(&self, from: Timestamp, span: Duration) -> bool {
        let next = self.times.get(self.times.partition_point(|&time| time < from));
        next.is_some_and(|&time| time <= from + span)
            || self.latest_gap.is_some_and(|time| time >= from)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Scope {
    Anywhere,
    Host(IpAddr),
    Between(Hosts),
}

fn between(a: IpAddr, b: IpAddr) -> Scope {
    Scope::Between((a.min(b), a.max(b)))
}

#[derive(Default)]
pub(super) struct Coverage {
    directions: HashSet<Hosts>,
    losses: HashMap<Scope, Losses>,
    pub start: Timestamp,
    end: Timestamp,
}

impl Coverage {
    pub fn observe(&mut self, record: &Record) {
        if let Some(flow) = record.place.flow {
            self.directions.insert((flow.src.ip(), flow.dst.ip()));
            self.directions.extend(flow.two_way.then_some((flow.dst.ip(), flow.src.ip())));
        }
        let loss = record.findings.iter().find(|finding| {
            // Others' TLS and ESP, and a start in mid-stream, hide nothing that a rule waits for.
            let is_harmless = finding.severity == mcdata_codec::Severity::Note
                && (finding.rule == rule::ENCRYPTED || finding.rule == rule::TCP_GAP);
            finding.rule.concerns_capture()
                && finding.rule != rule::CAPTURE_TRUNCATED
                && !is_harmless
        });
        if loss.is_none() && !record.sighting().is_some_and(|sighting| sighting.body.is_sealed()) {
            return;
        }
        let scopes = match record.endpoints().map(|(src, dst)| (src.ip(), dst.ip())) {
            Some((src, dst)) => vec![between(src, dst), Scope::Host(src), Scope::Host(dst)],
            None => vec![Scope::Anywhere],
        };
        for scope in scopes {
            let losses = self.losses.entry(scope).or_default();
            match loss.map(|finding| finding.rule) {
                Some(rule) if rule == rule::TCP_GAP => {
                    losses.latest_gap = losses.latest_gap.max(record.time())
                }
                Some(rule) if rule == rule::ENCRYPTED || rule == rule::UNKNOWN_LINK_TYPE => {
                    losses.latest_gap = Some(Timestamp::from_unix_nanos(i64::MAX))
                }
                _ => losses.times.push(record.place.time()),
            }
        }
    }

    pub fn finish(&mut self, summary: &Summary) {
        (self.start, self.end) = summary.span.unwrap_or_default();
        self.losses.values_mut().for_each(|losses| losses.times.sort_unstable());
    }

    pub fn lasts(&self, from: Timestamp, span: Duration) -> bool {
        self.end.since(from) >= span
    }

    pub fn sees(&self, src: IpAddr, dst: IpAddr) -> bool {
        self.directions.contains(&(src, dst))
    }

    fn is_intact(&self, scope: Scope, from: Timestamp, span: Duration) -> bool {
        self.losses.is_empty()
            || [scope, Scope::Anywhere].iter().all(|scope| {
                self.losses.get(scope).is_none_or(|losses| !losses.may_hide(from, span))
            })
    }

    /// Whether nothing that passed between two hosts in this time can have been lost.
    pub fn is_intact_between(&self, a: IpAddr, b: IpAddr, from: Timestamp, span: Duration) -> bool {
        self.is_intact(between(a, b), from, span)
    }

    pub fn is_intact_at(&self, host: IpAddr, from: Timestamp, span: Duration) -> bool {
        self.is_intact(Scope::Host(host), from, span)
    }
}
